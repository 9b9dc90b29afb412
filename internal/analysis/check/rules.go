package check

import (
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
)

// rule is one way to a finding. An entry with only an id is judged from the engine's counts or its trips.
type rule struct {
	id      ID
	warning bool   // and not a fault
	topic   string // under which it is listed as judged or not; rules may share one, and one without is not listed

	// confirm is how many faulty answers in a row make a finding, each weighed by its count.
	// On a reduced leg it is confirmRows, if that is more. A shorter run is listed as not judged.
	confirm, confirmRows int
	// learned marks an answer that sums up all the past, so that the newest replaces the others.
	learned bool
	// explainedBy says which reported findings hide this one while they last.
	explainedBy func(cause, effect subject) bool
	// caveat marks a finding too grave to hide, which says so if a faulty sensor may be behind it.
	caveat bool

	// ofAllLegs marks a topic that is judged for the legs together, though a finding names one.
	ofAllLegs bool

	// excused says whether the leg's trips account for an episode.
	excused func(span, []*engine.Trip) bool

	// leg and channel start a judge for each leg that has estimates, or for each channel; nil where the rule does not apply.
	leg     func(*legWatch) judge
	channel func(*legWatch, *channelWatch) judge
	// board starts a rule that spans legs and keeps its own windows. It answers with tracker.take, for any ids.
	board func(*Watch) boardJudge
}

// boardJudge is told of every period, and of the clock even when no period comes.
type boardJudge interface {
	period(*engine.Leg, *estimate.Period)
	// advance comes before each batch of samples, with the time of its first.
	advance(nowS float64)
	finish()
}

const (
	sensorsTopic = "Sensors"

	// A row is less evidence than a period: a logger's columns may lag each other.
	periodsToConfirm, rowsToConfirm = windowPeriods, 24
)

// rules lists every finding, worst first.
var rules = []rule{
	{id: Trip},
	{id: Silent}, {id: Garbage}, {id: SwappedCRC}, {id: InvalidHello}, {id: NoHello}, {id: RaggedPayload},
	{id: MalformedFrame}, {id: UndeclaredChannel}, {id: TimeBackwards}, {id: NoSamples},

	// The sensors.
	{id: DeadSensor, topic: sensorsTopic, channel: flatWaveform, confirm: periodsToConfirm, explainedBy: sensorExplains},
	{id: DeadSensor, topic: sensorsTopic, channel: noCurrentInRows, confirm: rowsToConfirm, explainedBy: sensorExplains},
	{id: DeadSensor, topic: sensorsTopic, channel: noVoltageInRows, confirm: rowsToConfirm, explainedBy: sensorExplains},
	{id: DeadSensor, topic: sensorsTopic, leg: noRowPair},
	{id: DeadSensor, topic: "Bus-voltage sensor", channel: deadBus, confirm: periodsToConfirm, confirmRows: rowsToConfirm, explainedBy: sensorExplains},
	{id: DeadSensor, channel: implausibleTemperature},
	{id: DeadSensor, channel: neverSent, learned: true},
	{id: DeadSensor, channel: fellSilent},
	{id: StuckSensor, topic: sensorsTopic, channel: stuckGate},
	{id: StuckSensor, channel: frozenWaveform, confirm: periodsToConfirm, explainedBy: sensorExplains},
	{id: StuckSensor, channel: stillInRows},
	{id: ReversedSensor, topic: "Polarity of the current sensors", channel: opposesVceOn, confirm: periodsToConfirm, confirmRows: rowsToConfirm, explainedBy: sensorExplains},
	{id: ReversedSensor, channel: fallsWhileOn, learned: true, explainedBy: sensorExplains},
	{id: ReversedSensor, channel: invertedGate, confirm: 2},
	{id: ReversedSensor, channel: negativeClamp},
	{id: ReversedSensor, channel: negativeVoltage, confirm: noGlitchSamples},
	{id: ClippedSensor, channel: clippedCurrent, explainedBy: sensorExplains, excused: startsAndEndsAtATrip},
	{id: ClippedSensor, channel: clippedVceOn, confirm: 6, explainedBy: sensorExplains, excused: startsAndEndsAtATrip},
	{id: ClippedSensor, channel: clippedSamples, confirm: clipsToConfirm, explainedBy: sensorExplains, excused: startsAndEndsAtATrip},
	{id: SensorsDisagree, topic: "Agreement of the sensors", leg: disagreement, confirm: 4, explainedBy: eitherSensorFailed},

	// The switch.
	{id: NoConduction, topic: "Conduction", leg: noConduction, confirm: minLostPulses, explainedBy: onItsLeg()},
	{id: LegStopped, topic: "Switching of all legs", board: newPulseRates, confirm: 2, explainedBy: onItsLeg()},
	{id: GateSupply, topic: "Gate supply", leg: gateSupply, explainedBy: onItsLeg(), excused: startsAndEndsAtATrip},
	{id: VoltageMargin, topic: "Voltage margin", channel: voltageMargin, caveat: true, excused: startsAndEndsAtATrip},
	{id: VoltageMargin, topic: "Voltage margin", leg: noVoltageSensor},
	{id: TjMargin, topic: "Tj margin", leg: tjMargin, caveat: true, excused: leadsToTrip(true)},
	{id: CurrentMargin, topic: "Shorts and overcurrent", leg: currentMargin, caveat: true, excused: leadsToTrip(false)},

	// The three phases.
	{id: DeadSensor, topic: sumTopic, ofAllLegs: true, explainedBy: byItsChannel},
	{id: ReversedSensor, topic: sumTopic, ofAllLegs: true, explainedBy: byItsChannel},
	{id: OpenPhase, topic: openTopic, ofAllLegs: true, caveat: true, board: newPhaseJudge},
	{id: OpenSwitch, topic: openTopic, ofAllLegs: true, caveat: true},
	{id: PhaseDC, topic: balanceTopic, ofAllLegs: true, explainedBy: onAnyLeg(NoConduction, OpenPhase, OpenSwitch)},
	{id: PhaseImbalance, topic: balanceTopic, ofAllLegs: true, explainedBy: onAnyLeg(NoConduction, OpenPhase, OpenSwitch)},

	// The link.
	{id: BoardReset},
	{id: LinkLost},

	{id: AgedBondWires, warning: true, topic: "Ageing", leg: noAgeingSensor},
	{id: AgedBondWires, warning: true, topic: "Ageing of the bond wires", leg: agedBondWires, learned: true, explainedBy: onItsLeg()},
	{id: AgedThermalPath, warning: true, topic: "Ageing of the thermal path", leg: agedThermalPath, learned: true, explainedBy: onItsLeg(AgedBondWires)},
	{id: VceOffset, warning: true, topic: "Drift of Vce(on)", leg: vceOffset, learned: true, explainedBy: onItsLeg(AgedBondWires, GateSupply)},
	{id: LinkErrors, warning: true},
	{id: RecordingDamaged, warning: true},
	{id: ProfileUnreadable, warning: true},
	{id: ProfileMismatch, warning: true},
	{id: Uncalibrated, warning: true},
}

var sensorFaults = []ID{DeadSensor, StuckSensor, ReversedSensor, ClippedSensor, SensorsDisagree}

func (id ID) isSensorFault() bool { return slices.Contains(sensorFaults, id) }

// onItsLeg is an explainedBy: a faulty sensor or one of these findings, on the same leg.
func onItsLeg(ids ...ID) func(cause, effect subject) bool {
	explains := onAnyLeg(ids...)
	return func(cause, effect subject) bool { return cause.leg == effect.leg && explains(cause, effect) }
}

// onAnyLeg is an explainedBy: a faulty sensor or one of these findings, on any leg.
func onAnyLeg(ids ...ID) func(cause, effect subject) bool {
	return func(cause, _ subject) bool {
		return cause.id.isSensorFault() && cause.leg != wholeBoard || slices.Contains(ids, cause.id)
	}
}

// rank is −1 for an id that this version does not know.
func (id ID) rank() int { return slices.IndexFunc(rules, func(r rule) bool { return r.id == id }) }

func (id ID) severity() string {
	switch {
	case id == Trip:
		return "alarm"
	case rules[id.rank()].warning:
		return "warning"
	}
	return "fault"
}
