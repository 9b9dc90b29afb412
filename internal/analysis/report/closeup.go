package report

import (
	"math"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// A short is shown with this much of its own pulse's length on each side, and at least edgeS.
	pulseMargin = 0.3
	edgeS       = 4e-6
	// Any other electrical trip is shown with this many periods or rows before it.
	periodsBefore, rowsBefore = 8, 60
	// A temperature is shown from this long, or this many rows, before its trip.
	heatingS, heatingRows = 5.0, 60
	// A heavier period replaces the one shown if it carries this much more current.
	heavierRatio = 1.05
)

// closeUp is plots that share a time axis, counted from a moment. They are cut from the histories once
// the samples after that moment have come.
type closeUp struct {
	span
	zeroS float64
	plots []plot

	isDue func() bool
	cut   func() // nil unless it waits
}

// cutIfDue also cuts at the end of the samples.
func (c *closeUp) cutIfDue(atEnd bool) {
	if c.cut != nil && (atEnd || c.isDue()) {
		c.cut()
		c.cut = nil
	}
}

// afterQuarter returns the test of whether a quarter of the leg's history has been added since this call.
func (l *legRecord) afterQuarter() func() bool {
	added := l.pace().added
	return func() bool { return l.Pace == nil || l.pace().hasPassed(added) }
}

// tripView is a trip's close-up. It has no plots if the leg has no samples.
type tripView struct {
	trip *engine.Trip
	closeUp
}

func (v *tripView) thermal() bool { return v.trip.Cause == string(estimate.OverTemperature) }

func (v *tripView) plan(l *legRecord, e *engine.Engine) {
	hasPassed, temperatures := l.afterQuarter(), l.recentTj.added
	v.isDue = func() bool {
		if v.thermal() && l.Pace != nil && l.recentTj.added > 0 {
			return l.recentTj.hasPassed(temperatures) || e.NowS > v.trip.AtS+l.heatingS()/2
		}
		return hasPassed()
	}
	v.cut = func() {
		switch v.zeroS = v.trip.AtS; {
		case l.Pace == nil:
		case v.thermal():
			v.span = span{v.zeroS - l.heatingS(), v.zeroS + l.heatingS()/2}
			if l.recentTj.added > 0 {
				v.span = l.recentTj.within(v.span)
			}
			v.plots = l.thermalPlots(v.span)
		default:
			v.span = l.pace().within(l.faultSpan(v.trip))
			v.plots = l.waveformPlots(v.span, true)
		}
	}
}

func (l *legRecord) heatingS() float64 { return max(heatingS, heatingRows*l.Pace.IntervalS) }

// faultSpan is a short's own pulse, or the periods that led up to any other trip.
func (l *legRecord) faultSpan(trip *engine.Trip) span {
	atS := trip.AtS
	if l.Status().Reduced {
		return span{atS - rowsBefore*l.Pace.IntervalS, atS + rowsBefore/3*l.Pace.IntervalS}
	}
	const noPeriodS = 1e-3
	turnOns, offS := l.pulsesAround(atS)
	// A fault that went on is shown to its end, if that came soon.
	if len(turnOns) > 1 && trip.LastS > offS && trip.LastS-atS < atS-turnOns[len(turnOns)-1] {
		_, offS = l.pulsesAround(trip.LastS)
	}
	if len(turnOns) == 0 {
		return span{atS - noPeriodS, atS + noPeriodS/2}
	}
	onS, firstS := turnOns[0], turnOns[len(turnOns)-1]
	switch trip.Cause {
	case string(estimate.HardShort), string(estimate.SoftShort), protocol.CauseDesaturation.String():
		firstS = onS
	case string(estimate.ShootThrough):
		return span{atS - edgeS, atS + 1.5*edgeS} // It lasts about a microsecond, which a whole pulse would hide.
	}
	marginS := max(edgeS, pulseMargin*(offS-onS), 0.1*(offS-firstS))
	return span{firstS - marginS, offS + 1.5*marginS}
}

// pulsesAround gives the turn-ons before a time, newest first, and the turn-off after it.
func (l *legRecord) pulsesAround(atS float64) (turnOns []float64, offS float64) {
	signal, isOn := l.pace(), func(p point) bool { return p.high > 0.5 }
	if l.Pace.Role != protocol.RoleGate {
		floorA := float32(0.05 * math.Max(l.Params.RatedA, 1))
		signal, isOn = &l.recentIC, func(p point) bool { return p.high > floorA || p.low < -floorA }
	}
	at, size := signal.find(atS), len(signal.points)
	for n := min(at, size-1); n > 0 && len(turnOns) <= periodsBefore; n-- {
		if isOn(signal.at(n)) && !isOn(signal.at(n-1)) {
			turnOns = append(turnOns, signal.at(n).atS)
		}
	}
	for offS = atS; at < size && isOn(signal.at(at)); at++ {
		offS = signal.at(at).atS
	}
	return turnOns, offS
}

// heaviestPeriod is a close-up of healthy switching, which an overview is too coarse to show.
type heaviestPeriod struct {
	amps, lengthS float64
	closeUp
}

func (h *heaviestPeriod) consider(l *legRecord, p *estimate.Period) {
	amps, lengthS := math.Abs(p.IOffA), p.LengthS
	if !number.Finite(lengthS) || lengthS > 20*p.OnS {
		lengthS = 2 * p.OnS
	}
	if p.Trip == "" && amps > heavierRatio*h.amps && number.Finite(lengthS) {
		startS := p.StartS
		h.amps, h.lengthS, h.isDue = amps, lengthS, l.afterQuarter()
		h.cut = func() {
			if l.Pace != nil {
				h.span, h.zeroS = l.recentIC.within(span{startS - 6.2*h.lengthS, startS + 1.8*h.lengthS}), startS
				h.plots = l.waveformPlots(h.span, false)
			}
		}
	}
}

// rawRoles are shown under the estimated current, in this order.
var rawRoles = []string{
	protocol.RoleGate, protocol.RoleVce, protocol.RoleVceOn, protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil, protocol.RoleIRef,
}

func (l *legRecord) waveformPlots(s span, withRaw bool) []plot {
	current := l.currentPlot(l.recentIC.part(s))
	if !withRaw {
		return []plot{current}
	}
	current.limits = []limit{{l.Params.Limits.TripA, "limit"}}
	plots := []plot{current}
	for _, role := range rawRoles {
		if c := l.roles[role]; c != nil {
			raw := c.rawPlot(c.recent.part(s))
			raw.stacked = true
			plots = append(plots, raw)
		}
	}
	return plots
}

func (l *legRecord) thermalPlots(s span) []plot {
	spread := l.recentTjSpread.part(s)
	spread.isBand = true
	var caseC *series
	if c := l.roles[protocol.RoleTCase]; c != nil {
		caseC = c.recent.part(s)
	}
	return []plot{l.tjPlot(l.recentTj.part(s), spread, caseC), l.outputPlot(l.recentIO.part(s))}
}
