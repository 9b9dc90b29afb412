package table

import (
	"slices"
	"strings"

	"golang.org/x/text/width"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// quantities holds the names under which people list each, as plain returns them.
var quantities = [noQuantity]struct {
	title, unit, role string
	names             []string // The first is the surest.
}{
	current: {"current_a", "A", protocol.RoleIC, strings.Fields("current i ic id ice ids collectorcurrent draincurrent strom kollektorstrom courant corriente " +
		"电流 集电极电流 電流 コレクタ電流 전류 ток")},
	voltage: {"vce_v", "V", protocol.RoleVceOn, strings.Fields("vce v u uce vceon vcesat ucesat vsat von vds vdson voltage spannung tension " +
		"电压 压降 饱和压降 导通压降 電圧 飽和電圧 電壓 전압 напряжение")},
	temperature: {"tj_c", "°C", protocol.RoleTj, strings.Fields("tj t tvj tref temp temperature junctiontemperature temperatur temperatura température " +
		"温度 结温 結溫 溫度 接合温度 온도 температура")},
}

// evidence is how surely a title names its quantity.
type evidence int

const (
	byUnit evidence = iota
	byAlias
	byName
)

// heading is what the titles above a column of points say.
type heading struct {
	source
	quantity quantity
	evidence evidence
	// A title such as "Vce at 25 °C" fixes another quantity for its column. A bare number does not say which.
	fixed      quantity
	fixedValue float64
	isBare     bool
}

var (
	statedTemperature = lazyregexp.New(`(?i)(?:\b(?:tv?j|t|temp\w*) ?[=:@]? ?)?((?:(?:^|\B)-)?\d+(?:[.,]\d+)?) ?(° ?[CF]|ºC|℃|deg ?C|C\b|K\b|°|度)` +
		`|\b(?:tv?j ?[=:]?|t ?=) ?(-?\d+(?:[.,]\d+)?)`)
	statedCurrent = lazyregexp.New(`(?:\b(?i:i[cd]?) ?[=:@]? ?)?(\d+(?:[.,]\d+)?) ?([km]?A)\b`)
	// leftOver is what joined a stated value to the rest of its title.
	leftOver = lazyregexp.New(`(?i)[(\[] *[)\]]|@|\b(?:at|bei)\b|^[ ,;#]+|[ ,;]+$`)
	// otherSignals are in amperes, volts or degrees, but are none of the three.
	otherSignals = lazyregexp.New(`^(?:[vu](?:g|cc|dc|bus|f$|r$)|i(?:g|f$)|t(?:c|a|h|s|ntc)|.*(?:gate|bus|case|amb|sink|栅|壳|环境))`)
)

func quantityNamed(name string) quantity {
	for q := range noQuantity {
		if slices.Contains(quantities[q].names, plain(name)) {
			return q
		}
	}
	return noQuantity
}

func isQuantity(name string) bool { return quantityNamed(name) != noQuantity }

func isBareNumber(cell string) bool {
	_, isPlain := number.Decimal(strings.Replace(cell, ",", ".", 1), '.')
	return isPlain
}

// headings reads the titles on line n, and those below them if that line has no numbers. An empty
// title above another belongs to the merged cell on its left. first is the line below the titles.
func (f *file) headings(lines [][]string, n int) (headings []heading, first int) {
	upper, lower := lines[n], lines[n+1]
	isUnitOrTitle := func(cell string) bool {
		return isUnitCell(cell) || len(plain(cell)) == 1 || parseHeading(cell, "", f.dialect).quantity != noQuantity
	}
	if strings.ContainsRune(shapeOf(lower), numberCell) || !slices.ContainsFunc(lower, isUnitOrTitle) {
		lower = nil
	}
	for place := range max(len(upper), len(lower)) {
		cell := cellAt(upper, place)
		if cell == "" && place > 0 && cellAt(lower, place) != "" && headings[place-1].fixed != noQuantity {
			cell = headings[place-1].whole
		}
		h := parseHeading(cell, cellAt(lower, place), f.dialect)
		h.place = place
		headings = append(headings, h)
	}
	return headings, n + 1 + min(len(lower), 1)
}

func parseHeading(upper, lower string, d dialect) heading {
	h := heading{fixed: noQuantity}
	rest := h.cutFixed(strings.ReplaceAll(width.Fold.String(upper), "−", "-"), d)
	rest, _, _ = strings.Cut(rest, `\`) // A corner such as "Ic \ Tj" names the rows first.
	h.title = parseTitle(rest, isQuantity)
	if isUnitCell(lower) {
		h.title = h.withUnitCell(lower)
	} else if lower != "" && (rest == "" || h.fixed != noQuantity) {
		h.title = parseTitle(lower, isQuantity)
	}
	if h.whole = upper; upper == "" {
		h.whole = lower
	}
	h.quantity, h.evidence = quantityNamed(h.name), byAlias
	if h.quantity != noQuantity && plain(h.name) == quantities[h.quantity].names[0] {
		h.evidence = byName
	}
	if h.quantity == temperature && plain(h.name) == "t" && (&field{title: h.title}).hasTimeUnit() {
		h.quantity = noQuantity
	}
	if symbol := h.unit().Symbol; h.quantity == noQuantity && !otherSignals().MatchString(plain(h.name)) {
		for q := range noQuantity {
			if symbol == quantities[q].unit {
				h.quantity, h.evidence = q, byUnit
			}
		}
	}
	return h
}

// cutFixed takes a stated temperature or current out of a title.
func (h *heading) cutFixed(text string, d dialect) (rest string) {
	read := func(digits string) float64 {
		value, err := number.Parse(digits)
		if err != nil { // 1,500 A
			value, _ = d.number([]byte(strings.Replace(digits, ",", map[bool]string{true: ".", false: ""}[d.separator == ';'], 1)))
		}
		return value
	}
	spaced := strings.ReplaceAll(text, "_", " ")
	if isBareNumber(text) {
		h.isBare, h.fixedValue = true, read(text)
		return ""
	}
	if parts := statedTemperature().FindStringSubmatch(spaced); parts != nil {
		h.fixed, h.fixedValue = temperature, read(parts[1]+parts[3])
		if unit, _ := number.ParseUnit(parts[2]); unit.Symbol != "" {
			factor, offset, _ := rows.Convert(unit.Symbol, quantities[temperature].role)
			h.fixedValue = h.fixedValue*factor + offset
		}
		return strings.TrimSpace(leftOver().ReplaceAllString(strings.Replace(spaced, parts[0], "", 1), ""))
	}
	if parts := statedCurrent().FindStringSubmatch(spaced); parts != nil {
		unit, _ := number.ParseUnit(parts[2])
		h.fixed, h.fixedValue = current, unit.Apply(read(parts[1]))
		return strings.TrimSpace(leftOver().ReplaceAllString(strings.Replace(spaced, parts[0], "", 1), ""))
	}
	return text
}

func (h heading) isAxis(name string) bool { return h.quantity == noQuantity && plain(h.name) == name }

// mayHold reports whether nothing in the title speaks against the quantity.
func (h heading) mayHold(q quantity) bool {
	return h.quantity == q || h.quantity == noQuantity && plain(h.unitText) == "" && (plain(h.name) == "" || h.isAxis("y") || strings.ContainsAny(h.name, "0123456789"))
}

// caption reads a line that holds only a temperature.
func (f *file) caption(cells []string) (source, bool) {
	h := parseHeading(strings.TrimSpace(strings.Join(cells, " ")), "", f.dialect)
	return source{isFixed: true, value: h.fixedValue}, h.fixed == temperature && plain(h.name) == ""
}

func namesTemperature(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return statedTemperature().MatchString(width.Fold.String(cell)) })
}

// unitAbove returns the unit of a title such as "Vce (mV)" that spans the columns of a wide table.
func unitAbove(cells []string, q quantity) string {
	for _, cell := range cells {
		if h := parseHeading(cell, "", dialect{}); h.quantity == q {
			return h.unitText
		}
	}
	return ""
}
