// Package export writes estimates as CSV, with the rows of all legs in the order of their times.
package export

import (
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
)

// WaveformHeader is the first line of an export of samples.
const WaveformHeader = "t_s,leg,ic_a\n"

// PeriodHeader is the first line of an export of periods. The table of readings gives its last columns.
var PeriodHeader = func() string {
	header := "t_s,leg,i_on_a,i_off_a,io_a,vce_on_v,tj_c,tj_sigma_k,tj_source,e_on_j,e_off_j,e_cond_j,p_w,trip,io_sigma_a,i_source,calibrated,clipped"
	for _, r := range engine.Readings {
		if r.Column {
			header += "," + r.Name
		}
	}
	return header + "\n"
}()

const (
	// maxWaitingBytes bounds the rows that wait for a leg that has fallen behind.
	maxWaitingBytes = 16 << 20
	valueDigits     = 6
	timeDigits      = 16
	maxDecimals     = 12
	clockFormat     = "2006-01-02T15:04:05.000-07:00"
)

// Writer holds each leg's rows until it is told that no earlier one can come.
type Writer struct {
	// Clock, if set, gives the last column: the time of day at a place on the timeline, or zero if that is not known.
	Clock func(atS float64) time.Time

	out          io.Writer
	header       string // until it is written
	legs         []queue
	waitingBytes int
}

// queue is one leg's lines. Those before next, which are so many bytes, have been written.
type queue struct {
	text          []byte
	lines         []line
	next, written int
}

type line struct {
	atS  float64
	size int
}

// NewWriter returns a Writer that starts with a header. Errors of out must be sticky, as a bufio.Writer's are.
func NewWriter(out io.Writer, header string) *Writer { return &Writer{out: out, header: header} }

func (w *Writer) begin(leg int, ownS float64) []byte {
	for len(w.legs) <= leg {
		w.legs = append(w.legs, queue{})
	}
	return strconv.AppendInt(append(appendNumber(w.legs[leg].text, ownS, timeDigits), ','), int64(leg), 10)
}

func (w *Writer) end(leg int, atS float64, text []byte) {
	if w.Clock != nil {
		text = append(text, ',')
		if wall := w.Clock(atS); !wall.IsZero() {
			text = wall.AppendFormat(text, clockFormat)
		}
	}
	q := &w.legs[leg]
	size := len(text) + 1 - len(q.text)
	q.text, q.lines = append(text, '\n'), append(q.lines, line{atS, size})
	w.waitingBytes += size
}

// Sample adds a row under WaveformHeader. It is ordered by atS, and shows ownS.
func (w *Writer) Sample(leg int, atS, ownS, icA float64) {
	w.end(leg, atS, appendValues(w.begin(leg, ownS), icA))
}

// Period adds a row under PeriodHeader. It is ordered by the period's start, and shows ownS.
func (w *Writer) Period(leg int, ownS float64, p *estimate.Period) {
	w.end(leg, p.StartS, appendPeriod(w.begin(leg, ownS), p))
}

func appendPeriod(text []byte, p *estimate.Period) []byte {
	text = appendValues(text, p.IOnA, p.IOffA, p.IoA, p.VceOnV, p.Tj.C, p.Tj.SigmaK)
	text = appendValues(appendWord(text, p.Tj.Source), p.EOnJ, p.EOffJ, p.ECondJ, p.LossW)
	text = appendWord(appendValues(appendWord(text, cell(string(p.Trip))), p.IoSigmaA), p.Sensor.Name)
	text = appendValues(text, flag(p.Sensor.Calibrated), flag(p.Clipped))
	for _, r := range engine.Readings {
		if r.Column {
			text = appendValues(text, r.Of(p))
		}
	}
	return text
}

// Release writes the rows up to a time, and later ones if too many wait.
func (w *Writer) Release(untilS float64) error {
	if w.Clock != nil && w.header != "" {
		w.header = strings.TrimSuffix(w.header, "\n") + ",clock\n"
	}
	_, err := io.WriteString(w.out, w.header)
	w.header = ""
	for q := w.earliest(); q != nil && err == nil; q = w.earliest() {
		first := q.lines[q.next]
		if first.atS > untilS && w.waitingBytes <= maxWaitingBytes {
			break
		}
		_, err = w.out.Write(q.text[q.written:][:first.size])
		q.next, q.written, w.waitingBytes = q.next+1, q.written+first.size, w.waitingBytes-first.size
		if q.next > len(q.lines)/2 {
			*q = queue{text: append(q.text[:0], q.text[q.written:]...), lines: append(q.lines[:0], q.lines[q.next:]...)}
		}
	}
	return err
}

func (w *Writer) earliest() (found *queue) {
	for n := range w.legs {
		if q := &w.legs[n]; q.next < len(q.lines) && (found == nil || q.lines[q.next].atS < found.lines[found.next].atS) {
			found = q
		}
	}
	return found
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func appendWord(text []byte, word string) []byte { return append(append(text, ','), word...) }

func appendValues(text []byte, values ...float64) []byte {
	for _, value := range values {
		text = appendNumber(append(text, ','), value, valueDigits)
	}
	return text
}

// appendNumber writes a plain decimal with no exponent, and nothing for a value that is not known.
func appendNumber(text []byte, value float64, digits int) []byte {
	if !number.Finite(value) {
		return text
	}
	decimals := maxDecimals
	for decimals > 0 && math.Abs(value) >= math.Pow10(digits-decimals) {
		decimals--
	}
	scale := math.Pow10(decimals)
	if value = math.Round(value*scale) / scale; value == 0 {
		return append(text, '0') // never -0
	}
	return strconv.AppendFloat(text, value, 'f', -1, 64)
}
