package textline

import (
	"cmp"
	"slices"
	"strings"

	"gatescope/internal/text/number"
)

// maxBatchPoints bounds the points that wait for those of other signals.
const maxBatchPoints = 1 << 14

// isTeleplotLog reports whether a line is ">:text" or ">1100:text", whose number is a time.
func isTeleplotLog(text string) bool {
	stamp, message, found := strings.Cut(text, ":")
	_, isValue := number.Printed(message[:strings.IndexAny(message+",", separators)])
	return found && strings.TrimRight(stamp, "0123456789") == ">" && (len(stamp) == 1 || len(stamp) > len(">99") || !isValue)
}

// pointBatch puts in order of time the points that Teleplot's form brings several to a line, one signal after
// the other, so that the values of one instant make one row.
type pointBatch struct {
	points []Line
	names  []signal
	usual  int // how many signals the last whole batch had
}

// begin is called before the points of a line.
func (b *pointBatch) begin(name signal, emit func(Line)) {
	if slices.Contains(b.names, name) || len(b.points) >= maxBatchPoints {
		b.usual = len(b.names)
		b.flush(emit)
	}
	b.names = append(b.names, name)
}

// gather returns what to call in place of emit for them.
func (b *pointBatch) gather(emit func(Line)) func(Line) {
	return func(line Line) {
		if line.Fields == nil {
			emit(line)
			return
		}
		line.Fields = slices.Clone(line.Fields)
		b.points = append(b.points, line)
	}
}

func (b *pointBatch) end(emit func(Line)) {
	if len(b.names) == b.usual {
		b.flush(emit)
	}
}

func (b *pointBatch) flush(emit func(Line)) {
	slices.SortStableFunc(b.points, func(x, y Line) int { return cmp.Compare(x.TimeS, y.TimeS) })
	for _, line := range b.points {
		emit(line)
	}
	b.points, b.names = nil, nil
}

// splitTeleplot returns a row for each point of Teleplot's "name:ms:value;ms:value§unit|flags",
// in which all but the name and one value are optional. It returns none for any other line.
func splitTeleplot(text string, marked bool) []row {
	text, flags, hasFlags := strings.Cut(text, "|")
	text, unit, hasUnit := strings.Cut(text, "§")
	name, points, _ := strings.Cut(text, ":")
	name, _, _ = strings.Cut(name, ",") // A widget's label may follow.
	label, isLabel := parseLabel(name)
	isTeleplot := marked || hasUnit || isRole(label.Name) && !strings.Contains(text, " ")
	if !isLabel || !isTeleplot || hasFlags && strings.ContainsAny(flags, " :=") || strings.ContainsAny(unit, ":=") {
		return nil
	}
	var rows []row
	for point := range strings.SplitSeq(strings.TrimSuffix(points, ";"), ";") {
		r, values := row{form: closed}, strings.Split(point, ":")
		labels := []Field{label}
		if strings.Contains(flags, "xy") {
			labels = []Field{{Name: label.Name + ".x"}, {Name: label.Name + ".y"}}
			values = append(values[min(2, len(values)):], values[:min(2, len(values))]...) // Here the time comes last.
		}
		if len(values) == len(labels)+1 {
			ms, isTime := number.Printed(values[0])
			if !isTime {
				return nil
			}
			r.setStamp(numberCell(Field{}, values[0], ms, "ms"))
			if values = values[1:]; len(labels) > 1 {
				r.stamp = cell{} // A template takes the stamp for the first number.
			}
		}
		if len(values) != len(labels) {
			return nil
		}
		for n, text := range values {
			value, isNumber := number.Printed(strings.TrimSpace(text))
			switch {
			case isNumber:
				r.cells = append(r.cells, numberCell(labels[n], text, value, strings.TrimSpace(unit)))
			case strings.Contains(flags, "t"):
				r.cells = append(r.cells, newCell(labels[n], text))
			default:
				return nil
			}
		}
		rows = append(rows, r)
	}
	return rows
}
