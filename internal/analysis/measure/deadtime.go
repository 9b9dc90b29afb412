package measure

import (
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
)

const (
	// A gap between two gates is a dead time up to deadShare of the period, and longestDeadS.
	deadShare, longestDeadS = 0.1, 20e-6
	// A gate's pulses wait this long for those of the other legs, which may come in later frames.
	pairLagS, maxPulses = 0.05, 4096
)

// deadTimes measures a leg's dead time in two ways. With the opposite switch's gate on another leg, it is the
// gap between the two gates. Without, a negative current shows it: the diode conducts from a dead time before
// this switch's turn-on until a dead time after its turn-off.
type deadTimes struct {
	pulses   []pulse
	judged   int // of pulses; those stay for a while, for the other legs
	gateGaps gapSums

	diode      struct{ lowA, fromS, toS, stepS float64 } // the newest conduction
	diodeLead  engine.Stats
	diodeLag   engine.Stats
	diodeStepS float64
}

type pulse struct{ onS, offS, endS float64 }

type gapSums struct {
	engine.Stats
	tried float64
}

// addCurrent finds when a negative current passes half of its peak.
func (d *deadTimes) addCurrent(timeS, icA []float64, lowA float64) {
	if !(lowA < d.diode.lowA) || math.IsInf(lowA, 0) {
		return
	}
	first, last := 0, len(icA)-1
	for !(icA[first] <= lowA/2) {
		first++
	}
	for !(icA[last] <= lowA/2) {
		last--
	}
	if d.diode.lowA, d.diode.fromS = lowA, math.NaN(); first > 0 && last+1 < len(icA) {
		d.diode.fromS, d.diode.toS = (timeS[first-1]+timeS[first])/2, (timeS[last]+timeS[last+1])/2
		d.diode.stepS = max(timeS[first]-timeS[first-1], timeS[last+1]-timeS[last])
	}
}

func (d *deadTimes) addPeriod(p *estimate.Period, hasGate bool) {
	offS, diode := p.StartS+p.OnS, d.diode
	if d.diode.lowA = 0; !hasGate || !(p.OnS < p.LengthS) {
		return
	}
	if len(d.pulses) < maxPulses {
		d.pulses = append(d.pulses, pulse{p.StartS, offS, p.StartS + p.LengthS})
	}
	leadS, lagS := p.StartS-diode.fromS, diode.toS-offS
	plain := max(p.IOnA, p.IOffA) < 0.7*diode.lowA && p.IOnA < -3*p.IOnSigmaA/2
	if plain && diode.lowA < 0 && max(math.Abs(leadS), math.Abs(lagS)) < longestDeadS && diode.stepS < (leadS+lagS)/4 {
		d.diodeLead.Add(leadS, 1)
		d.diodeLag.Add(lagS, 1)
		d.diodeStepS = max(d.diodeStepS, diode.stepS)
	}
}

// pairGates judges the pulses for which the other legs have had their time.
func pairGates(legs []*legSums, nowS float64) {
	for _, l := range legs {
		d := &l.dead
		full := len(d.pulses) >= maxPulses
		for ; d.judged < len(d.pulses) && (full || d.pulses[d.judged].endS < nowS-pairLagS); d.judged++ {
			d.gateGaps.add(d.pulses[d.judged], l, legs)
		}
	}
	for _, l := range legs {
		if d := &l.dead; d.judged > maxPulses/2 || d.judged > 0 && d.pulses[0].endS < nowS-4*pairLagS {
			const kept = 4
			drop := max(0, d.judged-kept)
			d.pulses, d.judged = slices.Delete(d.pulses, 0, drop), d.judged-drop
		}
	}
}

// add looks for a pulse of another leg that just fills this one's off-time.
func (g *gapSums) add(p pulse, own *legSums, legs []*legSums) {
	g.tried++
	withinS := min(deadShare*(p.endS-p.onS), longestDeadS)
	for _, other := range legs {
		pulses := other.dead.pulses
		at, _ := slices.BinarySearchFunc(pulses, p.offS-withinS, func(q pulse, atS float64) int { return int(math.Copysign(1, q.onS-atS)) })
		if other == own || at == len(pulses) {
			continue
		}
		// Its own dead time is the one before its turn-on.
		if q := pulses[at]; math.Abs(q.onS-p.offS) < withinS && math.Abs(p.endS-q.offS) < withinS {
			g.Add(p.endS-q.offS, 1)
			return
		}
	}
}

func (s *stretch) deadTime(l *legSums) figure {
	d := &l.dead
	gaps := d.gateGaps
	for _, p := range d.pulses[d.judged:] {
		gaps.add(p, l, s.gates)
	}
	switch {
	case gaps.Weight() > gaps.tried/2:
		return figure{value: gaps.Mean(), sigma: l.finestStepS / math.Sqrt(6)}
	case d.diodeLead.Weight() >= 3:
		// The opposite switch's turn-off delay shortens the lead, and its turn-on delay lengthens the lag.
		leadS, lagS := d.diodeLead.Mean(), d.diodeLag.Mean()
		return figure{value: (leadS + lagS) / 2, sigma: rss((leadS-lagS)/2, d.diodeLead.StdDev(), d.diodeLag.StdDev(), d.diodeStepS/2, switchDelaySigmaS)}
	case l.trendS > 0:
		return omitted(noWaveform)
	}
	return omitted("it takes the gates of both switches, or one gate and the edges of a negative iC")
}
