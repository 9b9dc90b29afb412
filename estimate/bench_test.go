package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

const (
	us     = 1e-6
	stepS  = 0.05 * us
	busV   = 600.0
	clampV = 7.0
)

// bench is an ideal chopper with ideal sensors, so that every answer can be worked out by hand. Its
// edges are straight ramps, during which the switch holds the whole bus.
type bench struct {
	periodS, onS, edgeS float64
	onA, offA           float64
	deadS               float64 // by which a negative current outlasts the gate at each end
	freewheelS          float64 // if set, the current has ended this long after the turn-off
	recoveryA           float64
	sagA                float64 // of the middle of the conduction, as a parabola
	vceOnV              float64
}

var chopper = bench{periodS: 200 * us, onS: 100 * us, edgeS: 0.5 * us, onA: 100, offA: 140, deadS: 2 * us, vceOnV: 2}

// sensors has round values, which the bench's signals obey exactly.
var sensors = estimate.Params{
	RatedA: 200,
	Kelvin: estimate.Kelvin{ReOhm: 200e-6, LeH: 10e-9, Gain: 100, TauS: 100 * us, Calibrated: true, RelSigma: 0.003},
	Coil:   estimate.Coil{VPerA: 0.005, TauS: 1 * us, Calibrated: true, RelSigma: 0.003},
}

const firstOnS = 50 * us

func (b bench) at(timeS float64) (gate, icA, vceV float64) {
	leadS := min(10*us, (b.periodS-b.onS)/2)
	ageS := math.Mod(timeS-firstOnS+b.periodS+leadS, b.periodS) - leadS + stepS/10
	if timeS < firstOnS-leadS {
		return 0, 0, busV
	}
	if ageS >= 0 && ageS < b.onS {
		gate = 1
	}
	fromS, toS := 0.0, b.onS
	if b.onA < 0 {
		fromS, toS = -b.deadS, b.onS+b.deadS
	}
	share := ageS / b.onS
	loadA := b.onA + (b.offA-b.onA)*share + 4*b.sagA*share*(1-share)
	switch {
	case ageS < fromS:
	case ageS < fromS+b.edgeS:
		return gate, loadA * (ageS - fromS) / b.edgeS, busV
	case ageS < toS:
		peak := max(0, 1-math.Abs(ageS-fromS-2*b.edgeS)/b.edgeS)
		return gate, loadA + b.recoveryA*peak, math.Copysign(b.vceOnV, loadA)
	case ageS < toS+b.edgeS:
		return gate, loadA * (1 - (ageS-toS)/b.edgeS), busV
	case b.freewheelS > 0 && ageS > toS+b.freewheelS:
		return 0, 0, busV / 3
	}
	return gate, 0, busV
}

type recording struct {
	timeS   []float64
	signals map[estimate.Signal][]float64
}

// record samples some periods. Kelvin and coil have zero offsets.
func (b bench) record(periods int) recording {
	r := recording{signals: map[estimate.Signal][]float64{}}
	k, c := sensors.Kelvin, sensors.Coil
	lag := func(v, inputV, tauS float64) float64 { return v + (inputV-v)*stepS/(tauS+stepS/2) }
	var lastA, kelvinV, coilV float64
	for row := 0.0; row*stepS < firstOnS+float64(periods)*b.periodS-20*us; row++ {
		gate, icA, vceV := b.at(row * stepS)
		slope := (icA - lastA) / stepS
		ueeV := -k.ReOhm*(icA+lastA)/2 - k.LeH*slope
		kelvinV, coilV, lastA = lag(kelvinV, k.Gain*ueeV, k.TauS), lag(coilV, c.VPerA*c.TauS*slope, c.TauS), icA
		vceOnV := vceV
		if vceV > clampV {
			vceOnV = math.Inf(1)
		}
		r.timeS = append(r.timeS, row*stepS)
		for signal, value := range [...]float64{
			estimate.SignalGate: gate, estimate.SignalVce: vceV, estimate.SignalIC: icA, estimate.SignalVceOn: vceOnV,
			estimate.SignalKelvin: kelvinV + 0.02, estimate.SignalUee: ueeV + 0.001, estimate.SignalCoil: coilV + 0.004,
		} {
			r.signals[estimate.Signal(signal)] = append(r.signals[estimate.Signal(signal)], value)
		}
	}
	return r
}

// results is a leg with what it has given.
type results struct {
	*estimate.Leg
	signals []estimate.Signal
	periods []estimate.Period
	trips   []estimate.Trip
	icA     []float64
}

func newResults(params estimate.Params, signals ...estimate.Signal) *results {
	r := &results{signals: signals}
	var inputs []estimate.Input
	for _, signal := range signals {
		input := estimate.Input{Signal: signal}
		if signal == estimate.SignalVceOn {
			input.Low, input.High = -clampV, clampV
		}
		inputs = append(inputs, input)
	}
	r.Leg = estimate.NewLeg(inputs, params, estimate.Sink{
		Period:  func(p *estimate.Period) { r.periods = append(r.periods, *p) },
		Trip:    func(trip estimate.Trip) { r.trips = append(r.trips, trip) },
		Current: func(_, icA []float64) { r.icA = append(r.icA, icA...) },
	})
	return r
}

// feed takes some rows, after which samples are missing.
func (r *results) feed(in recording, from, to int) *results {
	var columns []estimate.Column
	for _, signal := range r.signals {
		columns = append(columns, estimate.Column{Signal: signal, Values: in.signals[signal][from:to]})
	}
	r.Feed(in.timeS[from:to], columns)
	r.Break()
	return r
}

func (r recording) estimate(params estimate.Params, signals ...estimate.Signal) *results {
	return newResults(params, signals...).feed(r, 0, len(r.timeS))
}

func row(timeS float64) int { return int(math.Round(timeS / stepS)) }

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.6g, want %.6g ± %g", name, got, want, tolerance)
	}
}

func isUnknown(t *testing.T, name string, got float64) {
	t.Helper()
	if !math.IsNaN(got) {
		t.Errorf("%s = %.6g, want unknown", name, got)
	}
}
