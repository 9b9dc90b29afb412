package number

// Finite reports whether a value is neither NaN nor ±Inf.
func Finite(value float64) bool { return value*0 == 0 }
