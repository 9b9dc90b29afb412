package estimate

import "math"

// Switching gives the edge energies of a leg that has no vce channel. They are linear in current between points and
// from the origin. Without Lower they are proportional to the bus voltage; with it they are linear between the
// voltages and beyond them, as in PLECS.
type Switching struct {
	RefV     float64
	CurrentA []float64 // rising
	OnJ      []float64
	OffJ     []float64

	Lower    []SwitchingCurve // at rising voltages below RefV
	Measured *SwitchingTest   // nil unless the energies come from double pulses
}

// SwitchingCurve is the energies at one more bus voltage, at the currents of its [Switching].
type SwitchingCurve struct {
	BusV      float64
	OnJ, OffJ []float64
}

// SwitchingTest is what the double pulses behind a [Switching] covered, and how well it fits them.
type SwitchingTest struct {
	Range
	MinV, MaxV float64
	RelSigma   float64 // standard uncertainty of an energy inside the range, as a fraction
	// The table holds at MaxC, and an energy is e^(PerK·(Tj − MaxC)) times the table's.
	OnPerK, OffPerK float64
}

// Outside a test's range, an energy goes with the current or the voltage to a power between 0.5 and 2, and grows by
// up to 0.6 % for each kelvin.
const (
	exponentSigma   = 0.4
	energySigmaPerK = 0.003
)

// At gives the two energies, or NaN, and their standard uncertainty as a fraction, or 0 if the table states none.
// An unknown Tj is taken as the table's own.
func (s Switching) At(currentA, busV, tjC float64) (onJ, offJ, relSigma float64) {
	if s.RefV <= 0 || !known(currentA) || !known(busV) {
		return unknown, unknown, 0
	}
	currentA, busV = max(0, currentA), math.Abs(busV)
	var low, high SwitchingCurve
	k := len(s.Lower)
	for k > 1 && s.Lower[k-1].BusV > busV {
		k--
	}
	if high = (SwitchingCurve{s.RefV, s.OnJ, s.OffJ}); k < len(s.Lower) {
		high = s.Lower[k]
	}
	onJ, offJ = s.along(high.OnJ, currentA), s.along(high.OffJ, currentA)
	lowOnJ, lowOffJ := 0.0, 0.0
	if k > 0 {
		low = s.Lower[k-1]
		lowOnJ, lowOffJ = s.along(low.OnJ, currentA), s.along(low.OffJ, currentA)
	}
	share := (busV - low.BusV) / (high.BusV - low.BusV)
	onJ, offJ = max(0, lowOnJ+share*(onJ-lowOnJ)), max(0, lowOffJ+share*(offJ-lowOffJ))
	if t := s.Measured; t != nil {
		tjC = or(tjC, t.MaxC)
		onJ, offJ = onJ*math.Exp(t.OnPerK*(tjC-t.MaxC)), offJ*math.Exp(t.OffPerK*(tjC-t.MaxC))
		relSigma = t.relSigmaAt(currentA, busV, tjC)
	}
	return orUnknown(onJ), orUnknown(offJ), relSigma
}

func (s Switching) along(curveJ []float64, currentA float64) float64 {
	if len(curveJ) == 0 || len(curveJ) != len(s.CurrentA) {
		return unknown
	}
	fromA, fromJ, k := 0.0, 0.0, 0
	for k < len(curveJ)-1 && s.CurrentA[k] <= currentA {
		fromA, fromJ, k = s.CurrentA[k], curveJ[k], k+1
	}
	return max(0, fromJ+(curveJ[k]-fromJ)*(currentA-fromA)/(s.CurrentA[k]-fromA))
}

// relSigmaAt grows with the distance from the range, up to 1:
//
//	σ² = RelSigma² + exponentSigma²·(ln²(I/I_end) + ln²(V/V_end)) + (energySigmaPerK·(Tj − T_end))²
func (t *SwitchingTest) relSigmaAt(currentA, busV, tjC float64) float64 {
	beyond := func(x, least, most float64) float64 {
		if x >= least && x <= most {
			return 0
		}
		return math.Log(x / min(max(x, least), most))
	}
	variance := square(t.RelSigma) + square(energySigmaPerK*(tjC-min(max(tjC, t.MinC), t.MaxC))) +
		square(exponentSigma)*(square(beyond(currentA, t.MinA, t.MaxA))+square(beyond(busV, t.MinV, t.MaxV)))
	return min(or(math.Sqrt(variance), 1), 1)
}
