package estimate

// Sink receives a leg's results, during Feed and Break. Any function may be nil, and none may keep
// the slices or pointers that it gets.
type Sink struct {
	Period func(*Period)
	// Current gets iC for every row once, in order, up to a pulse later than the row was fed.
	Current func(timeS, icA []float64)
	// Trip is called for each period in which a fault shows.
	Trip func(Trip)
}

// Sensor is where a current came from.
type Sensor struct {
	Name       string // "ic", "io", "kelvin", "uee" or "coil"; empty if there is none
	Calibrated bool
}

// Period is what one switching period, or one row of a reduced leg, gave.
type Period struct {
	StartS  float64 // the gate's turn-on
	OnS     float64 // how long it stayed on
	LengthS float64 // to the next turn-on

	IOnA, IOffA           float64 // output current at the two edges, free of recovery and tail
	IoA, IoSigmaA         float64 // mean output current
	IOnSigmaA, IOffSigmaA float64
	CurrentDoubt          Doubt // why ION, IOFF or io is not known; empty if all are
	Sensor                Sensor
	PeakHoldA             float64 // what holding the coil's peak would have given for IOnA
	// KelvinA and CoilA are each sensor's own mean current during conduction.
	KelvinA, CoilA float64

	VceOnV, VceOnAtA float64 // the corrected on-state voltage, and the current that it belongs to
	Tj               Temperature

	EOnJ, EOffJ, ECondJ float64 // in the IGBT
	LossW, DiodeLossW   float64
	// TableSigmaW is the standard uncertainty that measured switching energies bring to LossW, or 0 if none were used.
	TableSigmaW float64

	Trip Cause
	// IgnoredGate holds if the gate was on and the switch went on blocking. Its own current is then no measure of the load's.
	IgnoredGate bool
	Clipped     bool // a current sensor was over range during conduction
}

// The sources of a Temperature.
const (
	FromVce   = "vce"
	FromModel = "model"
	FromBoth  = "fused"
	FromBoard = "board" // its own tj channel, with no sigma
)

// Temperature is a junction temperature with its standard uncertainty.
type Temperature struct {
	C, SigmaK float64
	Source    string
	Doubt     Doubt
}

// Doubt is why a value is not known, or one to be wary of, in words for a screen.
type Doubt string

// The doubts about a current.
const (
	NoSensor       Doubt = "no current sensor"
	SensorClipped  Doubt = "sensor over range"
	SamplesMissing Doubt = "samples missing"
	TooSlow        Doubt = "sampled too slowly"
	NoZero         Doubt = "no rest at zero to measure from"
	NotStraight    Doubt = "no straight ramp"
	Discontinuous  Doubt = "discontinuous, and its end not seen"
	GateClamped    Doubt = "the leg did not switch"
	NotConducting  Doubt = "gate on, and no conduction"
	Shorted        Doubt = "short circuit"
)

// The doubts about a temperature.
const (
	NoSurface    Doubt = "no Tj calibration"
	NoOnState    Doubt = "no Vce(on) reading"
	NotSettled   Doubt = "Vce(on) has not settled"
	GateMoved    Doubt = "the gate voltage has moved"
	TwoSolutions Doubt = "Vce(on) fits two temperatures"
	AtCrossover  Doubt = "near the crossover current"
	OutOfRange   Doubt = "outside the calibrated range"
	Uncertain    Doubt = "too uncertain"
	Extrapolated Doubt = "extrapolated"
)

// Cause is a kind of fault.
type Cause string

// The faults that the host tells apart.
const (
	HardShort       Cause = "hard_short"
	SoftShort       Cause = "soft_short"
	Overcurrent     Cause = "overcurrent"
	OverTemperature Cause = "over_temperature"
	ShootThrough    Cause = "shoot_through" // both switches of the leg conducted at an edge
)

// Onset is when a short circuit began, which decides where to look for it.
type Onset string

// The onsets of a short circuit.
const (
	AtTurnOn  Onset = "turn_on"    // the switch turned on into it
	UnderLoad Onset = "under_load" // it arose while the switch carried the load's current
)

// Trip is a fault seen in one period.
type Trip struct {
	AtS       float64
	Cause     Cause
	PeakA     float64
	OverRange bool // PeakA is only a lower bound
	TjC       float64
	Onset     Onset // of a hard or soft short; empty if the samples do not show it
}

// Status is the part of a leg's state that outlasts a period.
type Status struct {
	Reduced bool
	IC      Sensor // behind Sink.Current
	// Idle holds once the switch has blocked for so long that no more periods are expected.
	Idle bool
	// Tj is the newest temperature; the thermal model keeps it going while the leg is idle.
	Tj          Temperature
	CaseC, BusV float64
	// RangeA is the current at which the sensor behind IC runs out of range.
	RangeA    float64
	GateLevel float64 // above which the gate is on: 0.5, or one found from a gate in volts
	// Glitches counts the lone samples that no circuit could have produced, and that were left out.
	Glitches int64

	ThermalGain float64 // learned ratio of true to modelled temperature rise
	// ThermalPath is that gain's growth from its baseline, BondWires the rise of Vce(on) at the
	// crossover, and Disagreement how far Kelvin reads above the coil.
	ThermalPath, BondWires, Disagreement Indicator
	// GateOn and GateOff are the levels of a gate that comes in volts. VceZero is the drift of vce_on's zero.
	GateOn, GateOff, VceZero Level
}

// Level is a voltage that should stay where it was calibrated, or else where it was first seen.
type Level struct {
	V, SigmaV float64 // NaN if not known
	ExpectedV float64
	Moved     bool
}

// Indicator is a health figure, as a fraction.
type Indicator struct {
	Available           bool // the leg has what it takes; Value is still NaN until enough was seen
	Value, Sigma, Limit float64
	Exceeded            bool
}
