package calib

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/text/formula"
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
	mayAssume bool
	assumed   []string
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
	gateVoltageName = regexp.MustCompile(`(?i)^v_?g[es]?_?(on)?$`)
	gateStateName   = regexp.MustCompile(`(?i)^(g|gate|sw)$`)
)

func numberOr(text string, fallback float64) float64 {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !number.Finite(value) {
		return fallback
	}
	return value
}

// Variable takes the switch to be on. Where there is no table to fall back on, a variable with no default is at its least.
func (s *plecsScope) Variable(name string) (float64, error) {
	if value, isOwn := s.own[name]; isOwn {
		return value, nil
	}
	v := s.variables[name]
	value := numberOr(cmp.Or(v.Value, v.DefaultValue), math.NaN())
	switch {
	case gateStateName.MatchString(name) && v.Value == "":
		return 1, nil
	case gateVoltageName.MatchString(name) && v.Value == "":
		s.usedGateV = cmp.Or(s.gateV, numberOr(v.DefaultValue, 0), usualGateV)
		least, most := numberOr(v.MinValue, math.Inf(-1)), numberOr(v.MaxValue, math.Inf(1))
		if s.gateV != 0 && (s.gateV < least || s.gateV > most) {
			return 0, fmt.Errorf("it holds for a gate of %g to %g V, not for %g V", least, most, s.gateV)
		}
		s.usedGateV = min(max(s.usedGateV, least), most)
		return s.usedGateV, nil
	case !number.Finite(value) && s.mayAssume:
		value = numberOr(v.MinValue, math.NaN())
	}
	if !number.Finite(value) {
		return 0, fmt.Errorf("the variable %s has no value; give it a DefaultValue in the file", safetext.Short(name, 20))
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
	currentsA, busesV, tempsC []float64
}

// function applies a loss's formula to its table, whose value the formula calls result. A table whose
// formula only adapts it, as to a gate resistor that is not known, counts as it stands.
func (s *plecsScope) function(loss plecsLoss, result string) (lossFunction, error) {
	method := strings.ToLower(loss.ComputationMethod)
	hasFormula := strings.Contains(method, "formula")
	hasTable := !hasFormula || strings.Contains(method, "table")
	table := lossFunction{at: func(_, busV, _ float64) float64 { return busV }}
	if hasTable {
		values, busesV := loss.Energy, loss.VoltageAxis
		if result == "v" {
			values, busesV = loss.VoltageDrop, []float64{0}
		}
		g, err := newGrid(values, loss.CurrentAxis, busesV, loss.TemperatureAxis)
		if err != nil {
			return table, err
		}
		table = lossFunction{func(currentA, busV, tjC float64) float64 { return g.at(currentA, busV, tjC) }, loss.CurrentAxis, busesV, loss.TemperatureAxis}
	}
	if !hasFormula {
		return table, nil
	}
	f, err := s.applied(loss.Formula, table, result, hasTable)
	if err != nil && hasTable && result == "E" {
		return table, nil
	}
	if err != nil {
		return f, fmt.Errorf("the formula %q cannot be used: %w", safetext.Short(loss.Formula, 50), err)
	}
	return f, nil
}

func (s *plecsScope) applied(text string, table lossFunction, result string, hasTable bool) (lossFunction, error) {
	parsed, err := formula.Parse(text)
	if err != nil {
		return table, err
	}
	value := func(currentA, busV, tjC float64) (float64, error) {
		s.own, s.mayAssume = map[string]float64{"i": currentA, "v": busV, "T": tjC}, !hasTable
		if hasTable {
			s.own[result] = table.at(currentA, busV, tjC)
		}
		return parsed.Value(s)
	}
	// Every evaluation takes the same steps, so one shows the faults and the axes.
	s.axes = map[string][]float64{}
	defer func() { s.axes = nil }()
	if _, err := value(1, 1, referenceC); err != nil {
		return table, err
	}
	f := table
	f.at = func(currentA, busV, tjC float64) float64 {
		x, _ := value(currentA, busV, tjC)
		return x
	}
	if !hasTable {
		most := func(name string, fallback float64) float64 { return numberOr(s.variables[name].MaxValue, fallback) }
		f.currentsA = s.axis("i", floats.Span(make([]float64, formulaPoints), 0, most("i", 0))...)
		f.busesV = s.axis("v", most("v", formulaBusV))
		f.tempsC = s.axis("T", referenceC, workingC, max(workingC, min(most("T", hottestUseC), hottestUseC)))
	}
	return f, nil
}

func (s *plecsScope) axis(variable string, otherwise ...float64) []float64 {
	if len(s.axes[variable]) > 1 {
		otherwise = s.axes[variable]
	}
	values := slices.Compact(slices.Sorted(slices.Values(otherwise)))
	if len(values) > maxAxisValues {
		return floats.Span(values[:maxAxisValues], values[0], values[len(values)-1])
	}
	return values
}
