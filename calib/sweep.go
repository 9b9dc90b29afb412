package calib

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Sweep is the edges of double pulses on one leg, or for [AllLegs].
type Sweep struct {
	Source  string
	Leg     int
	Nominal protocol.Nominal
	Edges   []SwitchedEdge
	// RelSigma is the standard uncertainty that the instruments bring to all energies alike, as a fraction.
	RelSigma float64
}

// SwitchedEdge is one measured turn-on or turn-off. TjC is NaN if it is not known.
type SwitchedEdge struct {
	IsOn                         bool
	CurrentA, BusV, TjC, EnergyJ float64
}

const (
	// Currents closer than otherCurrentRatio count as one, and a curve must span minCurrentRatio.
	otherCurrentRatio, minCurrentRatio = 1.1, 1.25
	// Less than this says nothing of the dependence on voltage or temperature.
	otherVoltageRatio, otherTemperatureK = 1.1, 20.0
	// An edge below lightShare of the largest current is a shot's first turn-on, with the probe's noise for a current.
	lightShare                    = 0.02
	warnedScatter, refusedScatter = 0.05, 0.25
	sweepRows, sweepVoltages      = 24, 5
)

// FitSwitching fits Eon and Eoff over the current, and over the bus voltage and the temperature where those vary.
func FitSwitching(p *Profile, sweep Sweep) (*Result, error) {
	r, err := newResult(p, sweep.Leg)
	if err != nil {
		return nil, err
	}
	edges := r.usableEdges(sweep.Edges)
	var fits [2]*energyFit
	for n, name := range []string{"turn-on", "turn-off"} {
		own := slices.DeleteFunc(slices.Clone(edges), func(e SwitchedEdge) bool { return e.IsOn != (n == 0) })
		if fits[n], err = r.fitEdges(name, own, spanOfEdges(edges)); err != nil {
			return nil, err
		}
	}
	table, err := measuredTable(fits[0], fits[1], spanOfEdges(edges), sweep)
	if err != nil {
		return nil, err
	}
	old := p.inForce(sweep.Leg, sweep.Nominal).switching
	if table.datasheet = p.section(AllLegs).switching.ofDatasheet(); old.ofDatasheet() != nil {
		table.datasheet = old.ofDatasheet()
	}
	for _, other := range r.covered(sweep.Leg) {
		r.Profile.edit(other, func(s *section) { s.switching = nil })
	}
	r.Profile.edit(sweep.Leg, func(s *section) { s.switching = table })
	r.describeSweep(sweep.Leg, table, fits)
	return r.finish(p, sweep.Leg, sweep.Nominal)
}

// ofDatasheet is the maker's table that this one is or keeps, or nil.
func (s *switching) ofDatasheet() *switching {
	switch {
	case s == nil:
		return nil
	case strings.HasPrefix(s.source, fromDatasheet):
		return s
	}
	return s.datasheet
}

func (r *Result) usableEdges(all []SwitchedEdge) []SwitchedEdge {
	edges := slices.DeleteFunc(slices.Clone(all), func(e SwitchedEdge) bool {
		return !(e.CurrentA > 0 && e.BusV >= 1 && e.EnergyJ > 0) || !number.Finite(e.CurrentA+e.BusV+e.EnergyJ)
	})
	topA := spanOfEdges(edges).MaxA
	edges = slices.DeleteFunc(edges, func(e SwitchedEdge) bool { return e.CurrentA < lightShare*topA })
	for n := range edges {
		if !number.Finite(edges[n].TjC) {
			edges[n].TjC = referenceC
			r.warn("a test has no t_ref or t_case, so the module is taken to be at 25 °C; give its temperature if it was not")
		}
	}
	// The order of the sources must not change the last digit.
	slices.SortFunc(edges, func(a, b SwitchedEdge) int {
		return cmp.Or(cmp.Compare(a.CurrentA, b.CurrentA), cmp.Compare(a.EnergyJ, b.EnergyJ))
	})
	return edges
}

func spanOfEdges(edges []SwitchedEdge) estimate.SwitchingTest {
	inf := math.Inf(1)
	t := estimate.SwitchingTest{Range: estimate.Range{MinA: inf, MaxA: -inf, MinC: inf, MaxC: -inf}, MinV: inf, MaxV: -inf}
	for _, e := range edges {
		t.MinA, t.MaxA = min(t.MinA, e.CurrentA), max(t.MaxA, e.CurrentA)
		t.MinV, t.MaxV = min(t.MinV, e.BusV), max(t.MaxV, e.BusV)
		t.MinC, t.MaxC = min(t.MinC, e.TjC), max(t.MaxC, e.TjC)
	}
	return t
}

func (r *Result) fitEdges(name string, edges []SwitchedEdge, whole estimate.SwitchingTest) (*energyFit, error) {
	const wayOut = "give double pulses at three or more currents, from a light load up to the rated one"
	span := spanOfEdges(edges)
	switch {
	case len(edges) == 0:
		return nil, fmt.Errorf("no %s has a known energy; %s, and capture both edges of each", name, wayOut)
	case span.MaxA < minCurrentRatio*span.MinA:
		return nil, fmt.Errorf("every %s is near one current, %s, which gives no curve; %s", name, number.Format(span.MaxA, "A"), wayOut)
	}
	f := fitEnergy(edges, whole.MaxV, whole.MaxC)
	switch {
	case f == nil || !(f.scatter < refusedScatter):
		return nil, fmt.Errorf("the %s energies lie on no smooth curve; check that all shots are of one switch, with one gate resistor and the same probes and deskew", name)
	case f.scatter > warnedScatter:
		r.warn("the %s energies scatter by %.0f %% about their curve; look for a wrong shot with gatescope pulses", name, 100*f.scatter)
	}
	if f.currents == 2 {
		r.warn("two currents give only a straight line; a third shows how the curve bends")
	}
	return f, nil
}

// measuredTable holds where both kinds of edge were measured.
func measuredTable(on, off *energyFit, whole estimate.SwitchingTest, sweep Sweep) (*switching, error) {
	test := &estimate.SwitchingTest{OnPerK: dsp.Round(on.perK, 3), OffPerK: dsp.Round(off.perK, 3)}
	test.MinA, test.MaxA = dsp.Round(max(on.MinA, off.MinA), 4), dsp.Round(min(on.MaxA, off.MaxA), 4)
	test.MinV, test.MaxV = dsp.Round(max(on.MinV, off.MinV), 4), dsp.Round(min(on.MaxV, off.MaxV), 4)
	test.MinC, test.MaxC = dsp.Round(max(on.MinC, off.MinC), 3), dsp.Round(whole.MaxC, 3)
	if test.MinV > test.MaxV { // The bus sags from the one edge to the other.
		test.MinV, test.MaxV = test.MaxV, test.MinV
	}
	if test.MinA >= test.MaxA || math.Abs(on.MaxC-off.MaxC) > otherTemperatureK || test.MinC > test.MaxC || on.MinV > otherVoltageRatio*off.MaxV || off.MinV > otherVoltageRatio*on.MaxV {
		return nil, fmt.Errorf("the turn-ons (%s) and the turn-offs (%s) were not measured under the same conditions; capture both edges of each shot",
			describeTest(&on.SwitchingTest), describeTest(&off.SwitchingTest))
	}
	onJ, offJ := on.at(test.MaxA, test.MaxV), off.at(test.MaxA, test.MaxV)
	test.RelSigma = dsp.Round(min(1, math.Hypot(sweep.RelSigma, (on.relSigma*onJ+off.relSigma*offJ)/(onJ+offJ))), 2)
	busesV := []float64{dsp.Round(whole.MaxV, 4)}
	if on.overVoltage || off.overVoltage {
		busesV = append([]float64{0}, geometric(whole.MinV, whole.MaxV, sweepVoltages)...)
	}
	table := newSwitching(geometric(whole.MinA, whole.MaxA, sweepRows), busesV, today("double pulses: "+sweep.Source), func(currentA, busV float64) (onJ, offJ float64) {
		return dsp.Round(on.at(currentA, busV), 4), dsp.Round(off.at(currentA, busV), 4)
	})
	table.Measured = test
	return table, nil
}

func geometric(from, to float64, size int) []float64 {
	values := make([]float64, size)
	for n := range values {
		values[n] = dsp.Round(from*math.Pow(to/from, float64(n)/float64(size-1)), 4)
	}
	return values
}

func (r *Result) describeSweep(leg int, table *switching, fits [2]*energyFit) {
	const shownRows = 5
	t, legs := table.Measured, fmt.Sprint("Leg ", leg)
	if leg == AllLegs {
		legs = "All legs"
	}
	r.say("%s: switching energies %s for %s.", legs, table.uncertainty(), describeTest(t))
	for n, name := range []string{"Eon", "Eoff"} {
		r.say("%s: %s.", name, fits[n].describe())
	}
	if t.MaxC < workingC-2*otherTemperatureK {
		r.warn("all shots are at %.0f °C or below, so the sigma widens for a hot junction, where an IGBT loses more; add shots on a hot plate", t.MaxC)
	}
	line := func(cells ...string) {
		text := ""
		for _, cell := range cells {
			text += fmt.Sprintf("%-15s", cell)
		}
		r.say("%s", strings.TrimRight(text, " "))
	}
	heads := []string{"Current", "Eon", "Eoff"}
	tables := []*switching{table}
	r.say("")
	if table.datasheet == nil {
		r.say("The fit at %.0f V and %.0f °C:", t.MaxV, t.MaxC)
	} else {
		heads, tables = append(heads, "Datasheet Eon", "Datasheet Eoff"), append(tables, table.datasheet)
		r.say("The fit at %.0f V and %.0f °C, and the datasheet at that voltage, nearest %.0f °C:", t.MaxV, t.MaxC, workingC)
	}
	line(heads...)
	for n := range shownRows {
		currentA := t.MinA + (t.MaxA-t.MinA)*float64(n)/(shownRows-1)
		cells := []string{number.Format(currentA, "A")}
		for _, shown := range tables {
			onJ, offJ, _ := shown.At(currentA, t.MaxV, t.MaxC)
			cells = append(cells, number.Format(onJ, "J"), number.Format(offJ, "J"))
		}
		line(cells...)
	}
}
