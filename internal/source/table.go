package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/source/table"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// valuesPerEntry keeps an entry near the size of a block.
	valuesPerEntry = 4096
	// A step this many times both the one before and the mean separates two acquisitions.
	tableGapRatio = 100
)

// tableSource is a table that has been checked to its end. Its numbers stay on disk, in its files or in temporary ones.
type tableSource struct {
	About
	options Options
	capture *table.Capture
	files   []io.Closer
}

func openTable(ctx context.Context, in *input) (Source, error) {
	input := table.Input{Name: in.name, Reader: in.whole()}
	if in.file != nil {
		input = withFile(input, in.file, int64(len(in.head)))
	}
	s := &tableSource{options: in.options, files: []io.Closer{in.rest}}
	return s.load(ctx, in.name, input)
}

// withFile lets a regular file be read at any place. Standard input need not have begun at the file's start.
func withFile(input table.Input, file *os.File, readBytes int64) table.Input {
	info, statErr := file.Stat()
	at, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr == nil && seekErr == nil && info.Mode().IsRegular() {
		input.SizeBytes = info.Size() - (at - readBytes)
		input.File = io.NewSectionReader(file, at-readBytes, input.SizeBytes)
	}
	return input
}

func openTables(ctx context.Context, names []string, options Options) (Source, error) {
	s, inputs := &tableSource{options: options}, []table.Input{}
	for _, name := range names {
		if name == "-" || IsLive(name) {
			s.Close()
			return nil, fmt.Errorf("%s cannot be one of several sources: only an oscilloscope's files of one capture can be joined", name)
		}
		file, err := options.OpenFile(name)
		if err != nil {
			s.Close()
			return nil, err
		}
		defer context.AfterFunc(ctx, func() { _ = file.Close() })()
		inputs, s.files = append(inputs, withFile(table.Input{Name: name, Reader: file}, file, 0)), append(s.files, file)
	}
	return s.load(ctx, strings.Join(names, ", "), inputs...)
}

// load closes the files if it fails.
func (s *tableSource) load(ctx context.Context, name string, inputs ...table.Input) (_ Source, err error) {
	s.About = About{name: name, kind: Table, finite: true}
	s.capture, err = table.Load(inputs, s.options.Table)
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A pipe that a signal has cut short looks whole.
		s.Close()
		return nil, err
	}
	for _, warning := range s.capture.Warnings {
		s.options.Warn(warning)
	}
	return s, nil
}

// CaptureOf is the whole of a table, and nil for any other source. It can be read until the source is closed.
func CaptureOf(src Source) *table.Capture {
	switch s := src.(type) {
	case *tableSource:
		return s.capture
	case *stretchSource:
		return s.capture
	}
	return nil
}

func (s *tableSource) Close() {
	for _, file := range s.files {
		_ = file.Close()
	}
	if s.capture != nil {
		s.capture.Close()
	}
}

func (s *tableSource) Run(ctx context.Context, sink Sink) error {
	first, _, _ := strings.Cut(s.name, ", ")
	columns, ids := record.Columns{Name: filepath.Base(first)}, []uint8{}
	var values []*series.Cursor
	for id, c := range s.capture.Columns {
		column := record.Column{Name: c.Name, Role: c.Role, Leg: c.Leg, Unit: c.Unit}
		column.Low, column.High = c.Range()
		columns.Columns, ids = append(columns.Columns, column), append(ids, uint8(id))
		values = append(values, c.Values.Cursor())
	}
	sink.Entry(record.HostEntry(columns))
	sink.Entry(record.HostEntry(s.options.tableProfile()))
	if !s.capture.Started.IsZero() {
		sink.Entry(record.HostEntry(record.Clock{Wall: s.capture.Started}))
	}

	rowCount, times, part := s.capture.TimeS.Len(), s.capture.TimeS.Cursor(), make([][]float64, len(ids))
	firstS := times.At(0)
	if math.Abs(firstS) > rows.MaxOwnTimelineS {
		sink.Entry(record.HostEntry(record.Epoch{OwnS: firstS}))
	}
	var entry record.Entry
	for from, to := 0, 0; from < rowCount && ctx.Err() == nil; from = to {
		most, before := min(from+valuesPerEntry/(len(ids)+1), rowCount), max(from-2, 0)
		near := timesNear{firstS, before, times.Rows(before, min(most+1, rowCount))}
		isGap := func(row int) bool { return !s.capture.Unbroken && near.isGap(row) }
		for to++; to < most && !isGap(to); {
			to++
		}
		timeS := near.timeS[from-before : to-before]
		for id := range part {
			part[id] = values[id].Rows(from, to)
		}
		if err := s.capture.Err(); err != nil {
			return s.readError(ctx, err)
		}
		if s.capture.RowsByLeg {
			s.sendByLeg(sink, timeS, part, isGap(from))
			continue
		}
		entry = record.ValuesEntry(entry.Payload, isGap(from), ids, timeS, part)
		sink.Entry(entry)
	}
	return nil
}

// readError is nil where the source has been stopped or closed.
func (s *tableSource) readError(ctx context.Context, err error) error {
	if ctx.Err() != nil || errors.Is(err, os.ErrClosed) {
		return nil //nolint:nilerr // Neither is an error of Run.
	}
	return fmt.Errorf("cannot read %s: %w", s.name, err)
}

// timesNear are the times of some rows, with those of the two before and the one after them.
type timesNear struct {
	firstS float64 // Of the whole table.
	from   int
	timeS  []float64
}

// isGap tells a pause between acquisitions from a change to slower sampling, whose next step is as long.
func (t timesNear) isGap(row int) bool {
	if row < 2 {
		return false
	}
	timeS, at := t.timeS, row-t.from
	stepS, meanS := timeS[at]-timeS[at-1], (timeS[at-1]-t.firstS)/float64(row-1)
	return stepS > tableGapRatio*max(timeS[at-1]-timeS[at-2], meanS/10) && (at+1 == len(timeS) || stepS > 2*(timeS[at+1]-timeS[at]))
}

// sendByLeg gives each leg only the rows in which it has a value.
func (s *tableSource) sendByLeg(sink Sink, allS []float64, values [][]float64, afterGap bool) {
	for leg := range protocol.MaxLegs {
		var ids []uint8
		for id, c := range s.capture.Columns {
			if c.Leg == leg {
				ids = append(ids, uint8(id))
			}
		}
		var timeS []float64
		part := make([][]float64, len(ids))
		for row, atS := range allS {
			if slices.ContainsFunc(ids, func(id uint8) bool { return !math.IsNaN(values[id][row]) }) {
				timeS = append(timeS, atS)
				for n, id := range ids {
					part[n] = append(part[n], values[id][row])
				}
			}
		}
		if timeS != nil {
			sink.Entry(record.ValuesEntry(nil, afterGap, ids, timeS, part))
		}
	}
}
