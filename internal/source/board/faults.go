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
	out *rows.Writer

	codeID, liveID uint8 // of their columns, or 255, which no column has
	warned         bool

	code             int64
	present          bool // the code is a trip's, and does not outlast its cause
	live             bool
	hasCode, hasLive bool
	latched          bool
	codeAtS, liveAtS float64 // when each last reported the live code, unless the other has matched that
}

// WatchFaults has a writer add the board's faults right after the rows that show them.
func (b *Board) WatchFaults(out *rows.Writer) {
	if b.fault != nil {
		out.Watcher = &faultWatch{faultTable: b.fault, out: out, codeAtS: math.NaN(), liveAtS: math.NaN()}
	}
}

// Columns implements [rows.Watcher].
func (w *faultWatch) Columns(columns []record.Column) {
	var names []string
	for _, c := range columns {
		names = append(names, rows.WithLeg(c.Name, c.Leg))
	}
	w.codeID, w.liveID = uint8(rows.Find(names, w.signal)), uint8(rows.Find(names, w.liveSignal))
	if w.codeID == math.MaxUint8 && !w.warned {
		w.warned = true
		w.out.Note(record.Caution, "the fault signal "+w.signal+" has not come, so the board's faults are not seen until it does")
	}
}

// Row implements [rows.Watcher].
func (w *faultWatch) Row(atS float64, ids []uint8, values []float64) {
	if at := slices.Index(ids, w.codeID); at >= 0 {
		w.takeCode(values[at], atS)
	}
	if at := slices.Index(ids, w.liveID); at >= 0 {
		w.takeLive(values[at], atS)
	}
	if w.isPresent() != w.latched {
		w.addFault("", atS)
	}
}

func (w *faultWatch) isPresent() bool { return w.present || w.live && w.warnings[w.liveCode] == "" }

func (w *faultWatch) takeCode(value, atS float64) {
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
			w.report(code, atS, isFirst, &w.codeAtS, &w.liveAtS)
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

func (w *faultWatch) takeLive(value, atS float64) {
	if !number.Finite(value) {
		return
	}
	was, isFirst := w.live, !w.hasLive
	if w.live, w.hasLive = value == w.liveValue, true; w.live && !was {
		w.report(w.liveCode, atS, isFirst, &w.liveAtS, &w.codeAtS)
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
	w.out.Send(record.HostEntry(record.Note{Kind: record.Caution, AtS: &atS, Text: text}))
}

func (w *faultWatch) addFault(cause string, atS float64) {
	w.latched = w.isPresent()
	w.out.Send(record.HostEntry(record.Fault{AtS: atS, Cause: cause, Present: w.latched}))
}
