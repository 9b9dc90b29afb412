package estimate

import (
	"cmp"
	"math"
)

func (c Curve) at(tC float64) float64 { return (c.F*tC+c.G)*tC + c.H }

func (c Curve) slopeAt(tC float64) float64 { return 2*c.F*tC + c.G }

// solve is the temperature at which the curve has a voltage, on the branch that passes through branchC.
func (c Curve) solve(vceV, branchC float64) float64 {
	slope, aboveV := c.slopeAt(branchC), vceV-c.at(branchC)
	return branchC + 2*aboveV/(slope+math.Copysign(math.Sqrt(slope*slope+4*c.F*aboveV), slope))
}

// workingC is the middle of the temperatures above the room's. Where Vce(on) has a minimum, as a SiC
// MOSFET's has, Tj is solved on the branch that passes through it.
func (r Range) workingC() float64 {
	const roomC = 25
	if r.MaxC <= roomC {
		return (r.MinC + r.MaxC) / 2
	}
	return (max(r.MinC, roomC) + r.MaxC) / 2
}

// piecewise is a Surface that has more temperatures than one parabola can pass through.
type piecewise interface {
	// Near is At for the neighbourhood of a temperature.
	Near(currentA, tC float64) Curve
}

// observation is what one on-state voltage says of Tj: vceV = curve(Tj) + errors.
type observation struct {
	surface  Surface
	curve    Curve
	vceV     float64
	currentA float64
	noiseA   float64
	noiseV   float64 // new with each period
	offsetV  float64 // standard uncertainty from the calibration, the same in each period
	scaleV   float64 // likewise from the scale of the current
	valid    Range
	workingC float64
}

// observe looks up an on-state on the surface. With Kelvin's current, which falls as the assumed
// temperature rises, the curve becomes Vce(I(T), T): solving that solves for both together.
func observe(surface Surface, state onState, zeroSigmaA float64) (observation, Doubt) {
	if surface == nil {
		return observation{}, NoSurface
	}
	if state.doubt != "" || !known(state.vceV+state.currentA) || state.vceV <= 0 || state.currentA <= 0 {
		return observation{}, cmp.Or(state.doubt, NoOnState)
	}
	valid, amps := surface.Range(), state.currentA
	if !valid.holds(amps, currentMargin) {
		return observation{}, OutOfRange
	}
	const nudge = 0.01 // of the current, for ∂Vce/∂I
	curve, workingC := surface.At(amps), valid.workingC()
	ohms := (surface.At(amps*(1+nudge)).at(workingC) - curve.at(workingC)) / (amps * nudge)
	curve.G += ohms * state.ampsPerK
	curve.H -= ohms * state.ampsPerK * state.assumedC
	return observation{
		surface: surface, curve: curve, vceV: state.vceV, currentA: amps, noiseA: state.noiseA, valid: valid, workingC: workingC,
		noiseV:  math.Sqrt(square(state.noiseV) + square(ohms*state.noiseA)),
		offsetV: math.Sqrt(square(curve.SigmaV) + square(state.sigmaV) + square(ohms*zeroSigmaA)),
		scaleV:  ohms * amps * state.relSigma,
	}, ""
}

func (r Range) holds(currentA, margin float64) bool {
	return currentA >= r.MinA*(1-margin) && currentA <= r.MaxA*(1+margin)
}

func (o *observation) atCrossover() bool {
	return math.Abs(o.curve.slopeAt(o.workingC)) < crossoverSlope*o.vceV
}

// beyondK is how far a temperature lies outside the calibrated ones.
func (o *observation) beyondK(tC float64) float64 { return max(0, o.valid.MinC-tC, tC-o.valid.MaxC) }

// extrapolated gives a temperature the sigma and the doubt of where it lies.
func (o *observation) extrapolated(t Temperature) Temperature {
	t.SigmaK = math.Sqrt(square(t.SigmaK) + square(extrapolationSigma*o.beyondK(t.C)))
	if !o.valid.holds(o.currentA, currentEdge) || o.beyondK(t.C) > edgeK {
		t.Doubt = Extrapolated
	}
	return t
}

// alone is the temperature from this voltage and nothing else: σ(Tj) = σ(Vce)/|∂Vce/∂T|.
func (o *observation) alone() Temperature {
	if o.atCrossover() {
		return noTemperature(AtCrossover)
	}
	tC := o.curve.solve(o.vceV, o.workingC)
	return o.solved(o.curve, tC)
}

// refined is alone, on the piece of the surface in which that temperature lies.
func (o *observation) refined() Temperature {
	whole := o.alone()
	pieces, isPiecewise := o.surface.(piecewise)
	if !isPiecewise || whole.Doubt == AtCrossover {
		return whole
	}
	aroundC := or(whole.C, o.valid.MinC)
	near, plain := pieces.Near(o.currentA, aroundC), o.surface.At(o.currentA)
	curve := Curve{F: o.curve.F + near.F - plain.F, G: o.curve.G + near.G - plain.G, H: o.curve.H + near.H - plain.H}
	t := o.solved(curve, curve.solve(o.vceV, aroundC))
	if !known(t.C) || curve.slopeAt(aroundC)*o.curve.slopeAt(o.workingC) <= 0 {
		return whole
	}
	// Between curves that lie close, digitising errors can make a piece flatter than the device is.
	t.SigmaK = min(t.SigmaK, or(whole.SigmaK, t.SigmaK))
	return t
}

func (o *observation) solved(curve Curve, tC float64) Temperature {
	sigmaK := math.Sqrt(square(o.noiseV)+square(o.offsetV)+square(o.scaleV)) / math.Abs(curve.slopeAt(tC))
	if !known(tC+sigmaK) || o.beyondK(tC) > marginK {
		return noTemperature(OutOfRange)
	}
	return o.extrapolated(Temperature{C: tC, SigmaK: sigmaK, Source: FromVce})
}

// mayBeColder holds if the other branch has this voltage too, at a temperature that the case allows.
func (o *observation) mayBeColder(tC, caseC float64) bool {
	colderC := -o.curve.G/o.curve.F - tC
	return colderC < tC && colderC > max(caseC, o.valid.MinC)-edgeK
}

func noTemperature(doubt Doubt) Temperature {
	return Temperature{C: unknown, SigmaK: unknown, Doubt: doubt}
}
