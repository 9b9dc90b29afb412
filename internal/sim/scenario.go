package sim

import (
	"fmt"
	"strings"

	"gatescope/protocol"
)

// DefaultScenario is the one that the demo starts with.
const DefaultScenario = "mcu"

// Description names a scenario and says in a line what it shows.
type Description struct{ Name, Summary string }

type scenario struct {
	name, summary string
	change        func(*Config) // to the fast chopper
}

const (
	demoRoles    = "gate kelvin coil vce_on vce i_ref t_case v_bus t_ref"
	reducedRoles = "ic vce_on t_case v_bus duty f_sw"
	printedRoles = "ic vce_on t_case v_bus"
)

var scenarios = []scenario{
	{DefaultScenario, "A healthy 1 kHz chopper with load steps, on a microcontroller with full-speed USB: 1 MB/s", mcu},
	{"mcu-edges", "That board with nothing between its windows at the edges", func(c *Config) {
		mcu(c)
		c.Sampling.BetweenStepS = 0
	}},
	{"fast", "The chopper on high-speed USB: 25 MS/s at each edge, 12 MB/s", func(*Config) {}},
	{"chopper", "Another name for fast", func(*Config) {}},
	{"inverter", "A healthy three-phase inverter at 50 Hz", inverter},
	{"kelvin-only", "The chopper, with the Kelvin emitter as its only current sensor", roles("gate kelvin vce_on t_case v_bus")},
	{"coil-only", "The chopper, with the Rogowski coil as its only current sensor", roles("gate coil vce_on t_case v_bus")},
	{"uee", "The chopper, with the Kelvin-emitter voltage unfiltered", roles("gate uee vce_on vce t_case v_bus")},
	{"kelvin-reset", "The Kelvin filter is emptied at each turn-on", func(c *Config) {
		roles("gate kelvin vce_on vce t_case v_bus")(c)
		c.KelvinReset = true
	}},
	{"vce-avg", "Vce(on) comes only as a slow average", roles("gate kelvin coil vce_avg t_case v_bus duty")},
	{"bursts", "A slow link: four periods ten times a second, and nothing between", func(c *Config) { c.BurstEveryS, c.BurstPeriods = 0.1, 4 }},
	{"reduced", "One row of current and Vce(on) each period, at 1 kHz", roles(reducedRoles)},
	{"computed", "A board that works out ION, IOFF and Tj itself", roles("i_on i_off tj t_case v_bus duty f_sw")},
	{"dirty", "The chopper with ringing, hum, drifting zeros, nonlinear ADCs and a slow clamp", imperfect(Dirty)},
	{"coarse", "The chopper through 8-bit ADCs", imperfect(Imperfections{Bits: 8, INLCodes: 1})},
	{"light-load", "So little load that the current stops within each period", func(c *Config) {
		c.InductanceH, c.Load = 1e-3, []LoadStep{{ForS: 2, CurrentA: 100}, {ForS: 2, CurrentA: 20}, {ForS: 2, CurrentA: 400}}
	}},

	{"text", "Firmware that prints 100 lines a second", prints(RoleNames, reducedRoles)},
	{"text-units", "Lines with units, a state word and hexadecimal flags", prints(Units, printedRoles)},
	{"text-json", "JSON lines", prints(JSON, printedRoles)},
	{"text-teleplot", "Teleplot's lines, one for each value", prints(Teleplot, printedRoles)},
	{"text-log", "Values within coloured ESP-IDF log lines", prints(ESPLog, printedRoles)},
	{"text-labels", "Labels of the firmware's own, which need roles", prints(Labels, printedRoles)},
	{"text-counts", "Bare columns of ADC counts: 2 A a count, from 2048, in the first", prints(Counts, printedRoles)},
	{"text-trip", "A board that prints its Tj and trip flag, and runs away after 2 s", func(c *Config) {
		prints(RoleNames, "ic vce_on tj t_case trip")(c)
		fault(Overcurrent, 2, 0)(c)
	}},

	{"pulses", "An idle bench at 25 °C that fires only on a pulse test", func(c *Config) { c.Topology, c.Load, c.CaseC = PulseBench, nil, 25 }},
	{"pulses-cold", "Triple pulses past rated current on three legs, at 25 °C", shots([]float64{150e-6, 280e-6, 400e-6}, 25)},
	{"pulses-hot", "The same pulses at 125 °C", shots([]float64{150e-6, 280e-6, 400e-6}, 125)},
	{"hot-plate", "Such pulses at six temperatures from 25 to 150 °C", shots([]float64{400e-6}, 25, 50, 75, 100, 125, 150)},

	{"hard-short", "A turn-on into a bolted short after 2 s, and 4 s after each clear", fault(HardShort, 2, 4)},
	{"soft-short", "A turn-on into 12 µH after 2 s, and 4 s after each clear", fault(SoftShort, 2, 4)},
	{"short-under-load", "A short in mid-conduction after 2 s, and 4 s after each clear", fault(ShortUnderLoad, 2, 4)},
	{"shoot-through", "Both switches conduct at one turn-on after 2 s, and each 4 s; the board does not trip", fault(ShootThrough, 2, 4)},
	{"overcurrent", "The controller runs away after 2 s", fault(Overcurrent, 2, 0)},
	{"over-temperature", "The cooling fails, and the board trips after about 2 s", fault(CoolingFailure, 0.5, 0)},

	{"link-errors", "One frame in 200 is damaged or dropped", func(c *Config) { c.LinkErrorRate = 0.005 }},
	{"resets", "The board reboots every 2.5 s", func(c *Config) { c.ResetEveryS = 2.5 }},
	{"goes-silent", "The firmware hangs after 1 s", func(c *Config) { c.HangsAtS = 1 }},
	{"glitches", "One sample in 5000 has a wrong high bit", imperfect(Imperfections{GlitchRate: 2e-4})},
	{"dead-sensor", "The coil is unplugged", sensor(Dead, protocol.RoleCoil)},
	{"stuck-sensor", "The Vce(on) ADC repeats one code", sensor(Stuck, protocol.RoleVceOn)},
	{"clipped-sensor", "The Kelvin channel's range is too small for the load", sensor(Clipped, protocol.RoleKelvin)},
	{"reversed-sensor", "The coil is connected backwards", sensor(Reversed, protocol.RoleCoil)},
	{"sensors-disagree", "The coil has slipped, and reads a quarter low", sensor(Loose, protocol.RoleCoil)},
	{"uncalibrated", "Another board, which has no profile", func(c *Config) { c.Serial, c.Legs[0].Hardware = "DEMO-0002", demoHardware[2] }},
	{"imbalance", "The inverter, with one phase a quarter weak", func(c *Config) {
		inverter(c)
		c.Imbalance = 0.25
	}},
	{"open-gate", "The inverter, whose second IGBT ignores its gate after 1 s", brokenInverter(OpenGate, 1)},
	{"open-switch", "The inverter, in whose second leg the switch opposite the monitored one opens after 1 s", brokenInverter(OpenOpposite, 1)},
	{"open-phase", "The inverter, whose third lead to the machine opens after 1 s", brokenInverter(OpenLead, 2)},
	{"shorted-switch", "A drive that reports its three output currents, and whose first high switch is shorted after 1 s", func(c *Config) {
		brokenInverter(ShortedSwitch, 0)(c)
		c.Legs, c.Load = legs(3, "io t_case v_bus"), []LoadStep{{ForS: 1, CurrentA: 500}}
	}},
	{"phase-dc", "The inverter, with 250 A of direct current in one phase", func(c *Config) {
		inverter(c)
		c.DirectA = 250
	}},
	{"tj-margin", "Poor cooling keeps the junction within 10 K of its limit", func(c *Config) {
		c.CaseC, c.Load = 110, []LoadStep{{ForS: 3, CurrentA: 1200}, {ForS: 3, CurrentA: 1150}}
	}},
	{"current-margin", "Surges take the current to within 15 % of its trip level", func(c *Config) {
		c.CaseC, c.Load = 25, []LoadStep{{ForS: 0.2, CurrentA: 800}, {ForS: 0.1, CurrentA: 2650}, {ForS: 2, CurrentA: 800}}
	}},
	{"voltage-margin", "A failed snubber lets Vce overshoot to within 10 % of its rating", func(c *Config) {
		c.BusbarH, c.Load = 215e-9, []LoadStep{{ForS: 1, CurrentA: 1000}}
	}},
	{"aged-solder", "The thermal resistance has grown by 40 %", func(c *Config) { c.ThermalAgeing = 0.4 }},
	{"aged-bond-wires", "Vce(on) has grown by 8 % at the crossover current, which the load visits", func(c *Config) {
		c.BondAgeing, c.Load = 0.08, []LoadStep{{ForS: 2, CurrentA: CrossoverA}, {ForS: 1.5, CurrentA: 900}}
	}},

	{"swapped-crc", "Firmware that sends its CRC big endian", mistake(SwappedCRC)},
	{"no-hello", "Firmware that never sends HELLO", mistake(NoHello)},
	{"undeclared-channel", "Firmware that samples a channel which HELLO leaves out", mistake(UndeclaredChannel)},
	{"ragged-payload", "Firmware whose SAMPLES are no whole number of rows", mistake(RaggedPayload)},
	{"malformed-frame", "Firmware that sends TRIP without its time", mistake(MalformedTrip)},
	{"no-samples", "Firmware that says HELLO, but never starts its ADCs", mistake(NoSamples)},
	{"time-backwards", "Firmware whose time stamps wrap every 0.67 s", mistake(TimeBackwards)},
	{"invalid-hello", "Firmware whose HELLO states an inductance in nH rather than H", mistake(InvalidHello)},
	{"wrong-baud", "A line that is read at another speed than it is written", func(c *Config) {
		roles(reducedRoles)(c)
		c.Mistake = WrongBaud
	}},
	{"silent", "A board that sends nothing", func(c *Config) {
		roles(reducedRoles)(c)
		c.Mistake = Silent
	}},
}

// Scenarios lists the scenarios, the default first.
func Scenarios() []Description {
	list := make([]Description, len(scenarios))
	for i, s := range scenarios {
		list[i] = Description{s.name, s.summary}
	}
	return list
}

// Scenario returns a fresh Config, which the caller may change. An empty name is the default.
func Scenario(name string) (Config, error) {
	var names []string
	for _, s := range scenarios {
		if name == "" || strings.EqualFold(name, s.name) {
			config := chopper()
			s.change(&config)
			return config, nil
		}
		names = append(names, s.name)
	}
	return Config{}, fmt.Errorf("there is no scenario %q: choose from %s", name, strings.Join(names, ", "))
}

func chopper() Config {
	return Config{
		Seed: 1, Serial: DemoSerial, Legs: legs(1, demoRoles),
		SwitchingHz: 1000, RowHz: 1000, InductanceH: 4e-3, CaseC: 55, SinkKPerW: 0.002,
		Load: []LoadStep{
			{ForS: 2.5, CurrentA: 1000}, {ForS: 3, CurrentA: 1300}, {ForS: 3, CurrentA: 650},
			{ForS: 2.5, CurrentA: 1150}, {ForS: 3, CurrentA: 800},
		},
	}
}

func legs(count int, roles string) []Leg {
	list := make([]Leg, count)
	for i := range list {
		list[i] = Leg{Roles: strings.Fields(roles), Hardware: demoHardware[i]}
	}
	return list
}

func inverter(c *Config) {
	c.Topology, c.Legs, c.InductanceH = ThreePhase, legs(3, "gate kelvin coil vce_on vce t_case v_bus"), 1.6e-3
	c.Load = []LoadStep{{ForS: 5, CurrentA: 1100}, {ForS: 4, CurrentA: 750}}
}

func brokenInverter(kind FaultKind, leg int) func(*Config) {
	return func(c *Config) {
		inverter(c)
		c.Fault = Fault{Kind: kind, Leg: leg, AtS: 1}
	}
}

// mcu is a board that makes up for few samples by saying in HELLO how they are timed.
func mcu(c *Config) {
	c.Sampling, c.StatesTiming, c.KelvinReset = MCUSampling, true, true
}

func imperfect(im Imperfections) func(*Config) {
	return func(c *Config) { c.Legs[0].Hardware.Imperfections = im }
}

func prints(style TextStyle, names string) func(*Config) {
	return func(c *Config) { c.Legs, c.Text, c.TextStyle, c.RowHz = legs(1, names), true, style, 100 }
}

func roles(names string) func(*Config) {
	return func(c *Config) { c.Legs = legs(1, names) }
}

// shots fires each first pulse, with two short ones after it, at each temperature.
func shots(firstPulsesS []float64, platesC ...float64) func(*Config) {
	return func(c *Config) {
		c.Topology, c.Legs, c.Load, c.CaseC = PulseBench, legs(3, demoRoles), nil, platesC[0]
		c.ShotEveryS, c.BurstEveryS = 0.4, 0.4
		for _, plateC := range platesC {
			for _, firstS := range firstPulsesS {
				c.Shots = append(c.Shots, Shot{PlateC: plateC, TimesS: []float64{firstS, 100e-6, 60e-6, 100e-6, 90e-6}})
			}
		}
	}
}

func fault(kind FaultKind, atS, repeatS float64) func(*Config) {
	return func(c *Config) { c.Fault = Fault{Kind: kind, AtS: atS, RepeatS: repeatS} }
}

func sensor(kind SensorFaultKind, role string) func(*Config) {
	return func(c *Config) { c.SensorFaults = []SensorFault{{Kind: kind, Role: role}} }
}

func mistake(m Mistake) func(*Config) {
	return func(c *Config) { c.Mistake = m }
}
