package thermal

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/dsp"
	"gatescope/internal/dsp/zth"
	"gatescope/internal/text/number"
)

// Reference is the far end of a thermal path.
type Reference string

// The references.
const (
	Case    Reference = "case"
	Ambient Reference = "ambient"
)

// resolvedS is as early as Zth must be known to follow a surge of a few switching periods.
const resolvedS = 2.5e-3

// Measurement is one leg's Zth, and how it was taken.
type Measurement struct {
	*zth.Impedance
	Leg          int
	To           Reference
	CaseMeasured bool    // t_case was taken off
	PowerW       float64 // 0 for load steps
	LossRelSigma float64 // of load steps
}

// Method names the kind of data.
func (m *Measurement) Method() string {
	switch {
	case m.PowerW == 0:
		return "load steps"
	case m.Start.Heating:
		return "heating curve"
	}
	return "cooling curve"
}

func seconds(timeS float64) string { return Rough(timeS, "s") }

// Rough formats a value with the two digits that a sigma or the limit of a range deserves.
func Rough(value float64, unit string) string { return plain.Trimmed(dsp.Round(value, 2), unit) }

// WithSigma formats a thermal resistance to the second digit of its sigma.
func WithSigma(kPerW, sigmaKPerW float64) string {
	decimals := int(min(max(0, 1-math.Floor(math.Log10(sigmaKPerW))), 9))
	return fmt.Sprintf("%.*f ± %.*f K/W", decimals, kPerW, decimals, sigmaKPerW)
}

// Summary says in sentences what was measured and how.
func (m *Measurement) Summary() []string {
	rth, sigma := m.Rth()
	result := fmt.Sprintf("Rth junction to %s: %s.", m.To, WithSigma(rth, sigma))
	if !m.Complete() {
		result = fmt.Sprintf("Rth junction to %s is not known. The part that was measured is %s.", m.To, number.Format(m.Network.At(m.ToS), "K/W"))
	}
	fit := fmt.Sprintf("from %s to %s after the step. %s fit within %s RMS.", seconds(m.FromS), seconds(m.ToS),
		number.Count(len(m.Network), "Foster term"), Rough(m.ResidualK, "K"))
	if m.FromS > resolvedS && !m.Late {
		fit += " Rth includes the faster terms, but their shape is not known, so a shorter surge heats more than the network says."
	}
	if m.PowerW == 0 {
		return []string{result, "Load steps give Zth " + fit,
			fmt.Sprintf("The power is the board's estimate of its loss, taken as good to %.0f %%. Its error goes into Rth.", 100*m.LossRelSigma)}
	}
	lines := []string{result, fmt.Sprintf("The %s at %s gives Zth %s", m.Method(), number.Format(m.PowerW, "W"), fit)}
	start := m.Start
	if start.StepS != 0 {
		lines = append(lines, fmt.Sprintf("The step of power is taken to be at %s.", number.Format(start.StepS, "s")))
	}
	if start.TransientS > 0 {
		lines = append(lines, fmt.Sprintf("The first %s are left out as the electrical transient.", seconds(start.TransientS)))
	}
	if start.WindowS[0] > 0 {
		lines = append(lines, fmt.Sprintf("The temperature at the step is extrapolated as √t from %s to %s.", seconds(start.WindowS[0]), seconds(start.WindowS[1])))
	}
	if m.To == Case && !m.CaseMeasured {
		lines = append(lines, "The case is taken to have stayed at one temperature. If it did not, Rth is too high.")
	}
	return lines
}

// Gaps says which parts of Zth the data cannot give, and how to get them.
func (m *Measurement) Gaps() (gaps []string) {
	if m.Late {
		gaps = append(gaps, fmt.Sprintf("The curve starts %s after the step, so the fast part of Zth (the die and its attach) is missing, and all values are too low by it. "+
			"Start within a millisecond, or record from before the step.", seconds(m.FromS)))
	}
	switch {
	case m.Unsettled && m.PowerW == 0:
		gaps = append(gaps, fmt.Sprintf("These load steps do not settle the slow part of Zth, after %s. Hold each load longer, and record for longer.", seconds(m.ToS)))
	case m.Unsettled:
		gaps = append(gaps, fmt.Sprintf("The temperature had not settled after %s, so Zth after that time and Rth are not known. Record for several times as long.", seconds(m.ToS)))
	}
	return gaps
}

// Table is Zth at equal steps of log time, over the time that was measured.
func (m *Measurement) Table(perDecade float64) (points []zth.Point) {
	for _, timeS := range zth.LogTimes(m.FromS, m.ToS, perDecade) {
		points = append(points, m.At(timeS))
	}
	return points
}

func (m *Measurement) wholeRth() *float64 {
	if !m.Complete() {
		return nil
	}
	return new(m.Network.Rth())
}

// MarshalJSON gives null for an Rth that was not measured whole.
func (m *Measurement) MarshalJSON() ([]byte, error) {
	out := struct {
		Leg       int         `json:"leg"`
		To        Reference   `json:"junction_to"`
		Method    string      `json:"method"`
		Rth       *float64    `json:"rth_k_per_w"`
		Sigma     *float64    `json:"rth_sigma_k_per_w"`
		FromS     float64     `json:"from_s"`
		ToS       float64     `json:"to_s"`
		Late      bool        `json:"starts_late"`
		Unsettled bool        `json:"unsettled"`
		Gaps      []string    `json:"missing"`
		Foster    zth.Network `json:"foster"`
		Zth       []zth.Point `json:"zth"`
		Structure []zth.Stage `json:"structure_function"`
	}{
		Leg: m.Leg, To: m.To, Method: m.Method(), FromS: m.FromS, ToS: m.ToS, Late: m.Late, Unsettled: m.Unsettled,
		Gaps: append([]string{}, m.Gaps()...), Foster: m.Network, Zth: m.Table(10), Structure: append([]zth.Stage{}, m.Structure()...),
	}
	if _, sigma := m.Rth(); m.Complete() {
		out.Rth, out.Sigma = m.wholeRth(), &sigma
	}
	return json.Marshal(out)
}

// Structure is the structure function as far as it was measured. One that lacks its start would be wrong throughout.
func (m *Measurement) Structure() []zth.Stage {
	if m.Late {
		return nil
	}
	stages := m.Network.Structure()
	if m.Unsettled {
		stages = slices.DeleteFunc(stages, func(s zth.Stage) bool { return s.RKPerW > m.Network.At(m.ToS) })
	}
	return stages
}
