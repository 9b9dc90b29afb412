package estimate

import "math"

// sagWatch averages how far a coil's conductions lie off a straight line. One pulse's noise hides that, but
// a saturating inductor bends each of them alike.
type sagWatch struct{ meanA, squareA2 runningMean }

func (w *sagWatch) add(sagA float64) {
	w.meanA.add(sagA, 1, sagMemory)
	w.squareA2.add(square(sagA), 1, sagMemory)
}

// amps is the mean sag, if it is towards zero from a current, and more than noise or a coarse converter explains.
func (w *sagWatch) amps(currentA float64) float64 {
	sagA, pulses := w.meanA.Mean, w.meanA.Weight
	variance := (w.squareA2.Mean - square(sagA)) / (pulses - 1)
	if pulses < sagMemory/4 || !(sagA*currentA < 0) || square(sagA) < square(sagNoises)*variance || math.Abs(sagA) < leastSagShare*math.Abs(currentA) {
		return 0
	}
	return sagA
}
