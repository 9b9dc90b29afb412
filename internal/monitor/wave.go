package monitor

import (
	"cmp"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

const (
	maxMarks = 1000
	// clampReleaseS is how long after turn-on vce_on may take to leave its clamp.
	clampReleaseS = 10e-6
)

// waveTrace is a trace of the Waveform view, without its bands.
type waveTrace struct {
	snapshot.Trace
	role    string // empty for an estimate
	channel bool
	mapped  bool   // the map makes another channel of it
	title   string // of its column in a saved file
	series  string
	rails   trace.Rails
	holdS   float64
}

var kindOfRole = map[string]snapshot.TraceKind{protocol.RoleVce: snapshot.VoltageTrace, protocol.RoleGate: snapshot.GateTrace}

// traces lists a leg's signals, with those first that say most about a pulse.
func (v *view) traces(number int) (traces []waveTrace) {
	leg, l := v.engine.Leg(number), v.legs[number]
	if leg == nil {
		return nil
	}
	estimated := func(name, unit string, from estimate.Sensor) waveTrace {
		asMeasured := !from.Calibrated && (from.Name == protocol.RoleIC && name == seriesIC || from.Name == protocol.RoleIO)
		return waveTrace{
			Trace:  snapshot.Trace{Name: name, Unit: unit, Leg: number, Signal: name, Estimated: !asMeasured},
			series: name, title: name + " estimated",
		}
	}
	channels := func(slow bool) {
		for _, c := range v.engine.Channels {
			if c.Leg == number && isSlow(c, leg) == slow {
				t := channelTrace(c, slow)
				t.mapped = isMapped(c, v.engine)
				traces = append(traces, t)
			}
		}
	}
	if leg.Status().IC.Name != "" {
		current := estimated(seriesIC, "A", leg.Status().IC)
		current.Kind, current.rails = snapshot.CurrentTrace, l.icRails
		if leg.Roles[protocol.RoleIC] == nil {
			current.title = protocol.RoleIC
		}
		traces = append(traces, current)
	}
	channels(false)
	if l.sensor.Name != "" {
		traces = append(traces, estimated(seriesIO, "A", l.sensor))
	}
	if known(l.tjS) {
		traces = append(traces, estimated(seriesTj, "°C", estimate.Sensor{}))
	}
	channels(true)
	markMain(traces, leg)
	return traces
}

func channelTrace(c *engine.Channel, slow bool) waveTrace {
	t := waveTrace{
		Trace: snapshot.Trace{Name: traceName(c), Unit: c.Unit, Leg: c.Leg, Signal: signalOf(c), Kind: kindOfRole[c.Role]},
		role:  c.Role, channel: true, title: cmp.Or(c.Role, c.Name), series: channelPrefix + c.Name, rails: railsOf(c),
	}
	if slow {
		t.holdS = freshS(c)
	}
	return t
}

// markMain picks the current, the switch's voltage, and its gate or else its Tj. On a leg with no
// current, any signal may be the one that matters.
func markMain(traces []waveTrace, leg *engine.Leg) {
	hasCurrent := len(traces) > 0 && traces[0].Kind == snapshot.CurrentTrace
	hasVce, hasGate := leg.Roles[protocol.RoleVce] != nil, leg.Roles[protocol.RoleGate] != nil
	for n, t := range traces {
		onStateVoltage := protocol.RoleNamed(t.role).Measures == protocol.OnStateVoltage
		traces[n].Main = !hasCurrent || t.Kind != snapshot.OtherTrace || onStateVoltage && !hasVce || t.series == seriesTj && !hasGate
		if t.mapped || t.series == seriesIO && leg.Roles[protocol.RoleIO] != nil { // It repeats another trace.
			traces[n].Main = false
		}
	}
}

// traceName gives a table's column its role as well, and tells any channel from the estimate of the same name.
func traceName(c *engine.Channel) string {
	if c.Name == seriesIC || c.Name == seriesIO || c.Name == seriesTj || c.Role != "" && c.Role != c.Name {
		return c.Name + " (" + cmp.Or(c.Role, "raw") + ")"
	}
	return c.Name
}

func signalOf(c *engine.Channel) string { return cmp.Or(c.Role, traceName(c)) }

// isSlow is true of a channel that does not share the leg's rows, and whose latest value holds.
func isSlow(c *engine.Channel, leg *engine.Leg) bool {
	return leg.Pace != nil && 2*c.Samples < leg.Pace.Samples
}

// timebaseOf is the series whose samples are a leg's rows.
func timebaseOf(store *trace.Store, traces []waveTrace) *trace.Series {
	if at := slices.IndexFunc(traces, func(t waveTrace) bool { return t.channel }); at >= 0 {
		return store.Find(traces[at].series)
	}
	return &trace.Series{}
}

// samplesOf is a leg's traces, with the store that holds most of a stretch of them or is nearest to it.
type samplesOf struct {
	traces []waveTrace
	store  *trace.Store
	output *trace.Store // the same for iO, which is kept for longer
	// The store has all samples from fromS to toS.
	fromS, toS float64
	ownOffsetS float64
	gateLevel  float64
}

// samples looks in the view's own stores, and in more, which may be nil.
func (v *view) samples(leg int, fromS, toS float64, more *trace.Store) samplesOf {
	best := samplesOf{traces: v.traces(leg), fromS: nan, toS: nan, ownOffsetS: v.engine.Timeline.Own(0), gateLevel: v.gateLevel(leg)}
	stores := []*trace.Store{v.charts(leg).samples, more, v.trigger.caught[leg]}
	for _, kind := range excerptKinds {
		for _, excerpt := range v.excerpts[kind] {
			stores = append(stores, excerpt[leg])
		}
	}
	best.store = fullest(stores, fromS, toS, func(store *trace.Store) *trace.Series { return timebaseOf(store, best.traces) })
	best.output = fullest(stores, fromS, toS, func(store *trace.Store) *trace.Series { return store.Find(seriesIO) })
	best.fromS, best.toS = timebaseOf(best.store, best.traces).Extent((fromS + toS) / 2)
	return best
}

// fullest is the first store whose series holds most of a stretch, or is nearest to it. It is nil if none has any.
func fullest(stores []*trace.Store, fromS, toS float64, series func(*trace.Store) *trace.Series) (best *trace.Store) {
	bestOverlapS := math.Inf(-1)
	for _, store := range stores {
		firstS, lastS := series(store).Extent((fromS + toS) / 2)
		if overlapS := min(toS, lastS) - max(fromS, firstS); overlapS > bestOverlapS {
			best, bestOverlapS = store, overlapS
		}
	}
	return best
}

func (s samplesOf) seriesOf(t waveTrace) *trace.Series {
	if t.series == seriesIO {
		return s.output.Find(seriesIO)
	}
	return s.store.Find(t.series)
}

// copySamples takes a window and as much again on either side. They can then be read with no lock.
func (b *bench) copySamples(leg int, window snapshot.Window) samplesOf {
	more, v := b.fetched(leg), b.view.Load()
	v.mu.Lock()
	defer v.mu.Unlock()
	samples, spanS := v.samples(leg, window.FromS, window.ToS, more), window.ToS-window.FromS
	if samples.store != nil {
		samples.store = samples.store.Copy(window.FromS-spanS, window.ToS+spanS)
	}
	if samples.output != nil {
		samples.output = samples.output.Copy(window.FromS-spanS, window.ToS+spanS, seriesIO)
	}
	return samples
}

func (b *bench) Store(leg int, window snapshot.Window) snapshot.Stored {
	return b.copySamples(leg, window)
}

// withSamples lets estimation go on while a long window is drawn, unless that could change its samples.
func (b *bench) withSamples(leg int, window snapshot.Window, use func(samplesOf)) {
	more := b.fetched(leg)
	v, unlock := b.read()
	samples := v.samples(leg, window.FromS, window.ToS, more)
	if moving := v.charts(leg).samples; v.frozen != nil || samples.store != moving && samples.output != moving {
		unlock()
	} else {
		defer unlock()
	}
	use(samples)
}

func (b *bench) Wave(leg int, window snapshot.Window) (wave snapshot.Wave) {
	b.withSamples(leg, window, func(s samplesOf) { wave = s.Wave(window) })
	return wave
}

func (b *bench) Power(leg int, window snapshot.Window) (power snapshot.Trace) {
	b.withSamples(leg, window, func(s samplesOf) { power = s.Power(window) })
	return power
}

func (b *bench) Probe(leg int, atS float64, samplesLater int) (sampleS float64, values []float64) {
	b.withSamples(leg, snapshot.Window{FromS: atS, ToS: atS}, func(s samplesOf) { sampleS, values = s.probe(atS, samplesLater) })
	return sampleS, values
}

// ofKind returns the zero trace, whose series is empty, if the leg has none of that kind.
func (s samplesOf) ofKind(kind snapshot.TraceKind) waveTrace {
	for _, t := range s.traces {
		if t.Kind == kind {
			return t
		}
	}
	return waveTrace{}
}

func (s samplesOf) Wave(window snapshot.Window) snapshot.Wave {
	wave := snapshot.Wave{FromS: s.fromS, ToS: s.toS, OwnOffsetS: s.ownOffsetS}
	for _, t := range s.traces {
		t.Bands, t.Clipped = s.seriesOf(t).Bands(window, t.rails, t.holdS)
		if t.Clipped && t.role == protocol.RoleVceOn && s.onlyClamped(t, window) {
			t.Clipped, t.Clamped = false, true
		}
		wave.Traces = append(wave.Traces, t.Trace)
	}
	wave.Marks = append(s.marks(snapshot.Mark{Name: seriesIOn}, window), s.marks(snapshot.Mark{Name: seriesIOff}, window)...)
	for _, t := range s.traces {
		if t.role == protocol.RoleCoil {
			wave.Marks = append(wave.Marks, s.marks(snapshot.Mark{Name: seriesPeakHold, Beside: t.Name}, window)...)
		}
	}
	return wave
}

// marks gives a copy of a mark for each reading of its name.
func (s samplesOf) marks(mark snapshot.Mark, window snapshot.Window) (marks []snapshot.Mark) {
	for atS, amps := range s.store.Find(mark.Name).Around(window.FromS, window.ToS) {
		if len(marks) == maxMarks {
			break
		}
		if inWindow(atS, window) && known(amps) {
			mark.AtS, mark.CurrentA = atS, amps
			marks = append(marks, mark)
		}
	}
	return marks
}

// onlyClamped tells whether vce_on is over range only while the switch blocks. Once it
// should conduct, that is desaturation or a fault of the sensor.
func (s samplesOf) onlyClamped(vceOn waveTrace, window snapshot.Window) bool {
	gate := s.ofKind(snapshot.GateTrace)
	if gate.Name == "" { // The estimators may have found the edges from another signal.
		return known(s.store.Find(seriesIOn).SampleNear(window.ToS, 0))
	}
	onS := nan
	for atS, pair := range trace.Pairs(s.store.Find(gate.series), s.store.Find(vceOn.series), window.FromS-clampReleaseS, window.ToS) {
		switch {
		case pair.A <= s.gateLevel:
			onS = nan
		case pair.A > s.gateLevel && !known(onS):
			onS = atS
		case math.IsInf(pair.B, 0) && atS-onS >= clampReleaseS && atS <= window.ToS:
			return false
		}
	}
	return true
}

func (s samplesOf) Power(window snapshot.Window) snapshot.Trace {
	volts, amps := s.ofKind(snapshot.VoltageTrace), s.ofKind(snapshot.CurrentTrace)
	power := snapshot.Trace{Name: snapshot.PowerSignal, Leg: amps.Leg, Signal: snapshot.PowerSignal, Unit: "W", Estimated: true}
	power.Bands, power.Clipped = trace.Product(s.store.Find(volts.series), s.store.Find(amps.series), volts.rails, amps.rails, window)
	return power
}

func (s samplesOf) probe(atS float64, samplesLater int) (sampleS float64, values []float64) {
	timebase, output := timebaseOf(s.store, s.traces), s.output.Find(seriesIO)
	if fromS, toS := output.Extent(atS); atS >= fromS && atS <= toS && !(atS >= s.fromS && atS <= s.toS) {
		timebase = output
	}
	sampleS = timebase.SampleNear(atS, samplesLater)
	return sampleS, s.valuesAt(sampleS)
}

func (s samplesOf) valuesAt(atS float64) (values []float64) {
	for _, t := range s.traces {
		// A sample over range has no value to give.
		values = append(values, trace.Rails{}.Clamp(s.seriesOf(t).At(atS, t.holdS)))
	}
	return values
}

func (b *bench) ValuesAt(leg int, atS float64) (values []float64) {
	b.withSamples(leg, snapshot.Window{FromS: atS, ToS: atS}, func(s samplesOf) { values = s.valuesAt(atS) })
	return values
}

// currentSensor is where a leg's iC comes from.
func (b *bench) currentSensor(number int) estimate.Sensor {
	v, unlock := b.read()
	defer unlock()
	if leg := v.engine.Leg(number); leg != nil {
		return leg.Status().IC
	}
	return estimate.Sensor{}
}
