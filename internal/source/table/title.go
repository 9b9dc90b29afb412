package table

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/vocab"
)

// title is what a column's heading says.
type title struct {
	whole, name string
	unitText    string // As written, also when it is no unit that we know.
}

var (
	wideGap = lazyregexp.New(`\s{2,}`)
	// spiceTrace matches V(out) and Ic(Q1), whose brackets hold a node or a part; spiceFormula ends in one.
	spiceTrace   = lazyregexp.New(`^-?(?i)(v|i[a-z]?)\(([^()]+)\)$`)
	spiceFormula = lazyregexp.New(`[-+*/](?i:v|i[a-z]?)\(([^()]+)\)$`)
	bracketed    = lazyregexp.New(`^(.*?)[ _]*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]$`)
	// After these the last word is a unit if it can be one: "C1 in V", "t / s", "CH1V", "vds_V".
	unitAfter = []func() *regexp.Regexp{
		lazyregexp.New(`^(?i)(?:(.*) )?in (\S+)$`),
		lazyregexp.New(`^(.+?)\s*[/,]\s*(\S+)$`),
		lazyregexp.New(`^(?i)(CH\d+) ?(m?[VA])$`),
		lazyregexp.New(`^(.+?)[ _-]+([mkuµn][VW]|[mkuµ]A)$`),
		lazyregexp.New(`^(.+)_([VW])$`), // Not "Phase W".
		lazyregexp.New(`^(?i)(time)([mun]s)$`),
		lazyregexp.New(`^(.{2,})_(A)$`),
	}
	lastWord = lazyregexp.New(`^(.+?)[ _-]+((?i:deg )?[^ _-]+)$`)

	timeNames = []string{
		"t", "time", "times", "timestamp", "xaxis", "xvalue", "elapsed", "elapsedtime", "reltime", "relativetime",
		"uptime", "runtime", "epoch", "unixtime", "datetime", "zeitstempel", "laufzeit", "時刻", "経過時間", "时间戳",
		"zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "čas", "aika", "время", "时间", "時間", "시간",
	}
	indexNames = []string{
		"index", "idx", "sample", "samples", "sampleno", "samplenumber", "sequence", "n", "no", "nr", "number", "point", "row", "unnamed0",
		"scan", "scannumber", "sweep", "record", "序号", "番号",
	}
	// qualifiers stand in brackets as units do, but belong to the name: Vce(sat).
	qualifiers = []string{"on", "sat", "avg"}
	// vagueNames say nothing about which channel a column is.
	vagueNames = []string{"", "value", "values", "ampl", "amplitude", "volt", "volts", "voltage", "y", "data"}
)

var plain = vocab.Plain

// parseTitle splits a heading into name and unit. A bare last word, as in "Channel A" or "ic_a", is
// a unit only after a name that isKnown.
func parseTitle(whole string, isKnown func(name string) bool) title {
	whole = strings.Join(strings.Fields(width.Fold.String(whole)), " ")
	if isKnown(whole) && !isBracketed(whole) && !strings.ContainsAny(whole, "([") {
		return title{whole: whole, name: whole}
	}
	if parts := spiceTrace().FindStringSubmatch(whole); parts != nil {
		symbol := map[bool]string{true: "V", false: "A"}[strings.EqualFold(parts[1], "v")]
		if unit, _ := number.ParseUnit(parts[2]); unit.Symbol != symbol && !isKnown(whole) {
			return title{whole, whole, symbol}
		}
	}
	if parts := spiceFormula().FindStringSubmatch(whole); parts != nil && !isUnit(parts[1]) {
		return title{whole: whole, name: whole}
	}
	if parts := bracketed().FindStringSubmatch(whole); parts != nil && !slices.Contains(qualifiers, plain(parts[2])) {
		return title{whole, parts[1], parts[2]}
	}
	for _, form := range unitAfter {
		if parts := form().FindStringSubmatch(whole); parts != nil && isUnit(parts[2]) {
			return title{whole, parts[1], parts[2]}
		}
	}
	if parts := lastWord().FindStringSubmatch(whole); parts != nil && isKnown(parts[1]) && isUnit(parts[2]) {
		return title{whole, parts[1], parts[2]}
	}
	return title{whole: whole, name: whole}
}

// withUnitCell adds what a row of units says.
func (t title) withUnitCell(cell string) title {
	if slices.Contains(indexNames, plain(cell)) {
		t.name = cell
	} else if text := strings.Trim(cell, "()[] "); isUnit(text) && text != t.unitText || t.unitText == "" && plain(text) != "value" {
		if t.unitText != "" {
			t.name = t.whole // As in "average(A)" above "(V)".
		}
		t.unitText = text
	}
	return t
}

func isUnit(text string) bool {
	_, known := number.ParseUnit(text)
	_, isTime := parseTimeUnit(text)
	return known || isTime
}

func isUnitCell(cell string) bool {
	parts := bracketed().FindStringSubmatch(cell)
	return parts != nil && parts[1] == "" || isUnit(cell) || cell == "-" || plain(cell) == "sequence" || plain(cell) == "value"
}

// unit returns the title's unit, which stays as it is written if it is not known.
func (t title) unit() number.Unit {
	unit, _ := number.MeasuredUnit(t.unitText)
	return unit
}

// hasUnknownUnit reports whether something stands in the unit's place that is no unit that we know.
func (t title) hasUnknownUnit() bool {
	_, known := number.MeasuredUnit(t.unitText)
	return !known && !isUnit(t.unitText) && plain(t.unitText) != ""
}
