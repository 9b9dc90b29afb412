package dsp

import "gatescope/internal/text/number"

// Finite is [number.Finite].
func Finite(value float64) bool { return number.Finite(value) }
