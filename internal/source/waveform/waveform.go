// Package waveform reads the files that oscilloscopes, logic analysers and simulators save in formats
// of their own. Each format is one file here, and one row of formats.
package waveform

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/source/series"
)

// Limits, far above any capture, past which a file is refused.
const (
	MaxNumbers = 250_000_000
	MaxBytes   = 8 * MaxNumbers
	maxSignals = 1 << 16
)

// File is what a waveform file holds.
type File struct {
	Traces   []Trace
	Warnings []string

	data             *Content
	numbers, signals int64
}

// Trace is signals that share their times.
type Trace struct {
	// TimeS is empty where the samples are evenly spaced. It starts again with each run of a simulation.
	TimeS series.Series
	Clock
	Signals []Signal
}

// Clock gives the times of evenly spaced samples. IntervalS is 0 if the file does not state it.
type Clock struct {
	StartS, IntervalS float64
	// SegmentRows is set where there are several acquisitions, which each begin at StartS.
	SegmentRows int
}

// Signal is one channel. Its texts are the file's own, and may be empty. NaN is a missing sample,
// and ±Inf a clipped one.
type Signal struct {
	Name, Label, Unit string
	Values            series.Series
	Rails             []float64 // The values at which it is clipped, if they are known.
}

type format struct {
	name  string
	holds func(head []byte) bool
	read  func(f *File) error
}

var formats = []format{
	{"Tektronix .wfm", isTekWFM, (*File).readTekWFM},
	{"Tektronix .isf", isTekISF, (*File).readTekISF},
	{"LeCroy .trc", isLeCroy, (*File).readLeCroy},
	{"Keysight or Rigol .bin", isKeysight, (*File).readKeysight},
	{"sigrok .sr", isSigrok, (*File).readSigrok},
	{"SPICE .raw", isSpice, (*File).readSpice},
}

// HeadBytes is as much of a file as tells its format.
const HeadBytes = 4096

// Recognise reports whether a file that starts with head is of a format that [Read] knows.
func Recognise(head []byte) bool { return formatOf(head) != nil }

func formatOf(data []byte) *format {
	head := data[:min(len(data), HeadBytes)]
	if at := slices.IndexFunc(formats, func(f format) bool { return f.holds(head) }); at >= 0 {
		return &formats[at]
	}
	return nil
}

// Read returns at least one trace, and each signal of a trace has the same number of samples.
// The samples stay in the content or its store, and are decoded as they are read.
func Read(data *Content) (*File, error) {
	format := formatOf(data.peek(0, HeadBytes))
	if err := data.store.Err(); err != nil || format == nil {
		return nil, cmp.Or(err, errors.New("this is no waveform file of a known format"))
	}
	f := &File{data: data}
	err := format.read(f)
	if data.store.Err() != nil {
		return nil, data.store.Err()
	}
	if err == nil && f.Traces == nil {
		err = errors.New("holds no samples over time; save a channel's waveform")
	}
	if err != nil {
		return nil, fmt.Errorf("this %s file %w", format.name, err)
	}
	return f, nil
}

// The errors of a format go on from "this … file".
var errCut = errors.New("is shorter than its header states; copy or save it again")

func damaged(what string) error {
	return fmt.Errorf("has an impossible %s in its header; save it again, or save the waveform as CSV", what)
}

func notRead(what string) error {
	return fmt.Errorf("holds %s, which is not read; save a plain waveform over time, or save it as CSV", what)
}

func (f *File) warn(text string) {
	if !slices.Contains(f.Warnings, text) {
		f.Warnings = append(f.Warnings, text)
	}
}

// fits checks signals of a length, and their times, against the limits.
func (f *File) fits(signals, rows int64) error {
	columns := signals
	if f.Traces == nil {
		columns++
	}
	if f.signals+signals > maxSignals || rows > MaxNumbers || f.numbers+columns*rows > MaxNumbers {
		return fmt.Errorf("holds more than %d numbers or %d signals; save a shorter stretch or fewer channels", MaxNumbers, maxSignals)
	}
	return nil
}

// reserve counts signals of a length against the limits, before they are read.
func (f *File) reserve(signals, rows int64) error {
	if err := f.fits(signals, rows); err != nil {
		return err
	}
	f.signals, f.numbers = f.signals+signals, f.numbers+signals*rows
	return nil
}

// claim reserves a signal that a header states to lie in length bytes from an offset. A pipe is read that far
// only if the signal is within the limits.
func (f *File) claim(rows, at, length int64) error {
	if length < 0 || length > f.data.mostFrom(at) {
		return errCut
	}
	if err := f.reserve(1, rows); err != nil {
		return err
	}
	if at+length > MaxBytes {
		f.data.store.Fail(ErrTooLarge)
		return ErrTooLarge
	}
	if !f.data.reaches(at + length) {
		return errCut
	}
	return nil
}

// add puts a signal into the last trace if that has the same times.
func (f *File) add(clock Clock, s Signal) error {
	endS := clock.StartS + clock.IntervalS*float64(s.Values.Len())
	if !(clock.IntervalS >= 0 && math.Abs(clock.StartS)+math.Abs(endS) < 1e12) {
		return damaged("time base")
	}
	if s.Values.Len() == 0 {
		return nil
	}
	if clock.SegmentRows >= s.Values.Len() {
		clock.SegmentRows = 0
	}
	if last := len(f.Traces) - 1; last >= 0 && f.Traces[last].Clock == clock && f.Traces[last].Signals[0].Values.Len() == s.Values.Len() {
		f.Traces[last].Signals = append(f.Traces[last].Signals, s)
		return nil
	}
	f.Traces = append(f.Traces, Trace{Clock: clock, Signals: []Signal{s}})
	return f.reserve(1, int64(s.Values.Len())) // Its times.
}
