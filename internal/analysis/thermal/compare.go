package thermal

import (
	"fmt"
	"math"
	"strings"

	"gatescope/internal/dsp/zth"
	"gatescope/internal/text/safetext"
)

// layers go by the time in which half of a difference builds up. That is about the resistance times the heat
// capacity before it, and so depends little on the device's area.
var layers = []struct {
	beforeS     float64
	id, meaning string
}{
	{0.02, "die_attach", "That is too soon for the heat to have left the package, so the difference lies just under the die: " +
		"%s has a cracked or voided die attach. New paste will not help; replace the device."},
	{0.1, "solder_or_paste", "That is past the die attach. In a module %s has cracked solder under the substrate; in a small package it is dry paste. " +
		"Renew the paste and measure again: what stays is inside the device."},
	{20, "paste", "By then the heat has crossed the package, so the difference lies outside the case: " +
		"%s has dry or missing paste, or a loose mounting. Renew the paste and check the torque."},
	{math.Inf(1), "cooling", "By then the heat is in the heat sink, so %s has worse cooling. Check the fan or the coolant's flow, and the fins."},
}

// Side is one of the two curves of a Comparison.
type Side struct {
	Source      string       `json:"source"`
	Measurement *Measurement `json:"thermal"`
}

// Difference is one figure of both curves.
type Difference struct {
	Name        string   `json:"name"`
	Leg         int      `json:"leg"`
	A           *float64 `json:"a"`
	B           *float64 `json:"b"`
	Significant bool     `json:"significant"`
}

// Parting is where two curves part.
type Parting struct {
	TimeS float64 `json:"t_s"`
	KPerW float64 `json:"zth_k_per_w"`
	HalfS float64 `json:"half_s"`
	// Layer is one of layers, or "scale" if the curves are in proportion, or "unknown".
	Layer string `json:"layer"`
}

// Comparison says where two heating or cooling curves part. As it is, it is the JSON.
type Comparison struct {
	A           Side         `json:"a"`
	B           Side         `json:"b"`
	Differences []Difference `json:"differences"`
	Parting     *Parting     `json:"parting"` // nil if they agree
	Summary     []string     `json:"summary"`
	Warnings    []string     `json:"warnings"`
}

// Compare finds where two curves part. If their power was assumed, it says so.
func Compare(a, b Side, powerAssumed bool) *Comparison {
	c := &Comparison{A: a, B: b, Warnings: []string{}}
	if powerAssumed {
		c.Warnings = append(c.Warnings, "Both curves are taken to be at 1 W, so each K/W below is a kelvin. Give --power for true values.")
	}
	for n, side := range c.Sides() {
		for _, gap := range side.Measurement.Gaps() {
			c.Warnings = append(c.Warnings, SideNames[n]+": "+gap)
		}
	}
	ma, mb := a.Measurement, b.Measurement
	p := zth.Part(ma.Impedance, mb.Impedance)
	c.Differences = []Difference{{"rth_k_per_w", ma.Leg, ma.wholeRth(), mb.wholeRth(), p.Differs}}
	until := Rough(p.UntilS, "s")
	switch {
	case max(ma.FromS, mb.FromS) >= p.UntilS:
		c.Summary = []string{"The curves have no time in common, so they cannot be compared."}
	case !p.Differs && (ma.Late || mb.Late):
		c.Summary = []string{fmt.Sprintf("The curves agree from %s to %s. A difference in the die attach would lie before that.", Rough(max(ma.FromS, mb.FromS), "s"), until)}
	case !p.Differs:
		c.Summary = []string{fmt.Sprintf("The curves agree up to %s: B − A is %s there.", until, WithSigma(p.GainKPerW, p.GainSigmaKPerW))}
	default:
		c.explain(p)
	}
	return c
}

// SideNames are what the two curves are called.
var SideNames = [2]string{"A", "B"}

// Sides are A and B.
func (c *Comparison) Sides() [2]Side { return [2]Side{c.A, c.B} }

// higher names the curve with the higher Zth, given B − A.
func higher(gainKPerW float64) string {
	if gainKPerW < 0 {
		return SideNames[0]
	}
	return SideNames[1]
}

func (c *Comparison) explain(p zth.Parting) {
	worse := higher(p.GainKPerW)
	c.Parting = &Parting{p.AtS, p.AtKPerW, p.HalfS, "scale"}
	more := fmt.Sprintf("%s has %s more after %s", worse, WithSigma(math.Abs(p.GainKPerW), p.GainSigmaKPerW), Rough(p.UntilS, "s"))
	if p.InProportion {
		c.Summary = []string{"The curves have one shape, and differ by a factor from the start: " + more + ".",
			"No single layer does that. Check that the power, the sensor's scale and the type of device are the same."}
		return
	}
	c.Summary = []string{fmt.Sprintf("The curves part at %s, where Zth is %s. %s, and half of that by %s.",
		Rough(p.AtS, "s"), Rough(p.AtKPerW, "K/W"), more, Rough(p.HalfS, "s"))}
	if c.A.Measurement.Late || c.B.Measurement.Late {
		c.Parting.Layer = "unknown"
		c.Summary = append(c.Summary, "With the start of a curve missing, the die attach cannot be told from the paste.")
		return
	}
	for _, layer := range layers {
		if p.HalfS < layer.beforeS {
			c.Parting.Layer, c.Summary = layer.id, append(c.Summary, fmt.Sprintf(layer.meaning, worse))
			break
		}
	}
	switch {
	case p.EarlyGainKPerW != 0 && c.Parting.Layer != layers[0].id:
		c.Summary = append(c.Summary, fmt.Sprintf("But %s also has %s more within the first milliseconds, which points to its die attach as well.",
			higher(p.EarlyGainKPerW), Rough(math.Abs(p.EarlyGainKPerW), "K/W")))
	case c.Parting.Layer == "paste":
		c.Summary = append(c.Summary, fmt.Sprintf("The die attach is alike. Rth junction to case is %s or somewhat less.", Rough(p.AtKPerW, "K/W")))
	}
}

// Text is the comparison for a terminal.
func (c *Comparison) Text() string {
	var lines []string
	for n, side := range c.Sides() {
		lines = append(lines, fmt.Sprintf("%s  %s\n   %s", SideNames[n], safetext.Line(side.Source), side.Measurement.Summary()[0]))
	}
	for _, part := range [][]string{c.Summary, c.Warnings} {
		if len(part) > 0 {
			lines = append(append(lines, ""), part...)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
