// Package sim is a simulated gate-driver board: a converter, its IGBT modules, their sensors and
// the firmware that speaks the wire protocol. It shares no model code with the estimators.
//
// A leg is one monitored low-side switch with its load. A slot is the stretch that the board
// simulates at once: one carrier period, one shot or one row of a reduced leg. A shot is a train of
// pulses into the test inductor. A true value is the model's own, which no sensor has touched.
// Time is virtual: [Board.Advance] moves it, and [Serve] and [Connect] tie it to the wall clock.
package sim

import "slices"

// The bench that every simulated board stands on.
const (
	// BusV is the DC bus voltage.
	BusV = 1800.0
	// PulseInductorH is the inductor that pulse tests and shots fire into.
	PulseInductorH = 600e-6
	// RatedA is the module's rated current, and the most that a pulse test may reach.
	RatedA = 1500.0
	// TickHz is the rate of the board's clock.
	TickHz = 100e6
)

// Topology is the power circuit.
type Topology int

// The topologies.
const (
	Chopper    Topology = iota // each leg chops the bus into a DC machine of its own
	ThreePhase                 // the legs feed a 50 Hz machine, star point on the bus midpoint
	PulseBench                 // idle but for Config.Shots and pulse tests
)

// Config describes a board and what happens to it. Start from a [Scenario] and change what matters.
// [New] replaces a zero Serial, Legs, SwitchingHz, RowHz, InductanceH or ShotEveryS by a default.
type Config struct {
	Seed     uint64 // for noise, link damage and boot numbers; not for the hardware
	Serial   string
	Topology Topology
	Legs     []Leg

	Load        []LoadStep // repeated for ever; with none, the converter stands still
	SwitchingHz float64    // 50 Hz to 20 kHz
	InductanceH float64    // of the converter's load
	BusbarH     float64    // what a failed snubber adds to the loop at turn-off
	Imbalance   float64    // ThreePhase: the share of its current that leg 1 lacks
	DirectA     float64    // ThreePhase: a direct current out of leg 0, which the other two share

	Shots      []Shot // fired on all legs in turn, and repeated for ever
	ShotEveryS float64

	CaseC         float64 // case temperature with no loss
	SinkKPerW     float64 // how the case warms with loss; 0 holds it at CaseC
	ThermalAgeing float64 // the share by which the junction-to-case resistance has grown
	BondAgeing    float64 // the share by which Vce(on) has grown at the crossover current

	Sampling     Sampling // zero for FastSampling
	KelvinReset  bool     // Cf is shorted after each turn-on
	KelvinResetS float64  // for so long; zero for 0.45 µs. Gate current flows for 0.4 µs
	StatesTiming bool     // HELLO has every_edge, delay_s, clamp_settle_s and kelvin_reset_s, where they apply
	RowHz        float64  // rows a second, if all legs are reduced; else a row comes each period
	BurstEveryS  float64  // if set, samples are sent only in bursts, and around shots and faults
	BurstPeriods int      // whole periods in each burst
	Text         bool     // print text lines rather than frames, and take no commands
	TextStyle    TextStyle

	Fault         Fault
	SensorFaults  []SensorFault
	Mistake       Mistake
	LinkErrorRate float64 // the share of frames that are damaged or dropped
	ResetEveryS   float64
	HangsAtS      float64 // if set, the firmware sends nothing from then on

	StartSeq  uint16 // of the first boot; later ones start at 0
	StartTick uint64 // likewise

	// OnPeriod receives each period's true values once it has ended. It must not call the Board.
	OnPeriod func(Period)
}

// Leg is one switch with its sensors. Roles are those of package protocol; any other reads zero.
// With no gate, vce, kelvin, uee or coil, the leg is reduced.
type Leg struct {
	Roles    []string
	Hardware Hardware // zero for the demo board's
}

// LoadStep is a current that the converter's controller holds for a while.
type LoadStep struct {
	ForS        float64
	CurrentA    float64 // the mean of a chopper, the amplitude of a phase
	SwitchingHz float64 // zero for Config.SwitchingHz
}

// Shot is a train of pulses at one plate temperature.
type Shot struct {
	PlateC float64
	TimesS []float64 // pulse, gap, pulse and so on
}

// FaultKind is what goes wrong in the power circuit.
type FaultKind int

// The power faults. A reduced leg shows a short only by its trip.
const (
	NoFault        FaultKind = iota
	HardShort                // the switch turns on into a bolted short
	SoftShort                // it turns on into 12 µH
	Overcurrent              // the controller runs away
	CoolingFailure           // the case heats up until the board trips
	ShortUnderLoad           // 0.3 µH bridge the load in mid-conduction, and the switch desaturates
	OpenGate                 // the IGBT ignores its gate signal, for ever, and the board does not notice
	ShootThrough             // at one turn-on the opposite IGBT still conducts for a microsecond, within the driver's blanking

	// The rest are for ThreePhase. They last for ever, and the board does not notice them.

	OpenOpposite  // the IGBT opposite the monitored one is open, so no negative current flows
	OpenLead      // the lead to the machine opens, and the leg goes on switching
	ShortedSwitch // the leg is held at one rail, which drives a direct current through its phase
)

// lasts holds for the faults that do not end in a trip within a period or two.
func (k FaultKind) lasts() bool { return k == CoolingFailure || k == OpenGate || k >= OpenOpposite }

// Fault is a power fault that lasts until the board trips.
type Fault struct {
	Kind    FaultKind
	Leg     int
	AtS     float64
	RepeatS float64 // how long after each clear, or each shoot-through, it comes back; zero for never

	Unreported bool // the board turns off, but sends neither TRIP nor LOG
}

// SensorFaultKind is what is wrong with a sensor.
type SensorFaultKind int

// The sensor faults.
const (
	Dead     SensorFaultKind = iota + 1 // unplugged: only the zero offset and noise
	Stuck                               // one code for ever
	Clipped                             // a quarter of the range, rightly declared
	Reversed                            // connected backwards
	Loose                               // reads a quarter low
)

// SensorFault spoils one channel from the start.
type SensorFault struct {
	Kind SensorFaultKind
	Role string
	Leg  int
}

// Mistake is a way in which new firmware gets the protocol nearly right.
type Mistake int

// The firmware mistakes.
const (
	NoMistake         Mistake = iota
	SwappedCRC                // the CRC goes out big endian
	NoHello                   // HELLO is never sent
	UndeclaredChannel         // HELLO leaves out the last channel
	RaggedPayload             // SAMPLES has a byte too many
	TimeBackwards             // time stamps come from a 26-bit timer
	InvalidHello              // HELLO states its nominal inductance in nH
	MalformedTrip             // TRIP lacks its time, and goes out with each HELLO as a status
	NoSamples                 // the converters are never started
	WrongBaud                 // the host's UART makes garbage of every frame
	Silent                    // nothing is sent at all
)

// Period holds the true values from one turn-on to the next, or of one row of a reduced leg.
type Period struct {
	TimeS   float64 // of the turn-on, on the board's clock
	Leg     int
	LengthS float64
	Duty    float64

	OnA, OffA float64 // load current at turn-on and turn-off
	MeanA     float64
	TjC       float64
	CaseC     float64

	OnJ, OffJ, ConductionJ float64 // the IGBT's; its diode's loss is not among them
	LossW                  float64
}

// ShotsS is the time after which each of the Shots has been fired once.
func (c Config) ShotsS() float64 { return float64(len(c.Shots)) * c.withDefaults().ShotEveryS }

func (c Config) withDefaults() Config {
	if c.Serial == "" {
		c.Serial = DemoSerial
	}
	if len(c.Legs) == 0 {
		c.Legs = legs(1, demoRoles)
	}
	c.Legs = slices.Clone(c.Legs)
	for i := range c.Legs {
		if c.Legs[i].Hardware == (Hardware{}) {
			c.Legs[i].Hardware = demoHardware[i%len(demoHardware)]
		}
	}
	if c.Sampling == (Sampling{}) {
		c.Sampling = FastSampling
	}
	c.KelvinResetS = positiveOr(c.KelvinResetS, kelvinResetS)
	c.SwitchingHz = positiveOr(c.SwitchingHz, 1000)
	c.RowHz = max(0.1, min(positiveOr(c.RowHz, 1000), 100e3))
	c.InductanceH = positiveOr(c.InductanceH, 4e-3)
	c.ShotEveryS = positiveOr(c.ShotEveryS, 0.4)
	return c
}

func positiveOr(value, fallback float64) float64 {
	if value > 0 {
		return value
	}
	return fallback
}
