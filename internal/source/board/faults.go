package board

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/record"
)

// sameFaultS is how far apart the fault signal and the live signal may report one fault.
const sameFaultS = 1

// faultWatch follows the fault signals through a stream's rows. Its state outlasts a gap and a reconnect.
type faultWatch struct {
	*faultTable
	next     func(record.Entry)
	timeline record.Timeline

	codeID, liveID int // of their columns, or −1
	codes, lives   []float64
	warned         bool

	code             int64
	present          bool // the code is a trip's, and does not outlast its cause
	live             bool
	hasCode, hasLive bool
	latched          bool
	codeAtS, liveAtS float64 // when each last reported the live code, unless the other has matched that
	pending          []record.Entry
}

// WithFaults returns next, with the board's faults added to the entries right after the rows that show them.
func (b *Board) WithFaults(next func(record.Entry)) func(record.Entry) {
	if b.fault == nil {
		return next
	}
	w := &faultWatch{faultTable: b.fault, next: next, codeID: -1, liveID: -1, codeAtS: math.NaN(), liveAtS: math.NaN()}
	return w.entry
}

func (w *faultWatch) entry(entry record.Entry) {
	if entry.Type == record.TypeValues && entry.Value == nil {
		w.takeRows(&entry)
		return
	}
	w.next(entry)
	switch value := entry.Value.(type) {
	case record.Epoch:
		w.timeline.Epoch = value
	case record.Columns:
		w.findColumns(value.Columns)
	}
}

func (w *faultWatch) findColumns(columns []record.Column) {
	var names []string
	for _, c := range columns {
		names = append(names, rows.WithLeg(c.Name, c.Leg))
	}
	w.codeID, w.liveID = rows.Find(names, w.signal), rows.Find(names, w.liveSignal)
	if w.codeID < 0 && !w.warned {
		w.warned = true
		w.next(record.HostEntry(record.Note{Kind: record.Caution, Text: "the fault signal " + w.signal + " has not come, so the board's faults are not seen until it does"}))
	}
}

func column(values record.Values, id int, room []float64) []float64 {
	at := slices.Index(values.Columns, uint8(id))
	if id < 0 || at < 0 {
		return room[:0]
	}
	room = slices.Grow(room[:0], values.Rows())[:values.Rows()]
	values.Column(at, room)
	return room
}

func (w *faultWatch) takeRows(entry *record.Entry) {
	w.codes, w.lives = column(entry.Values, w.codeID, w.codes), column(entry.Values, w.liveID, w.lives)
	from, count := 0, entry.Rows()
	for row := range count {
		if len(w.codes) > 0 {
			w.takeCode(w.codes[row], entry, row)
		}
		if len(w.lives) > 0 {
			w.takeLive(w.lives[row], entry, row)
		}
		if w.isPresent() != w.latched {
			w.addFault("", w.timeline.RowS(entry, row))
		}
		if len(w.pending) == 0 {
			continue
		}
		w.next(entry.Cut(from, row+1))
		for _, added := range w.pending {
			w.next(added)
		}
		from, w.pending = row+1, w.pending[:0]
	}
	if from == 0 {
		w.next(*entry)
	} else if from < count {
		w.next(entry.Cut(from, count))
	}
}

func (w *faultWatch) isPresent() bool { return w.present || w.live && w.warnings[w.liveCode] == "" }

func (w *faultWatch) takeCode(value float64, entry *record.Entry, row int) {
	if !(math.Abs(value) < 1<<(lastBit+1)) {
		return
	}
	code := int64(math.Round(value))
	if w.hasCode && code == w.code {
		return
	}
	before, isFirst := w.codesIn(w.code), !w.hasCode
	w.code, w.hasCode = code, true
	now := w.codesIn(code)
	w.present = !w.latches && slices.ContainsFunc(now, func(code int64) bool { return w.warnings[code] == "" })
	for _, code := range now {
		if !slices.Contains(before, code) {
			w.report(code, w.timeline.RowS(entry, row), isFirst, &w.codeAtS, &w.liveAtS)
		}
	}
}

func (w *faultWatch) codesIn(value int64) (codes []int64) {
	if !w.isBits && value != 0 {
		return []int64{value}
	}
	for set := uint64(value) & w.bitMask; set != 0; set &= set - 1 {
		codes = append(codes, int64(bits.TrailingZeros64(set)))
	}
	return codes
}

func (w *faultWatch) takeLive(value float64, entry *record.Entry, row int) {
	if !number.Finite(value) {
		return
	}
	was, isFirst := w.live, !w.hasLive
	if w.live, w.hasLive = value == w.liveValue, true; w.live && !was {
		w.report(w.liveCode, w.timeline.RowS(entry, row), isFirst, &w.liveAtS, &w.codeAtS)
	}
}

// report is for a fault that one of the two signals has begun to show.
func (w *faultWatch) report(code int64, atS float64, isFirst bool, ownAtS, otherAtS *float64) {
	isHistory := isFirst && w.latches
	if w.liveSignal != "" && code == w.liveCode && !isHistory {
		if atS-*otherAtS <= sameFaultS {
			*otherAtS = math.NaN()
			return
		}
		*ownAtS = atS
	}
	name, isWarning := w.name(code)
	switch {
	case isHistory && ownAtS == &w.liveAtS:
		w.addEvent(atS, fmt.Sprintf("%s has shown %s since before connecting", w.liveSignal, name))
	case isHistory:
		w.addEvent(atS, fmt.Sprintf("the board's last fault before connecting was %s", name))
	case isWarning:
		w.addEvent(atS, "the board warns of "+name)
	default:
		w.addFault(name, atS)
	}
}

func (w *faultWatch) addEvent(atS float64, text string) {
	w.pending = append(w.pending, record.HostEntry(record.Note{Kind: record.Caution, AtS: &atS, Text: text}))
}

func (w *faultWatch) addFault(cause string, atS float64) {
	w.latched = w.isPresent()
	w.pending = append(w.pending, record.HostEntry(record.Fault{AtS: atS, Cause: cause, Present: w.latched}))
}
