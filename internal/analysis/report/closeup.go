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

// closeUp is plots that share a time axis, counted from a moment.
type closeUp struct {
	span
	zeroS float64
	plots []plot
}

// tripView is a trip's close-up, once the samples after it have come.
type tripView struct {
	trip  *engine.Trip
	leg   *legRecord // nil if the leg has no samples
	wait  mark
	taken bool
	closeUp
}

func (v *tripView) thermal() bool { return v.trip.Cause == string(estimate.OverTemperature) }

func (v *tripView) due(nowS float64) bool {
	if v.thermal() && v.leg.Pace != nil && v.leg.recentTj.added > 0 {
		return v.leg.recentTj.hasPassed(v.wait.temperatures) || nowS > v.trip.AtS+v.leg.heatingS()/2
	}
	return v.leg.hasPassed(v.wait)
}

func (v *tripView) take() {
	l, atS := v.leg, v.trip.AtS
	v.taken, v.zeroS = true, atS
	switch {
	case l.Pace == nil:
	case v.thermal():
		v.span = span{atS - l.heatingS(), atS + l.heatingS()/2}
		if l.recentTj.added > 0 {
			v.span = l.recentTj.within(v.span)
		}
		v.plots = l.thermalPlots(v.span)
	default:
		v.span = l.pace().within(l.faultSpan(v.trip))
		v.plots = l.waveformPlots(v.span, true)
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
	waitingS      float64 // NaN unless a period waits to be cut out
	wait          mark
	closeUp
}

func (h *heaviestPeriod) consider(l *legRecord, p *estimate.Period) {
	amps, lengthS := math.Abs(p.IOffA), p.LengthS
	if !number.Finite(lengthS) || lengthS > 20*p.OnS {
		lengthS = 2 * p.OnS
	}
	if p.Trip == "" && amps > heavierRatio*h.amps && number.Finite(lengthS) {
		h.amps, h.lengthS, h.waitingS, h.wait = amps, lengthS, p.StartS, l.mark()
	}
}

func (l *legRecord) takeHeaviest() {
	h := &l.heaviest
	if l.Pace != nil {
		s := l.recentIC.within(span{h.waitingS - 6.2*h.lengthS, h.waitingS + 1.8*h.lengthS})
		h.closeUp = closeUp{span: s, zeroS: h.waitingS, plots: l.waveformPlots(s, false)}
	}
	h.waitingS = math.NaN()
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
