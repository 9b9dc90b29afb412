// Package measure gives a converter's figures over a stretch of time, each with its standard uncertainty.
package measure

import "slices"

// Quantity is a kind of measurement. Scripts and specs rely on its name.
type Quantity struct {
	Name, Title string
	Unit        string // SI; empty for a fraction
	PerLeg      bool   // or else it belongs to the whole converter
}

// The names of the quantities.
const (
	IORMS         = "io_rms_a"
	IOMean        = "io_mean_a"
	Ripple        = "ripple_a"
	IOFundamental = "io_fundamental_a"
	IOTHD         = "io_thd"
	FOut          = "f_out_hz"
	Imbalance     = "imbalance"
	VBus          = "v_bus_v"
	ICPeak        = "ic_peak_a"
	VcePeak       = "vce_peak_v"
	FSw           = "f_sw_hz"
	Duty          = "duty"
	DeadTime      = "dead_time_s"
	TjMean        = "tj_mean_c"
	TjMax         = "tj_max_c"
	TCaseMax      = "t_case_max_c"
	Loss          = "p_w"
	EOn           = "e_on_j"
	EOff          = "e_off_j"
)

// Quantities lists them in the order in which they are shown.
var Quantities = []Quantity{
	{IORMS, "Output current, RMS", "A", true},
	{IOMean, "Output current, mean", "A", true},
	{Ripple, "Ripple, peak to peak", "A", true},
	{IOFundamental, "Fundamental, RMS", "A", true},
	{IOTHD, "THD of the current", "", true},
	{FOut, "Output frequency", "Hz", false},
	{Imbalance, "Imbalance", "", false},
	{VBus, "Bus voltage", "V", false},
	{ICPeak, "Peak iC, with recovery", "A", true},
	{VcePeak, "Peak Vce", "V", true},
	{FSw, "Switching frequency", "Hz", true},
	{Duty, "Duty", "", true},
	{DeadTime, "Dead time", "s", true},
	{TjMean, "Tj, mean", "°C", true},
	{TjMax, "Tj, highest", "°C", true},
	{TCaseMax, "Case, highest", "°C", true},
	{Loss, "IGBT loss", "W", true},
	{EOn, "Turn-on energy", "J", true},
	{EOff, "Turn-off energy", "J", true},
}

// Named finds a quantity.
func Named(name string) (Quantity, bool) {
	at := slices.IndexFunc(Quantities, func(q Quantity) bool { return q.Name == name })
	if at < 0 {
		return Quantity{}, false
	}
	return Quantities[at], true
}

// Measurement is one figure. Value and Sigma are finite.
type Measurement struct {
	Name  string  `json:"name"`
	Leg   *int    `json:"leg"` // nil for the whole converter
	Value float64 `json:"value"`
	Sigma float64 `json:"sigma"`
	Flaws
}

// Flaws says what doubtful data went into a measurement.
type Flaws struct {
	Lost         bool `json:"lost,omitempty"`         // samples of the stretch are missing
	Clipped      bool `json:"clipped,omitempty"`      // a sensor was over range
	Uncalibrated bool `json:"uncalibrated,omitempty"` // it rests on a current sensor's nominal scale
	Suspect      bool `json:"suspect,omitempty"`      // a sensor of its leg was found faulty
}

// Words names the flaws as a spec and the JSON do.
func (f Flaws) Words() (words []string) {
	if f.Lost {
		words = append(words, "lost")
	}
	if f.Clipped {
		words = append(words, "clipped")
	}
	if f.Uncalibrated {
		words = append(words, "uncalibrated")
	}
	if f.Suspect {
		words = append(words, "suspect")
	}
	return words
}

// Omission is a measurement that the source could not give.
type Omission struct {
	Name string `json:"name"`
	Leg  *int   `json:"leg"`
	Why  string `json:"why"`
}

// Spectrum is the harmonics of a leg's output current.
type Spectrum struct {
	Leg int `json:"leg"`
	// RMSA[0] is the fundamental and RMSA[k] is order k+1, as far as the sampling allows.
	RMSA []float64 `json:"rms_a"`
}

// Set is all that was measured over one stretch. Each quantity of each leg is either measured or omitted,
// in the order of Quantities and then by leg.
type Set struct {
	Measurements []Measurement `json:"measurements"`
	Omissions    []Omission    `json:"not_measured"`
	Spectra      []Spectrum    `json:"harmonics,omitempty"`
}

// WholeConverter is the leg by which a quantity that has none is looked up.
const WholeConverter = -1

// LegNumber is a measurement's leg, or WholeConverter.
func LegNumber(leg *int) int {
	if leg == nil {
		return WholeConverter
	}
	return *leg
}

// Find returns a measurement, or nil and the reason why there is none.
func (s *Set) Find(name string, leg int) (found *Measurement, why string) {
	for n := range s.Measurements {
		if m := &s.Measurements[n]; m.Name == name && LegNumber(m.Leg) == leg {
			return m, ""
		}
	}
	for _, o := range s.Omissions {
		if o.Name == name && LegNumber(o.Leg) == leg {
			return nil, o.Why
		}
	}
	return nil, "the source has no such leg"
}

// Legs lists the legs of which anything was measured or omitted, by rising number.
func (s *Set) Legs() (legs []int) {
	for _, m := range s.Measurements {
		legs = append(legs, LegNumber(m.Leg))
	}
	for _, o := range s.Omissions {
		legs = append(legs, LegNumber(o.Leg))
	}
	slices.Sort(legs)
	return slices.DeleteFunc(slices.Compact(legs), func(leg int) bool { return leg == WholeConverter })
}
