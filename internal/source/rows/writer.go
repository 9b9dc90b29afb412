package rows

import (
	"math"
	"slices"
	"time"

	"gatescope/protocol"
	"gatescope/record"
)

const (
	// A step this many times the one before, and at least this long, is a gap.
	gapRatio = 20
	minGapS  = 0.25
	// A row with no time shares that of the row before, if that came so lately.
	sharedTime = time.Second
)

// Row is what a decoder yields: named values of one instant.
type Row struct {
	Fields []Field
	// At is when it came. That is its time, unless it has one of its own: TimeS, with HasTime.
	At      time.Time
	TimeS   float64
	HasTime bool
	// Partial is set if the next Rows may add to it, as when a board prints one value a row.
	// The row then ends when a name comes again, or a time more than SlackS away.
	Partial bool
	SlackS  float64
}

// Watcher follows what a [Writer] has passed on.
type Watcher interface {
	Columns(columns []record.Column)
	// Row takes a row's time on the timeline, and its values by their places among the columns.
	Row(atS float64, ids []uint8, values []float64)
}

// Writer turns rows into entries. It declares their columns, adds the profile, and finds the gaps.
type Writer struct {
	Stamper
	// Name stands for the board's in the stream.
	Name    string
	Profile func() record.Profile
	// Untimed is called once if the source has no times and does not flow, so that rows are taken as a second apart.
	Untimed func()
	// Warn tells the user at once.
	Warn func(text string)
	// Watcher, if set, sees the rows, and may send entries that are to follow them.
	Watcher Watcher
	// IntervalS, if above zero, is the time from row to row, and replaces any other.
	IntervalS float64

	columns   []record.Column
	announced int       // how many of the columns the stream knows
	lastOwnS  []float64 // for each column
	ids       []uint8   // of the row being gathered
	values    []float64
	rowS      float64

	count            int64
	lastS, lastStepS float64
	broken           bool
	restarted        bool // the times no longer continue the last ones

	start    time.Time // of the host's stamps
	hasClock bool      // a row has had a time of its own: ownS, at ownAt
	ownS     float64
	ownAt    time.Time
}

// Caution notes a warning in the stream and tells the user, unless it is empty.
func (w *Writer) Caution(text string) {
	if text != "" {
		w.Note(record.Caution, text)
		w.Warn(text)
	}
}

// HasRows reports whether a row has come since the last NewColumns.
func (w *Writer) HasRows() bool { return len(w.columns) > 0 }

// NewColumns ends the columns so far, as a new header does.
func (w *Writer) NewColumns() {
	w.Break()
	w.columns, w.lastOwnS, w.announced, w.hasClock = nil, nil, 0, false
	w.RestartClock()
}

// Break marks a gap before the next row.
func (w *Writer) Break() {
	w.End()
	w.broken = true
}

// Add takes a row, which must have a field. It does not keep the fields.
func (w *Writer) Add(row Row) {
	if !row.Partial || row.HasTime && w.IntervalS == 0 && math.Abs(row.TimeS-w.rowS) > row.SlackS || slices.Contains(w.ids, w.idOf(row.Fields[0])) {
		w.endRow()
	}
	if len(w.ids) == 0 {
		w.rowS = w.timeOf(row)
	}
	for n, field := range row.Fields {
		id := uint8(n) // Most rows bring their columns in order.
		if n >= len(w.columns) || w.columns[n].Name != field.Name || w.columns[n].Leg != field.Leg {
			id = w.idOf(field)
		}
		if id < record.MaxColumns && !slices.Contains(w.ids, id) {
			w.ids, w.values = append(w.ids, id), append(w.values, field.Value)
		}
	}
	if !row.Partial || w.count > 0 && len(w.ids) == len(w.columns) {
		w.endRow()
	}
}

// idOf declares a column if it is new. It is MaxColumns if there is no room.
func (w *Writer) idOf(field Field) uint8 {
	columns := w.columns
	if id := slices.IndexFunc(columns, func(c record.Column) bool { return c.Name == field.Name && c.Leg == field.Leg }); id >= 0 {
		return uint8(id)
	}
	if len(columns) < record.MaxColumns {
		column := record.Column{Name: field.Name, Leg: field.Leg, Unit: field.Unit}
		if unit, isRole := protocol.RoleUnit(field.Name); isRole {
			column.Role, column.Unit = field.Name, unit
		}
		w.columns, w.lastOwnS = append(columns, column), append(w.lastOwnS, math.Inf(-1))
	}
	return uint8(len(columns))
}

func (w *Writer) timeOf(row Row) float64 {
	sinceOwn := row.At.Sub(w.ownAt)
	switch {
	case w.IntervalS > 0:
		return float64(w.count) * w.IntervalS
	case row.HasTime:
		if !w.hasClock {
			w.RestartClock()
		}
		w.hasClock, w.ownS, w.ownAt = true, row.TimeS, row.At
		return row.TimeS
	case w.hasClock && (sinceOwn < sharedTime || !w.Flowing):
		return w.ownS
	case w.hasClock:
		return w.ownS + sinceOwn.Seconds()
	case w.Flowing:
		if w.start.IsZero() {
			w.start = row.At
		}
		return row.At.Sub(w.start).Seconds()
	case w.count == 0:
		w.Untimed()
	}
	return float64(w.count)
}

// RestartClock says that the times to come do not continue the last ones.
func (w *Writer) RestartClock() {
	w.End()
	w.restarted = w.count > 0
}

// announce waits for a row's end, so that a row of several lines is declared at once.
func (w *Writer) announce() {
	if len(w.columns) == w.announced {
		return
	}
	w.announced = len(w.columns)
	w.Send(record.HostEntry(record.Columns{Name: w.Name, Columns: w.columns}))
	if w.Watcher != nil {
		w.Watcher.Columns(w.columns)
	}
	if w.count == 0 {
		w.Send(record.HostEntry(w.Profile()))
	}
}

// End passes on every row so far, also the one that is being gathered.
func (w *Writer) End() {
	w.endRow()
	w.flush()
}

func (w *Writer) endRow() {
	if len(w.ids) == 0 {
		return
	}
	w.announce()
	// Signals that are stamped one by one need not be in step with each other.
	stepS := w.rowS - w.lastS
	fell := w.count > 0 && stepS < -minGapS || slices.ContainsFunc(w.ids, func(id uint8) bool { return w.rowS < w.lastOwnS[id] })
	if fell || w.restarted {
		for id := range w.lastOwnS {
			w.lastOwnS[id] = math.Inf(-1)
		}
	}
	w.stampRow(w.rowS, fell && !w.restarted, w.restarted)
	gap := w.broken || w.count > 1 && stepS > max(gapRatio*w.lastStepS, minGapS)
	for _, id := range w.ids {
		w.lastOwnS[id] = w.rowS
	}
	w.addRow(gap, w.ids, w.rowS, w.values)
	if w.Watcher != nil {
		w.Watcher.Row(w.timeline.AtOwn(w.rowS), w.ids, w.values)
	}
	if stepS > 0 && stepS < MaxOwnTimelineS && w.count > 0 && !w.restarted {
		w.lastStepS = max(stepS, 0.9*w.lastStepS)
	}
	w.count++
	w.lastS, w.broken, w.restarted, w.ids, w.values = w.rowS, false, false, w.ids[:0], w.values[:0]
}
