// Package compare sets the checks of two sources side by side.
package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
)

// coverage is how many sigmas make a difference significant: chance then explains one in twenty.
const coverage = 2

// Result is a whole comparison.
type Result struct {
	A           Side         `json:"a"`
	B           Side         `json:"b"`
	Differences []Difference `json:"differences"`
	Warnings    []string     `json:"warnings"`
}

// Side is one source, with what the other lacks.
type Side struct {
	Source       string                `json:"source"`
	Serial       string                `json:"serial"`
	SpanS        float64               `json:"span_s"`
	Findings     int                   `json:"findings"`
	OnlyFindings []check.Finding       `json:"only_findings"`
	OnlyMeasured []measure.Measurement `json:"only_measured"`

	Extent, Summary string `json:"-"`
}

// Difference is a measurement that both sources have.
type Difference struct {
	Name string  `json:"name"`
	Leg  *int    `json:"leg"`
	A    float64 `json:"a"`
	B    float64 `json:"b"`
	// Sigma is that of B − A, for errors that are independent.
	Sigma       float64 `json:"sigma"`
	Significant bool    `json:"significant"`
	// Comparable is false of a temperature or a loss if the operating points differ.
	Comparable bool `json:"comparable"`

	a, b *measure.Measurement
}

// Checks compares two checks.
func Checks(a, b *check.Result) *Result {
	r := &Result{A: sideOf(a, b), B: sideOf(b, a), Differences: []Difference{}, Warnings: []string{}}
	for n := range a.Measurements {
		x := &a.Measurements[n]
		if y, _ := b.Find(x.Name, measure.LegNumber(x.Leg)); y != nil {
			sigma := math.Hypot(x.Sigma, y.Sigma)
			r.Differences = append(r.Differences, Difference{x.Name, x.Leg, x.Value, y.Value, sigma, math.Abs(y.Value-x.Value) > coverage*sigma, true, x, y})
		}
	}
	if len(r.Differences) == 0 {
		r.Warnings = append(r.Warnings, "The two sources have no measurement in common. If their signals have no roles, give them with --map.")
	}
	r.judgeOperatingPoints()
	return r
}

func sideOf(own, other *check.Result) Side {
	s := Side{
		Source: own.Source, Serial: own.Serial, SpanS: own.SpanS, Findings: len(own.Findings), Extent: own.Extent(), Summary: own.Summary(),
		OnlyFindings: []check.Finding{}, OnlyMeasured: []measure.Measurement{},
	}
	for _, f := range own.Findings {
		if !slices.ContainsFunc(other.Findings, func(g check.Finding) bool {
			return f.ID == g.ID && measure.LegNumber(f.Leg) == measure.LegNumber(g.Leg) && f.Channel == g.Channel && f.Cause == g.Cause && f.Polarity == g.Polarity
		}) {
			s.OnlyFindings = append(s.OnlyFindings, f)
		}
	}
	for _, m := range own.Measurements {
		if found, _ := other.Find(m.Name, measure.LegNumber(m.Leg)); found == nil {
			s.OnlyMeasured = append(s.OnlyMeasured, m)
		}
	}
	return s
}

// operatingPoint says by what share of its larger value each quantity may differ before it moves the losses
// by several per cent. The output frequency only moves the swing of Tj.
var operatingPoint = map[string]float64{measure.IORMS: 0.05, measure.VBus: 0.05, measure.FSw: 0.05, measure.Duty: 0.1, measure.FOut: 0.2}

// followLoad are the temperatures and losses.
var followLoad = []string{measure.TjMean, measure.TjMax, measure.TCaseMax, measure.Loss, measure.EOn, measure.EOff}

func (r *Result) judgeOperatingPoints() {
	var names, apart []string
	for n := range r.Differences {
		d := &r.Differences[n]
		share, counts := operatingPoint[d.Name]
		if !counts || math.Abs(d.B-d.A) <= share*max(math.Abs(d.A), math.Abs(d.B)) {
			continue
		}
		// The legs share a heat sink, so one leg's load bears on all.
		if q, _ := measure.Named(d.Name); !slices.Contains(names, d.Name) {
			names, apart = append(names, d.Name), append(apart, fmt.Sprintf("%s: %s against %s", plain.OnLeg(d.Name, d.Leg), q.Format(d.A), q.Format(d.B)))
		}
	}
	if len(apart) > 0 {
		r.Warnings = append(r.Warnings, "The operating points differ, so temperatures and losses cannot be compared ("+strings.Join(apart, "; ")+").")
	}
	loadKnown := slices.ContainsFunc(r.Differences, func(d Difference) bool { return d.Name == measure.IORMS })
	affected := false
	for n := range r.Differences {
		if d := &r.Differences[n]; slices.Contains(followLoad, d.Name) {
			d.Comparable, affected = loadKnown && len(apart) == 0, true
		}
	}
	if affected && !loadKnown {
		r.Warnings = append(r.Warnings, "The output current is not known in both sources, so their operating points may differ, and with them temperatures and losses.")
	}
}
