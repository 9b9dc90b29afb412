package calib

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/text/formula"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// plecsScope gives a formula its values. Its own are i, v, T, and E for the table's energy.
type plecsScope struct {
	variables map[string]plecsVariable
	tables    map[string]plecsTable
	grids     map[string]grid
	gateV     float64 // that was asked for, or 0

	own       map[string]float64
	axes      map[string][]float64 // of the tables that each variable was looked up in; nil once they are known
	guesses   map[string]float64   // for the variables that have no default
	assumed   []string
	warnings  []string
	usedGateV float64
}

func newPlecsScope(pack *plecsPackage, gateV float64) *plecsScope {
	s := &plecsScope{variables: map[string]plecsVariable{}, tables: map[string]plecsTable{}, grids: map[string]grid{}, gateV: gateV}
	for _, v := range append(pack.Constants, pack.Variables...) {
		s.variables[strings.TrimSpace(v.Name)] = v
	}
	for _, table := range pack.Custom.Tables {
		s.tables[strings.TrimSpace(table.Name)] = table
	}
	return s
}

var (
	gateVoltageName = lazyregexp.New(`(?i)^v_?g[es]?_?(on)?$`)
	gateStateName   = lazyregexp.New(`(?i)^(g|gate|sw)$`)
)

var errNoValue = errors.New("has no value; give it a DefaultValue in the file")

func numberOr(text string, fallback float64) float64 {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !number.Finite(value) {
		return fallback
	}
	return value
}

// Variable takes the switch to be on.
func (s *plecsScope) Variable(name string) (float64, error) {
	if value, isOwn := s.own[name]; isOwn {
		return value, nil
	}
	v := s.variables[name]
	value := numberOr(cmp.Or(v.Value, v.DefaultValue), math.NaN())
	switch {
	case gateStateName().MatchString(name) && v.Value == "":
		return 1, nil
	case gateVoltageName().MatchString(name) && v.Value == "":
		s.usedGateV = cmp.Or(s.gateV, numberOr(v.DefaultValue, 0), usualGateV)
		least, most := numberOr(v.MinValue, math.Inf(-1)), numberOr(v.MaxValue, math.Inf(1))
		if s.gateV != 0 && (s.gateV < least || s.gateV > most) {
			return 0, fmt.Errorf("it holds for a gate of %g to %g V, not for %g V", least, most, s.gateV)
		}
		s.usedGateV = min(max(s.usedGateV, least), most)
		return s.usedGateV, nil
	}
	if guess, guessed := s.guesses[name]; guessed {
		value = guess
	}
	if !number.Finite(value) {
		return 0, fmt.Errorf("the variable %s %w", safetext.Short(name, 20), errNoValue)
	}
	if s.axes != nil && v.Value == "" {
		s.assumed = append(s.assumed, fmt.Sprintf("%s = %g", safetext.Short(name, 20), value))
	}
	return value, nil
}

// Lookup reads a custom table.
func (s *plecsScope) Lookup(name string, at []formula.Argument) (float64, error) {
	g, known := s.grids[name]
	if !known {
		table, found := s.tables[name]
		if !found {
			return 0, fmt.Errorf("there is no table %q", safetext.Short(name, 40))
		}
		var err error
		axes := slices.DeleteFunc([][]float64{table.XAxis, table.YAxis, table.ZAxis}, func(axis []float64) bool { return axis == nil })
		if g, err = newGrid(table.FunctionValues, axes...); err != nil {
			return 0, fmt.Errorf("the table %q: %w", safetext.Short(name, 40), err)
		}
		s.grids[name] = g
	}
	if len(at) != len(g.axes) {
		return 0, fmt.Errorf("the table %q has %d axes, not %d", safetext.Short(name, 40), len(g.axes), len(at))
	}
	place := make([]float64, len(at))
	for n, argument := range at {
		place[n] = argument.Value
		if s.axes != nil {
			s.axes[argument.Variable] = append(s.axes[argument.Variable], g.axes[n]...)
		}
	}
	return g.at(place...), nil
}

// lossFunction is a voltage drop or an energy, with the values of i, v and T at which the file gives it.
type lossFunction struct {
	at                        func(currentA, busV, tjC float64) float64
	currentsA, busesV, tempsC []float64 // rising; empty if the file gives none
	hasFormula                bool      // so it may bend between them
}

// function applies a loss's formula to its table, whose value the formula calls result.
func (s *plecsScope) function(loss plecsLoss, result string) (lossFunction, error) {
	method := strings.ToLower(loss.ComputationMethod)
	hasFormula := strings.Contains(method, "formula")
	hasTable := !hasFormula || strings.Contains(method, "table")
	var table lossFunction
	if hasTable {
		values, busesV := loss.Energy, loss.VoltageAxis
		if result == "v" {
			values, busesV = loss.VoltageDrop, []float64{0}
		}
		g, err := newGrid(values, loss.CurrentAxis, busesV, loss.TemperatureAxis)
		if err != nil {
			return table, err
		}
		table.at = func(currentA, busV, tjC float64) float64 { return g.at(currentA, busV, tjC) }
		table.currentsA, table.busesV, table.tempsC = distinct(loss.CurrentAxis), distinct(busesV), distinct(loss.TemperatureAxis)
	}
	if !hasFormula || hasTable && strings.TrimSpace(loss.Formula) == "" {
		return table, nil
	}
	f, err := s.applied(loss.Formula, table, result)
	if errors.Is(err, errNoValue) && hasTable && result == "E" {
		s.warnings = append(s.warnings, fmt.Sprintf("the energies are the table's, without the formula %q, since %v", safetext.Short(loss.Formula, 50), err))
		return table, nil
	}
	if err != nil {
		return f, fmt.Errorf("the formula %q cannot be used: %w", safetext.Short(loss.Formula, 50), err)
	}
	return f, nil
}

func (s *plecsScope) applied(text string, table lossFunction, result string) (lossFunction, error) {
	parsed, err := formula.Parse(text)
	if err != nil {
		return table, err
	}
	guesses := map[string]float64{}
	value := func(currentA, busV, tjC float64) (float64, error) {
		s.own, s.guesses = map[string]float64{"i": currentA, "v": busV, "T": tjC}, guesses
		if table.at != nil {
			s.own[result] = table.at(currentA, busV, tjC)
		}
		return parsed.Value(s)
	}
	f := lossFunction{hasFormula: true, at: func(currentA, busV, tjC float64) float64 {
		x, _ := value(currentA, busV, tjC)
		return x
	}}
	s.guess(guesses, parsed, text, table, f)
	// Every evaluation takes the same steps, so one shows the faults and the axes.
	s.axes = map[string][]float64{}
	defer func() { s.axes = nil }()
	if _, err := value(1, 1, referenceC); err != nil {
		return table, err
	}
	f.currentsA, f.busesV, f.tempsC = s.axis("i", table.currentsA), s.axis("v", table.busesV), s.axis("T", table.tempsC)
	if slices.ContainsFunc(parsed.Names, func(name formula.Name) bool { return name.Text == "T" }) && len(f.tempsC) < 2 {
		f.tempsC = distinct([]float64{referenceC, workingC, max(workingC, min(numberOr(s.variables["T"].MaxValue, hottestUseC), hottestUseC))})
	}
	return f, nil
}

var numberInFormula = lazyregexp.New(`'[^']*'|[\pL_][\pL\d_]*|[\d.]+(?:[eE][-+]?\d+)?`)

// guess gives a value to each variable that has no default, such as a gate resistor. A formula that adapts a
// table to it names the table's own value, as in E*lookup('Eon', Rg)/lookup('Eon', 10). So of the numbers in the
// formula, or else of the custom table's axis, the one that changes the table least is taken. With no table it is the variable's least.
func (s *plecsScope) guess(guesses map[string]float64, parsed *formula.Formula, text string, table, f lossFunction) {
	const mostNumbers = 50
	var open []string
	for _, name := range parsed.Names {
		v, declared := s.variables[name.Text]
		if declared && !slices.Contains([]string{"i", "v", "T"}, name.Text) && math.IsNaN(numberOr(cmp.Or(v.Value, v.DefaultValue), math.NaN())) {
			open, guesses[name.Text] = append(open, name.Text), numberOr(v.MinValue, math.NaN())
		}
	}
	if table.at == nil {
		return
	}
	var numbers []float64
	for _, word := range numberInFormula().FindAllString(text, mostNumbers) {
		numbers = append(numbers, numberOr(word, math.NaN()))
	}
	leastOf := maps.Clone(guesses)
	for _, name := range open {
		guesses[name] = 1 // Each needs some value while another is tried.
	}
	currentA, busV, tjC := slices.Max(table.currentsA), slices.Max(table.busesV), table.tempsC[0]
	for _, name := range open {
		least, most := numberOr(s.variables[name].MinValue, 0), numberOr(s.variables[name].MaxValue, math.Inf(1))
		best, bestChange := leastOf[name], math.Inf(1)
		unfit := func(x float64) bool { return !(x > 0 && x >= least && x <= most) }
		candidates := slices.DeleteFunc(slices.Clone(numbers), unfit)
		if len(candidates) == 0 {
			candidates = slices.DeleteFunc(s.lookedUpAt(name, f), unfit)
		}
		for _, guesses[name] = range candidates {
			if change := math.Abs(f.at(currentA, busV, tjC) - table.at(currentA, busV, tjC)); change < bestChange {
				best, bestChange = guesses[name], change
			}
		}
		guesses[name] = best
	}
}

// lookedUpAt gives the axis values of the custom tables in which a function looks a variable up.
func (s *plecsScope) lookedUpAt(name string, f lossFunction) []float64 {
	assumed := s.assumed
	defer func() { s.axes, s.assumed = nil, assumed }()
	s.axes = map[string][]float64{}
	f.at(1, 1, referenceC)
	return distinct(s.axes[name])
}

// axis is the table's, or else that of the custom tables in which a variable was looked up, or else just its MaxValue.
func (s *plecsScope) axis(variable string, ofTable []float64) []float64 {
	values := ofTable
	if len(values) < 2 && len(s.axes[variable]) > 1 {
		values = distinct(s.axes[variable])
	}
	if most := numberOr(s.variables[variable].MaxValue, 0); len(values) == 0 && most > 0 && variable != "T" {
		values = []float64{most}
	}
	return atMost(values, maxAxisValues)
}

func distinct(lists ...[]float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}

// atMost thins values out evenly, and keeps both ends.
func atMost[T any](values []T, count int) []T {
	if len(values) <= count {
		return values
	}
	kept := make([]T, count)
	for n := range kept {
		kept[n] = values[n*(len(values)-1)/(count-1)]
	}
	return kept
}
