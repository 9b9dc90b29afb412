package source

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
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

// tableSource is a table that has been read whole.
type tableSource struct {
	About
	options Options
	capture *table.Capture
}

func openTable(ctx context.Context, in *input) (Source, error) {
	defer in.Close()
	src, err := loadTable(in.name, []table.Input{{Name: in.name, Reader: in.whole(), SizeBytes: in.sizeBytes}}, in.options)
	return src, cmp.Or(context.Cause(ctx), err) // A pipe that a signal has cut short looks whole.
}

func openTables(ctx context.Context, names []string, options Options) (Source, error) {
	var inputs []table.Input
	for _, name := range names {
		if name == "-" || IsLive(name) {
			return nil, fmt.Errorf("%s cannot be one of several sources: only an oscilloscope's files of one capture can be joined", name)
		}
		file, err := options.OpenFile(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		defer context.AfterFunc(ctx, func() { _ = file.Close() })()
		input := table.Input{Name: name, Reader: file}
		if info, err := file.Stat(); err == nil {
			input.SizeBytes = info.Size()
		}
		inputs = append(inputs, input)
	}
	return loadTable(strings.Join(names, ", "), inputs, options)
}

func loadTable(name string, inputs []table.Input, options Options) (Source, error) {
	capture, err := table.Load(inputs, options.Table)
	if err != nil {
		return nil, err
	}
	for _, warning := range capture.Warnings {
		options.Warn(warning)
	}
	return &tableSource{About{name: name, kind: Table, finite: true}, options, capture}, nil
}

// CaptureOf is the whole of a table, and nil for any other source.
func CaptureOf(src Source) *table.Capture {
	switch s := src.(type) {
	case *tableSource:
		return s.capture
	case *stretchSource:
		return s.capture
	}
	return nil
}

// Close frees the table, which may be large.
func (s *tableSource) Close() { s.capture = nil }

func (s *tableSource) Run(ctx context.Context, sink Sink) error {
	first, _, _ := strings.Cut(s.name, ", ")
	columns, ids := record.Columns{Name: filepath.Base(first)}, []uint8{}
	for id, c := range s.capture.Columns {
		column := record.Column{Name: c.Name, Role: c.Role, Leg: c.Leg, Unit: c.Unit}
		column.Low, column.High = c.Range()
		columns.Columns, ids = append(columns.Columns, column), append(ids, uint8(id))
	}
	sink.Entry(record.HostEntry(columns))
	sink.Entry(record.HostEntry(s.options.tableProfile()))
	if !s.capture.Started.IsZero() {
		sink.Entry(record.HostEntry(record.Clock{Wall: s.capture.Started}))
	}

	timeS, part := s.capture.TimeS, make([][]float64, len(ids))
	if len(timeS) > 0 && math.Abs(timeS[0]) > rows.MaxOwnTimelineS {
		sink.Entry(record.HostEntry(record.Epoch{OwnS: timeS[0]}))
	}
	var entry record.Entry
	for from, to := 0, 0; from < len(timeS) && ctx.Err() == nil; from = to {
		for to++; to < len(timeS) && to-from < valuesPerEntry/(len(ids)+1) && !s.isGap(to); {
			to++
		}
		if s.capture.RowsByLeg {
			s.sendByLeg(sink, from, to, s.isGap(from))
			continue
		}
		for id, c := range s.capture.Columns {
			part[id] = c.Values[from:to]
		}
		entry = record.ValuesEntry(entry.Payload, s.isGap(from), ids, timeS[from:to], part)
		sink.Entry(entry)
	}
	return nil
}

// isGap tells a pause between acquisitions from a change to slower sampling, whose next step is as long.
func (s *tableSource) isGap(row int) bool {
	timeS := s.capture.TimeS
	if row < 2 || s.capture.Unbroken {
		return false
	}
	stepS, meanS := timeS[row]-timeS[row-1], (timeS[row-1]-timeS[0])/float64(row-1)
	return stepS > tableGapRatio*max(timeS[row-1]-timeS[row-2], meanS/10) && (row+1 == len(timeS) || stepS > 2*(timeS[row+1]-timeS[row]))
}

// sendByLeg gives each leg only the rows in which it has a value.
func (s *tableSource) sendByLeg(sink Sink, from, to int, afterGap bool) {
	for leg := range protocol.MaxLegs {
		var ids []uint8
		for id, c := range s.capture.Columns {
			if c.Leg == leg {
				ids = append(ids, uint8(id))
			}
		}
		var timeS []float64
		part := make([][]float64, len(ids))
		for row := from; row < to; row++ {
			if slices.ContainsFunc(ids, func(id uint8) bool { return !math.IsNaN(s.capture.Columns[id].Values[row]) }) {
				timeS = append(timeS, s.capture.TimeS[row])
				for n, id := range ids {
					part[n] = append(part[n], s.capture.Columns[id].Values[row])
				}
			}
		}
		if timeS != nil {
			sink.Entry(record.ValuesEntry(nil, afterGap, ids, timeS, part))
		}
	}
}
