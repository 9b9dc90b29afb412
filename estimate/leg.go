package estimate

import (
	"math"
	"slices"

	"gatescope/internal/dsp/simd"
)

// Leg estimates everything for one switch from whatever signals it has. Its memory is bounded.
type Leg struct {
	in     inputs
	params Params
	sink   Sink

	columns       []Column // room for those of one Feed
	held          [signalCount]held
	delay         *delayLine // nil if no signal needs one
	rows          buffer
	windows       windowWatch
	state         switchState
	cut           cutter
	sensors       sensors
	open          openPeriod
	junction      junction
	gateSupply    gateSupply
	edges         edgeMeter
	comparedNoise float64     // the random error of one such comparison
	compared      runningMean // (Kelvin − coil) / the larger of them
	average       averagedVce
	conduction    conductionWatch
	faults        faultWatch
	beside        neighbourhood

	nowS        float64
	lastLengthS float64 // of the last period that had one
	shotPeriods int     // how many more may belong to a pulse test
	bipolar     bool    // a negative current has been seen, so one of zero is no sign of discontinuous conduction
	connected   bool    // no samples are missing since nowS
	bridging    bool    // the next rows come after a gap that holds no edge
	glitches    int64
	period      Period
}

// NewLeg returns a leg with these signals.
func NewLeg(signals []Input, params Params, sink Sink) *Leg {
	l := &Leg{sink: sink, nowS: math.Inf(-1), conduction: conductionWatch{lastA: unknown}}
	for _, input := range signals {
		if input.Signal >= 0 && input.Signal < signalCount {
			l.in[input.Signal] = &input
		}
	}
	l.delay, l.held[SignalTCase].thermometer = newDelayLine(&l.in), true
	l.SetParams(params)
	return l
}

// SetParams puts another calibration in force. Tracked zeros stay; the period under way is cut
// short, and what was learned about temperature under the old values is dropped.
func (l *Leg) SetParams(params Params) {
	l.Break()
	l.params = params
	l.sensors = newSensors(&l.in, params, l.sensors)
	l.state = newSwitchState(&l.in, &l.sensors, params)
	currentRelSigma := 0.0
	if len(l.sensors.all) > 0 {
		currentRelSigma = l.sensors.forLevels[0].relSigma
	}
	l.junction = newJunction(params, currentRelSigma)
	l.compared = runningMean{}
}

// Feed takes rows in rising time, each column as long as timeS. Slow signals may come in rows of
// their own, before or with the fast rows that they belong to. What a short column lacks is not
// known. A signal that NewLeg was not given, and a row with no time, are ignored.
func (l *Leg) Feed(timeS []float64, columns []Column) {
	columns = l.declared(len(timeS), columns)
	if known(mean(timeS)) && simd.FirstStepOutside(timeS, 0, math.Inf(1)) == len(timeS) {
		l.feed(timeS, columns)
		return
	}
	for from := 0; from < len(timeS); {
		rows := span{from, from + rising(timeS[from:])}
		if rows.size() == 0 {
			l.Break()
		} else {
			l.feed(rows.of(timeS), cutColumns(columns, rows))
		}
		from = max(rows.to, from+1)
	}
}

// declared is the columns of the leg's own signals, each with a value for every row.
func (l *Leg) declared(rows int, columns []Column) []Column {
	l.columns = l.columns[:0]
	for _, column := range columns {
		if column.Signal < 0 || column.Signal >= signalCount || l.in[column.Signal] == nil {
			continue
		}
		missing := rows - len(column.Values)
		if missing > 0 {
			column.Values = slices.Concat(column.Values, slices.Repeat([]float64{unknown}, missing))
		}
		l.columns = append(l.columns, column)
	}
	return l.columns
}

// rising counts the rows up to the first whose time is missing or falls.
func rising(timeS []float64) int {
	lastS := -math.MaxFloat64
	for k, atS := range timeS {
		if !(atS >= lastS && atS <= math.MaxFloat64) {
			return k
		}
		lastS = atS
	}
	return len(timeS)
}

func cutColumns(columns []Column, rows span) []Column {
	cut := make([]Column, len(columns))
	for n, column := range columns {
		cut[n] = Column{column.Signal, rows.of(column.Values)}
	}
	return cut
}

func (l *Leg) feed(timeS []float64, columns []Column) {
	for _, column := range columns {
		if column.Signal >= fastSignals {
			l.held[column.Signal].add(timeS, column.Values)
		}
	}
	if valuesOf(columns, l.in.pace()) == nil {
		return
	}
	if timeS[0] < l.nowS {
		l.Break()
	}
	l.crossGap(columns)
	if l.in.reduced() {
		l.feedReduced(timeS, columns)
	} else {
		l.feedSwitching(timeS, columns, false)
	}
	l.nowS, l.connected = timeS[len(timeS)-1], true
	if l.cut.idle && l.in[SignalTj] != nil {
		l.watchTemperature(l.nowS, noTemperature(NoOnState))
	}
}

// Break says that samples are missing after the last row, or that there are no more. It delivers
// what is pending, and nothing is integrated or interpolated across it.
func (l *Leg) Break() {
	if l.connected && !l.in.reduced() {
		l.feedSwitching(nil, nil, true)
		l.closePeriod(unknown, noLevel(SamplesMissing))
		l.rows.drop(l.rows.size(), l.sensors.all)
	}
	l.connected, l.bridging = false, false
}

// Pace is the signal whose samples make the leg's rows, if it has any to estimate from.
func (l *Leg) Pace() (signal Signal, found bool) { return l.in.pace(), l.in[l.in.pace()] != nil }

// Status returns the leg's present state.
func (l *Leg) Status() Status {
	status := Status{
		Reduced:      l.in.reduced(),
		Idle:         l.cut.idle,
		Tj:           orBoardTj(l.junction.latest, l.held[SignalTj].latest(l.nowS)),
		CaseC:        l.held[SignalTCase].latest(l.nowS),
		BusV:         l.held[SignalVBus].latest(l.nowS),
		GateLevel:    l.state.Gate.Level(),
		RangeA:       unknown,
		Glitches:     l.glitches + l.held[SignalTCase].glitches,
		ThermalGain:  l.junction.learnedGain(),
		Disagreement: l.disagreement(),
		VceZero:      l.junction.vceZero(),
	}
	status.GateOn, status.GateOff = l.gateLevels()
	if l.in[SignalVceOn] != nil || l.in[SignalVceAvg] != nil {
		status.BondWires = l.junction.bondWires()
		if l.in[SignalTCase] != nil {
			status.ThermalPath = l.junction.thermalPath()
		}
	}
	if len(l.sensors.forWaveform) > 0 {
		status.IC, status.RangeA = l.sensors.forWaveform[0].Sensor, l.sensors.forWaveform[0].rangeA()
	}
	return status
}

// PendingS is the earliest time that a result still to come can have, so that the results of several
// legs can be put in order.
func (l *Leg) PendingS() float64 {
	switch {
	case l.open.active:
		return l.period.StartS
	case l.connected && l.cut.done < l.rows.size():
		return l.rows.timeS[l.cut.done]
	case l.connected && l.delay != nil:
		return l.nowS + l.delay.earliestS
	}
	return l.nowS
}

func (l *Leg) emitCurrent(timeS, icA []float64) {
	if l.sink.Current != nil && len(timeS) > 0 {
		l.sink.Current(timeS, icA)
	}
}

func (l *Leg) emitPeriod() {
	l.period.Tj = orBoardTj(l.period.Tj, l.held[SignalTj].at(l.period.StartS))
	if l.sink.Period != nil {
		l.sink.Period(&l.period)
	}
}

func blankPeriod(startS float64) Period {
	x := unknown
	return Period{
		StartS: startS, OnS: x, LengthS: x, IOnA: x, IOffA: x, IoA: x, IoSigmaA: x, IOnSigmaA: x, IOffSigmaA: x, PeakHoldA: x, KelvinA: x, CoilA: x,
		VceOnV: x, VceOnAtA: x, Tj: noTemperature(NoOnState), EOnJ: x, EOffJ: x, ECondJ: x, LossW: x, DiodeLossW: x,
	}
}
