package report

import (
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// idleEveryS is how often an idle leg's modelled temperature is noted.
const idleEveryS = 0.005

// legRecord is what the estimators gave for one leg.
type legRecord struct {
	*engine.Leg
	roles map[string]*channelRecord

	ic, io, tj, tjSpread, loss, diodeLoss series
	recentIC, recentIO, recentTj          history
	recentTjSpread                        history

	recentPhase history // of one of three legs: its output current, period by period

	whole                engine.Interval
	icSensors, ioSensors sensorSet
	tjSources            map[string]bool
	doubt                estimate.Doubt
	extrapolated         bool
	hottest              estimate.Temperature
	heaviest             heaviestPeriod
	lastIdleS            float64
	wear                 wear

	trending bool    // its samples serve only the close-ups
	trendS   float64 // the end of the newest trend
}

// sensorSet is the sensors that a plot's values came from, each with whether it was always calibrated.
type sensorSet map[string]bool

func (s sensorSet) add(sensor estimate.Sensor) {
	if calibrated, seen := s[sensor.Name]; sensor.Name != "" && (!seen || calibrated && !sensor.Calibrated) {
		s[sensor.Name] = sensor.Calibrated
	}
}

func newLegRecord() *legRecord {
	return &legRecord{
		icSensors: sensorSet{}, ioSensors: sensorSet{}, tjSources: map[string]bool{},
		hottest: estimate.Temperature{C: math.NaN()}, lastIdleS: math.Inf(-1),
	}
}

// resolveHistories keeps the signals that a close-up draws, each as finely as it needs.
func (l *legRecord) resolveHistories() {
	fast := ofWaveforms
	if l.Status().Reduced {
		fast = ofRows
	}
	l.recentIC.resolve(fast)
	for _, h := range []*history{&l.recentIO, &l.recentTj, &l.recentTjSpread} {
		h.resolve(ofHeating)
	}
	for role, c := range l.roles {
		if c.Channel == l.Pace || slices.Contains(rawRoles, role) {
			c.recent.resolve(fast)
		} else if role == protocol.RoleTCase {
			c.recent.resolve(ofHeating)
		} else if role == protocol.RoleVBus {
			c.recent.resolve(ofRows)
		}
	}
}

func (l *legRecord) addCurrent(timeS, icA []float64) {
	if !l.trending {
		l.ic.addAll(timeS, icA)
	}
	l.recentIC.addAll(timeS, icA)
}

func (l *legRecord) addPeriod(p *estimate.Period) {
	status := l.Status()
	l.icSensors.add(status.IC)
	l.ioSensors.add(p.Sensor)
	ioA := p.IoA
	if p.Clipped && math.IsNaN(ioA) && math.IsNaN(p.IOffA) {
		ioA = math.Inf(1)
	}
	l.recentPhase.add(p.StartS, ioA)
	addMeans := func(atS float64) {
		l.recentIO.add(atS, ioA)
		if l.trending {
			return
		}
		l.io.add(atS, ioA)
		l.loss.add(atS, p.LossW)
		l.diodeLoss.add(atS, p.DiodeLossW)
	}
	// A mean is drawn as a step, which stops short so as not to share a cell with the next.
	if addMeans(p.StartS); !status.Reduced && number.Finite(p.LengthS) {
		addMeans(p.StartS + 0.9*p.LengthS)
	}
	l.addTj(p.StartS, p.Tj)
	if l.trending {
		return
	}
	l.whole.Add(l.Leg, p)
	l.wear.look(p.StartS, l.Leg)
	if !status.Reduced {
		l.heaviest.consider(l, p)
	}
}

func (l *legRecord) addTj(atS float64, tj estimate.Temperature) {
	l.recentTj.add(atS, tj.C)
	l.recentTjSpread.addBand(atS, tj.C-tj.SigmaK, tj.C+tj.SigmaK)
	if l.trending {
		return
	}
	l.tj.add(atS, tj.C)
	l.tjSpread.addBand(atS, tj.C-tj.SigmaK, tj.C+tj.SigmaK)
	l.wear.addTj(tj)
	l.noteTj(tj)
}

func (l *legRecord) noteTj(tj estimate.Temperature) {
	if !number.Finite(tj.C) {
		l.doubt = tj.Doubt
		return
	}
	l.tjSources[tj.Source], l.extrapolated = true, l.extrapolated || tj.Doubt == estimate.Extrapolated
	// An unsure reading would win by its noise alone.
	if !(surelyC(tj) <= surelyC(l.hottest)) {
		l.hottest = tj
	}
}

// surelyC is a temperature less its sigma, of which a board's own has none.
func surelyC(tj estimate.Temperature) float64 {
	if number.Finite(tj.SigmaK) {
		return tj.C - tj.SigmaK
	}
	return tj.C
}

// followIdle shows the junction cooling after the last period.
func (l *legRecord) followIdle(nowS float64) {
	if nowS-l.lastIdleS < idleEveryS {
		return
	}
	l.lastIdleS = nowS
	if status := l.Status(); status.Idle && number.Finite(status.Tj.C) && nowS-l.Pace.LastS < idleEveryS {
		l.addTj(nowS, status.Tj)
	}
}

func (l *legRecord) cutOverviews() {
	for _, s := range []*series{&l.ic, &l.io, &l.tj, &l.tjSpread, &l.loss, &l.diodeLoss} {
		s.cut()
	}
}

func (l *legRecord) cut() {
	if !l.trending {
		l.cutOverviews()
	}
	for _, h := range []*history{&l.recentIC, &l.recentIO, &l.recentPhase, &l.recentTj, &l.recentTjSpread} {
		h.cut()
	}
}

func (l *legRecord) pace() *history { return &l.roles[l.Pace.Role].recent }
