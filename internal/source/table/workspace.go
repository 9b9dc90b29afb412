package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/source/waveform"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// workspace is the variables of a MATLAB file. Those of one length are the columns of a table.
type workspace []waveform.Variable

func (f *file) readWorkspace() ([]trace, error) {
	if f.sizeBytes > waveform.MaxBytes {
		return nil, waveform.ErrTooLarge
	}
	variables, err := waveform.ReadMATLAB(f.source, f.store)
	if err != nil {
		return nil, err
	}
	w := workspace(variables)
	length, err := w.chooseLength(f.settings)
	if err != nil {
		return nil, err
	}
	fields, err := w.fields(length, f.store)
	if err != nil {
		return nil, err
	}
	h, intervalFrom := w.header()
	if err := f.findUses(&block{cells: [][]string{nil}}, fields, h); err != nil {
		return nil, err
	}
	if len(withUse(fields, asTime)) == 0 && f.settings.IntervalS == 0 {
		f.warn("the time from row to row is taken from the variable %s; if that is wrong, use --sample-interval", quote(intervalFrom))
	}
	w.reportLeftOut(f, length)
	return f.tracesOf(fields, length, h)
}

// shape takes a matrix's longer side as time. Both are 0 for a variable that cannot be signals.
func shape(v waveform.Variable) (length, signals int) {
	if v.Values.Len() < 2 {
		return 0, 0
	}
	columns := v.Values.Len() / v.Rows
	if min(v.Rows, columns) > maxColumns {
		return 0, 0
	}
	return max(v.Rows, columns), min(v.Rows, columns)
}

// isTimeVariable also knows Simulink's tout, and the X.Data of a dSPACE recording.
func isTimeVariable(v waveform.Variable) bool {
	_, signals := shape(v)
	return signals == 1 && (v.Name == "tout" || v.Name == "Data" && strings.HasSuffix(v.Parent, ".X") || v.Name != "T" && slices.Contains(timeNames, plain(v.Name)))
}

// isWithin reports whether a path is a variable's, or that of a struct around it.
func isWithin(v waveform.Variable, path string) bool {
	rest, found := strings.CutPrefix(v.Path(), path)
	return found && (rest == "" || path == "" || strings.ContainsAny(rest[:1], ".({"))
}

// chooseLength returns the length that has most numbers, among the variables that the user has named if there are any.
func (w workspace) chooseLength(s Settings) (int, error) {
	isNamed := func(v waveform.Variable) bool {
		if s.variable != "" {
			return isWithin(v, s.variable) || v.Name == s.variable
		}
		return slices.ContainsFunc(s.Map, func(e rows.Entry) bool { return e.Target == v.Name || e.Target == v.Path() })
	}
	anyNamed := slices.ContainsFunc(w, func(v waveform.Variable) bool { return v.Values.Len() > 1 && isNamed(v) })
	numbers, best := map[int]int{}, 0
	var arrays []string
	for _, v := range w {
		length, _ := shape(v)
		if length == 0 {
			continue
		}
		if arrays = append(arrays, quote(v.Path())); anyNamed && !isNamed(v) || !anyNamed && isTimeVariable(v) {
			continue
		}
		if numbers[length] += v.Values.Len(); numbers[length] > numbers[best] {
			best = length
		}
	}
	switch unread := w.unread(); {
	case best == 0 && unread != nil:
		return 0, fmt.Errorf("this MATLAB file holds no signal that is read, only %s; %s", list(unread), savePlainArrays)
	case best == 0:
		return 0, errors.New("this MATLAB file holds no vector or matrix of samples; save the signals as well")
	case s.variable != "" && !anyNamed:
		return 0, fmt.Errorf("--variable: no vector or matrix is called %s; found %s", quote(s.variable), list(arrays))
	}
	return best, nil
}

const savePlainArrays = "save their numbers as real vectors, as in t = ts.Time and ic = ts.Data, or write a CSV with writetable"

func (w workspace) unread() (names []string) {
	for _, v := range w {
		if v.Unread != "" {
			names = append(names, fmt.Sprintf("%s (%s)", quote(v.Path()), v.Unread))
		}
	}
	return names
}

func (w workspace) reportLeftOut(f *file, chosen int) {
	var others, scalars []string
	longestFirst := slices.Clone(w)
	slices.SortStableFunc(longestFirst, func(a, b waveform.Variable) int { return b.Values.Len() - a.Values.Len() })
	for _, v := range longestFirst {
		switch length, _ := shape(v); {
		case v.Values.Len() == 1:
			scalars = append(scalars, quote(v.Path()))
		case v.Values.Len() > 1 && length != chosen:
			others = append(others, fmt.Sprintf("%s (%d)", quote(v.Path()), cmp.Or(length, v.Rows)))
		}
	}
	if others != nil {
		f.warn("variables that do not have %d rows are left out; choose another length with --variable NAME: %s", chosen, list(others))
	}
	if scalars != nil {
		f.warn("single numbers are left out: %s", list(scalars))
	}
	if unread := w.unread(); unread != nil {
		f.warn("these variables are not read: %s; if you need them, %s", list(unread), savePlainArrays)
	}
}

// ofLength returns the variables in the order of a table, in which a signal has the nearest time column on its left:
// first those whose struct has no time of its own, and then each struct that has, with that time in front.
func (w workspace) ofLength(wanted int) (chosen workspace, err error) {
	scopes, columns := []string{""}, 0
	for _, v := range w {
		if length, signals := shape(v); length == wanted {
			if chosen, columns = append(chosen, v), columns+signals; isTimeVariable(v) && v.Parent != "" {
				scopes = append(scopes, strings.TrimSuffix(v.Parent, ".X"))
			}
		}
	}
	if columns > maxColumns {
		return nil, fmt.Errorf("its variables of %d rows make more than %d columns; save only those that you need", wanted, maxColumns)
	}
	places := map[string]int{}
	for _, v := range chosen {
		own := 0
		for n, scope := range scopes {
			if len(scope) > len(scopes[own]) && isWithin(v, scope) {
				own = n
			}
		}
		if places[v.Path()] = 2*own + 1; isTimeVariable(v) {
			places[v.Path()]--
		}
	}
	slices.SortStableFunc(chosen, func(a, b waveform.Variable) int { return places[a.Path()] - places[b.Path()] })
	return chosen, nil
}

// fields titles a variable by its label or its last name, as a CSV would have it, unless another has the same.
func (w workspace) fields(length int, store *series.Store) (fields []*field, err error) {
	chosen, err := w.ofLength(length)
	if err != nil {
		return nil, err
	}
	names, uses := make([]string, len(chosen)), map[string]int{}
	for n, v := range chosen {
		if names[n] = v.Name; slices.Contains(vagueNames, plain(v.Name)) {
			names[n] = cmp.Or(w.textBeside(v, "label", "name", "waveformsource"), v.Path())
		}
		uses[names[n]]++
	}
	isName := keepsItsName(names)
	for n, v := range chosen {
		t := parseTitle(safetext.Line(names[n]), isName)
		switch {
		case isTimeVariable(v):
			t = title{whole: safetext.Line(v.Path()), name: "time"}
		case uses[names[n]] > 1 || strings.HasSuffix(v.Path(), t.whole) && t.hasUnknownUnit():
			t.whole, t.name = safetext.Line(v.Path()), safetext.Line(v.Path())
		}
		if slices.Contains(vagueNames, plain(v.Name)) && !v.IsInteger { // An oscilloscope's integers are codes.
			t.unitText = cmp.Or(t.unitText, w.textBeside(v, "unit", "units", "yunits", "verticalunits"))
		}
		signals := signalsOf(v, store)
		for place, values := range signals {
			c := &field{title: t, place: len(fields), values: values.Map(number.Unmark), aliases: []string{t.whole, v.Path()}}
			if len(signals) > 1 {
				suffix := fmt.Sprint("_", place+1)
				c.whole, c.name, c.aliases = t.whole+suffix, t.name+suffix, []string{v.Path() + suffix}
			}
			c.sample = c.values.Cut(0, min(length, headLines)).Load()
			fields = append(fields, c)
		}
	}
	return fields, nil
}

// textBeside returns the text that has one of some names in a variable's struct, or "".
func (w workspace) textBeside(v waveform.Variable, names ...string) string {
	for _, other := range w {
		if other.Text != "" && other.Parent == v.Parent && slices.Contains(names, plain(other.Name)) {
			return strings.TrimSpace(other.Text)
		}
	}
	return ""
}

// signalsOf returns a matrix's columns, or its rows if those are longer.
func signalsOf(v waveform.Variable, store *series.Store) (signals []series.Series) {
	length, count := shape(v)
	if length == v.Rows {
		for n := range count {
			signals = append(signals, v.Values.Cut(n*length, (n+1)*length))
		}
		return signals
	}
	writers := newWriters(store, count)
	for at, value := range v.Values.All() {
		writers[at%count].Add(value)
	}
	for _, w := range writers {
		signals = append(signals, w.Series())
	}
	return signals
}

// scalarFacts are the names under which a time base is saved. Ts is not one: it is as often a solver's step.
var scalarFacts = wordTable(map[fact]string{
	sampleInterval: "sampleinterval samplinginterval sampleperiod samplingperiod tinterval xinc xincr xincrement dt",
	sampleRate:     "samplerate samplingrate samplefrequency samplingfrequency fs",
	startTime:      "tstart xorg xorigin xzero",
})

// header holds the facts on which all the scalars that state them agree. intervalFrom names the one that gives the interval.
func (w workspace) header() (h header, intervalFrom string) {
	h = header{}
	variables, disputed := map[fact]string{}, []fact{}
	for _, v := range w {
		fact := scalarFacts[plain(v.Name)]
		if fact == noFact || v.Values.Len() != 1 {
			continue
		}
		text := strconv.FormatFloat(v.Values.At(0), 'e', -1, 64)
		if h.states(fact) && h[fact][0].text != text {
			disputed = append(disputed, fact)
		}
		h[fact], variables[fact] = []statement{{text: text, place: -1}}, v.Path()
	}
	for _, fact := range disputed {
		delete(h, fact)
		delete(variables, fact)
	}
	return h, cmp.Or(variables[sampleInterval], variables[sampleRate])
}
