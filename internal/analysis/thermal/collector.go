// Package thermal measures Zth from any source, and puts the result and a comparison of two into words.
package thermal

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/dsp/zth"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// After each wholeSamples of a curve, one more is averaged into each that is kept. Ten million become 290,000.
	wholeSamples = 50_000
	// maxReadings of a leg are kept: over 8 minutes at 1 kHz. Faster periods are averaged over readingS.
	maxReadings, readingS = 500_000, 0.9e-3
	// minSlopeShare of Vce(on) for each kelvin: nearer the crossover, a small error of the current is tens of kelvin.
	minSlopeShare = 4e-4
	// Vce(on)'s zero may have drifted by driftSigmaV since the Tj calibration, whose slope is good to slopeRelSigma.
	driftSigmaV, slopeRelSigma = 0.01, 0.03
	// The loss is good to measuredLossRelSigma with switching energies from this board, and else to statedLossRelSigma.
	measuredLossRelSigma, statedLossRelSigma = 0.04, 0.10
)

// Options say how a curve was taken.
type Options struct {
	PowerW float64 // the step of power; 0 takes the board's own losses
	StepS  float64 // when it came; NaN finds that
	Leg    *int    // nil if only one has what it takes
	// To is Case or Ambient. If it is empty, a source with t_case gives Zth to the case.
	To Reference
}

// Collector gathers what Zth needs from an engine, in bounded memory.
type Collector struct {
	legs [protocol.MaxLegs]legData
}

type legData struct {
	leg   *engine.Leg
	caseC float64
	// hasCase holds once caseC is a reading.
	hasCase bool

	tj, overCase curve
	readings     []zth.Reading
	tjFromVce    curve
	open         openReading
	currentSigma engine.Stats
}

// curve keeps its start whole, and averages ever more samples later, as a log time axis would.
type curve struct {
	samples []zth.Sample
	sum     zth.Sample
	summed  int
}

func (c *curve) add(timeS, tempC float64) {
	if !number.Finite(timeS + tempC) {
		return
	}
	c.sum.TimeS, c.sum.TempC, c.summed = c.sum.TimeS+timeS, c.sum.TempC+tempC, c.summed+1
	if size := float64(c.summed); size >= math.Floor(math.Exp(float64(len(c.samples))/wholeSamples)) {
		c.samples = append(c.samples, zth.Sample{TimeS: c.sum.TimeS / size, TempC: c.sum.TempC / size})
		c.sum, c.summed = zth.Sample{}, 0
	}
}

// openReading sums the periods of one reading.
type openReading struct {
	fromS, lossW, riseK, slopeVPerK float64
	periods, temperatures           float64
}

// Observer feeds the Collector.
func (c *Collector) Observer() engine.Observer {
	return engine.Observer{Samples: c.takeSamples, Period: func(leg *engine.Leg, p *estimate.Period) { c.legs[leg.Number].takePeriod(leg, p) }}
}

func (c *Collector) takeSamples(s *engine.Samples) {
	// The case comes first, so that a row's Tj meets its own t_case.
	for row, timeS := range s.TimeS {
		found := false
		for _, role := range []string{protocol.RoleTCase, protocol.RoleTj} {
			for n, channel := range s.Channels {
				if channel.Role == role {
					found = true
					c.legs[channel.Leg].takeTemperature(role, timeS, s.Values[n][row])
				}
			}
		}
		if !found {
			return
		}
	}
}

func (l *legData) takeTemperature(role string, timeS, tempC float64) {
	switch {
	case role == protocol.RoleTj:
		l.tj.add(timeS, tempC)
		if l.hasCase {
			l.overCase.add(timeS, tempC-l.caseC)
		}
	case number.Finite(tempC):
		l.caseC, l.hasCase = tempC, true
	}
}

func (l *legData) takePeriod(leg *engine.Leg, p *estimate.Period) {
	l.leg = leg
	tjC, slopeVPerK := temperatureOf(leg.Params.Surface, p)
	if leg.Roles[protocol.RoleTj] == nil {
		l.tjFromVce.add(p.StartS, tjC)
		if l.hasCase {
			l.overCase.add(p.StartS, tjC-l.caseC)
		}
	}
	if !number.Finite(p.LossW) || !l.hasCase || len(l.readings) == maxReadings {
		return
	}
	if o := l.open; o.periods > 0 && math.Abs(p.StartS-o.fromS) >= readingS {
		l.readings = append(l.readings, zth.Reading{TimeS: o.fromS, LossW: o.lossW / o.periods, RiseK: o.riseK / o.temperatures, SlopeVPerK: o.slopeVPerK / o.periods})
		l.open = openReading{}
	}
	o := &l.open
	if o.periods++; o.periods == 1 {
		o.fromS = p.StartS
	}
	o.lossW += p.LossW
	if number.Finite(tjC) {
		o.riseK, o.slopeVPerK, o.temperatures = o.riseK+tjC-l.caseC, o.slopeVPerK+slopeVPerK, o.temperatures+1
		l.currentSigma.Add(math.Abs(p.IoSigmaA/p.IoA), 1)
	}
}

// temperatureOf solves Vce(on) alone for Tj. The period's own Tj leans on the Foster network that is to be measured.
func temperatureOf(surface estimate.Surface, p *estimate.Period) (tjC, slopeVPerK float64) {
	if surface == nil || p.Clipped || !(p.VceOnAtA >= surface.Range().MinA && p.VceOnAtA <= surface.Range().MaxA) {
		return math.NaN(), math.NaN()
	}
	valid, curve := surface.Range(), surface.At(p.VceOnAtA)
	middleC := (max(valid.MinC, 25) + valid.MaxC) / 2
	slope, aboveV := 2*curve.F*middleC+curve.G, p.VceOnV-(curve.F*middleC+curve.G)*middleC-curve.H
	if math.Abs(slope) < minSlopeShare*p.VceOnV {
		return math.NaN(), math.NaN()
	}
	return middleC + 2*aboveV/(slope+math.Copysign(math.Sqrt(slope*slope+4*curve.F*aboveV), slope)), slope
}

// Measure fits what has been gathered.
func (c *Collector) Measure(o Options) (*Measurement, error) {
	m := &Measurement{PowerW: o.PowerW, To: o.To}
	var legs []int
	for number := range c.legs {
		if l := &c.legs[number]; (o.Leg == nil || *o.Leg == number) && (len(l.tj.samples) > 0 || l.hasVceOn()) {
			legs, m.Leg = append(legs, number), number
		}
	}
	l := &c.legs[m.Leg]
	var err error
	switch {
	case len(legs) == 0:
		return nil, ErrNoTemperature
	case len(legs) > 1:
		return nil, fmt.Errorf("%d legs have a junction temperature; choose one with --leg", len(legs))
	case len(l.tj.samples) == 0 && l.leg.Params.Surface == nil:
		return nil, errors.New("Vce(on) gives no Tj until it is calibrated; run `gatescope calibrate tj` first")
	case o.PowerW > 0:
		m.Impedance, err = zth.FromCurve(l.curveFor(m), o.PowerW, o.StepS)
	default:
		m.Impedance, err = l.fromSteps(m)
	}
	return m, err
}

// ErrNoTemperature is the error for a source that has neither tj nor vce_on.
var ErrNoTemperature = errors.New("no signal gives the junction's temperature; name one and scale it to °C, as in --map 'tj=CH1*-430+264'")

func (l *legData) hasVceOn() bool {
	return l.leg != nil && l.leg.Roles.Measure(protocol.OnStateVoltage)
}

func (l *legData) curveFor(m *Measurement) []zth.Sample {
	if m.CaseMeasured = m.To != Ambient && len(l.overCase.samples) > 0; m.CaseMeasured {
		m.To = Case
		return l.overCase.samples
	}
	m.To = cmp.Or(m.To, Ambient)
	if len(l.tj.samples) > 0 {
		return l.tj.samples
	}
	return l.tjFromVce.samples
}

func (l *legData) fromSteps(m *Measurement) (*zth.Impedance, error) {
	switch {
	case !l.hasVceOn() || l.leg.Params.Surface == nil:
		return nil, errors.New("a heating or cooling curve needs the size of its step of power, as in --power 25")
	case !l.hasCase || m.To == Ambient:
		return nil, errors.New("load steps give Zth from the junction to t_case, so they need that signal and no --junction-to ambient")
	case !slices.ContainsFunc(l.readings, func(r zth.Reading) bool { return r.LossW > 0 }):
		return nil, errors.New("the loss is not known; `gatescope check` says what it lacks. For a single step of a known power, give --power")
	}
	m.To, m.CaseMeasured, m.LossRelSigma = Case, true, statedLossRelSigma
	params := l.leg.Params
	if params.Switching.Measured != nil || l.leg.Roles[protocol.RoleVce] != nil {
		m.LossRelSigma = measuredLossRelSigma
	}
	currentRelSigma := l.currentSigma.Mean()
	if number.Finite(currentRelSigma) {
		m.LossRelSigma = math.Hypot(m.LossRelSigma, currentRelSigma)
	}
	offsetSigmaV := math.Hypot(driftSigmaV, params.Surface.At(params.Surface.Range().MaxA/2).SigmaV)
	return zth.FromSteps(l.readings, offsetSigmaV, math.Hypot(m.LossRelSigma, slopeRelSigma))
}
