package calib

import (
	"fmt"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Row is one value in force, as text that is safe to print.
type Row struct {
	Name, Value, Uncertainty, Source, Date string
}

// Show lists the values that [Profile.Params] gives a leg, and where each came from.
func (p *Profile) Show(nominal protocol.Nominal, leg int) []Row {
	f := p.inForce(leg, nominal)
	var rows []Row
	add := func(name, text, uncertainty string, from origin) {
		rows = append(rows, Row{name, text, uncertainty, safetext.Line(from.source), from.date})
	}
	for _, q := range quantities {
		if s, found := f.settings[q.key]; found && q.key != keyReTest {
			add(q.name, number.Format(s.number, q.unit), q.uncertainty(s), s.origin)
		}
	}
	if f.surface != nil {
		c := f.curves()
		add("Vce(on) surface", c.describeRange(), "±"+brief(c.at[len(c.at)/2].SigmaV*1e3)+" mV", f.surface.origin)
		if currentA, found := c.crossoverA(); found {
			add("Crossover", number.Format(currentA, "A"), "", f.surface.origin)
		}
	} else {
		add("Vce(on) surface", "none", "", origin{source: "uncalibrated"})
	}
	rows = append(rows, f.foster.rows("Rth junction-case", f.number(keyFirstRth))...)
	rows = append(rows, f.ambient.rows("Rth junction-ambient", f.number(keyFirstRthAmbient))...)
	if t := f.switching; t != nil {
		rows = append(rows, t.rows()...)
	}
	return rows
}

func (q quantity) uncertainty(s setting) string {
	switch {
	case s.sigma == 0:
		return ""
	case q.min > 0 || q.relSigma > 0 && s.number != 0:
		return "±" + brief(100*s.relSigma()) + " %"
	}
	return "±" + number.Format(s.sigma, q.unit)
}

// brief rounds to the two digits that an uncertainty deserves.
func brief(x float64) string { return fmt.Sprintf("%.4g", dsp.Round(x, 2)) }

func (c *curves) describeRange() string {
	minC, maxC, _ := c.branch()
	return fmt.Sprintf("%.4g-%.4g A, %s °C", c.bounds.MinA, c.bounds.MaxA, fromTo(minC, maxC))
}

func fromTo(from, to float64) string {
	if from < 0 {
		return fmt.Sprintf("%.0f to %.0f", from, to)
	}
	return fmt.Sprintf("%.0f-%.0f", from, to)
}
