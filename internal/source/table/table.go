// Package table reads oscilloscope exports, simulator output and spreadsheets. It leaves instruments'
// own formats to package waveform, and joins what that reads in the same way.
//
// A file is a header, then a block: the rows of numbers. Its dialect is the separator and decimal
// mark under which that block appears. Its time base gives each row a time, from a time column or
// from a start and a sample interval that the header states under some vendor's key.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gatescope/internal/source/series"
	"gatescope/internal/source/waveform"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

// Limits, far above any export, past which a file is refused.
const (
	maxLineBytes = 1 << 20
	maxColumns   = 1024
	maxNumbers   = waveform.MaxNumbers
)

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Map            string   `help:"Give roles to signals: role[.leg]=NAME[*FACTOR[+OFFSET]][@DELAY], as in vce=CH1*100,ic=CH3*0.25-128." placeholder:"ROLE=NAME,..."`
	Derive         []string `help:"Make a role or a new signal from the source's own signals, as in 'io.2=-(ia+ib)' or 'ic=int16(raw)/10'. Give it once for each." sep:"none" placeholder:"NAME=FORMULA"`
	Separator      string   `help:"A table's separator: comma, semicolon, tab, space or bar." placeholder:"NAME" group:"Tables"`
	Decimal        string   `help:"A table's decimal mark: point or comma." placeholder:"MARK" group:"Tables"`
	Encoding       string   `help:"A table's text encoding, such as cp850 or shift_jis." placeholder:"NAME" group:"Tables"`
	Sheet          string   `help:"The sheet of a workbook, by name or number." placeholder:"NAME" group:"Tables"`
	Variable       string   `help:"A variable of a MATLAB file; all those of its length are read." placeholder:"NAME" group:"Tables"`
	TimeColumn     string   `help:"The column that holds time, by name or number, or none." placeholder:"COLUMN" group:"Tables"`
	TimeUnit       string   `help:"The unit of the time column, such as ms." placeholder:"UNIT" group:"Tables"`
	DateOrder      string   `help:"How a table's dates are written: dmy, mdy or ymd." placeholder:"ORDER" group:"Tables"`
	SampleInterval string   `help:"The time from row to row, such as 2ns; it replaces the file's own times." placeholder:"TIME" group:"Tables"`
	Scale          string   `help:"Volts or amperes for each unit of a table's values, such as 1m, where the file does not say." placeholder:"FACTOR" group:"Tables"`

	// Progress, if set, is told now and then how many of the inputs' bytes have been read.
	Progress func(done, total int64) `kong:"-"`
}

// Input is one file. SizeBytes is 0 if it is not known.
type Input struct {
	Name      string
	Reader    io.Reader
	SizeBytes int64
	// File, if set, holds the same bytes. A waveform file's samples are then left in it, so it must stay open
	// as long as the capture.
	File io.ReaderAt
}

// Capture is a set of signals on one time axis, which never runs backwards. Its numbers are read from disk
// as they are needed: check Err after reading them, and Close it at the end.
type Capture struct {
	TimeS    series.Series
	Columns  []Column
	Warnings []string
	// Started is when the first row was taken, if the table gives its date.
	Started time.Time
	// Unbroken is set if a long step is no pause, as in a simulation.
	Unbroken bool
	// RowsByLeg is set if each row named its leg. A leg's columns are then empty at the others' times.
	RowsByLeg bool

	store *series.Store
}

// Err is the first failure to read the capture's numbers. Those that were not read are NaN.
func (c *Capture) Err() error { return c.store.Err() }

// Close removes the capture's temporary files.
func (c *Capture) Close() { c.store.Close() }

// Cut returns the rows from one up to another, as a part of the same capture.
func (c *Capture) Cut(from, to int) *Capture {
	part := *c
	part.TimeS, part.Columns = c.TimeS.Cut(from, to), slices.Clone(c.Columns)
	for n := range part.Columns {
		part.Columns[n].Values = part.Columns[n].Values.Cut(from, to)
	}
	return &part
}

// Column is one signal in SI units or °C. NaN is an empty cell and ±Inf an over-range one.
// Role is "" for a plain signal.
type Column struct {
	Name, Unit, Role string
	Leg              int
	Values           series.Series

	aliases []string // The whole title, and the label that the user gave the channel.
	derived bool
	rails   []float64 // The values at which the file shows it to be clipped.
}

// change replaces each value by a function of it.
func (c *Column) change(to func(float64) float64) {
	c.rails, c.Values = series.Of(c.rails).Map(to).Load(), c.Values.Map(to)
}

// Range is that of a column with over-range cells, which lie beyond it. It is 0 to 0 for any other.
func (c *Column) Range() (low, high float64) {
	low, high, isOverRange := math.Inf(1), math.Inf(-1), false
	for _, values := range []series.Series{c.Values, series.Of(c.rails)} {
		for _, piece := range values.Pieces() {
			for _, value := range piece {
				switch {
				case value >= low && value <= high:
				case number.Finite(value):
					low, high = min(low, value), max(high, value)
				case math.IsInf(value, 0):
					isOverRange = true
				}
			}
		}
	}
	if !isOverRange || low > high {
		return 0, 0
	}
	return low, high
}

// Load reads one capture from one file, or from one file a channel.
func Load(inputs []Input, options Options) (*Capture, error) {
	store := &series.Store{}
	capture, err := loadInto(store, inputs, options)
	if err == nil {
		err = store.Err()
	}
	if err != nil {
		store.Close()
		return nil, err
	}
	return capture, nil
}

func loadInto(store *series.Store, inputs []Input, options Options) (*Capture, error) {
	if len(inputs) == 0 {
		return nil, errors.New("no file to read")
	}
	settings, err := options.Parse()
	if err != nil {
		return nil, err
	}
	meter := &meter{report: options.Progress}
	for _, in := range inputs {
		meter.total += in.SizeBytes
	}
	var traces []trace
	var warnings []string
	for _, in := range inputs {
		file := newFile(in, settings, meter, store)
		found, err := file.read()
		if store.Err() != nil {
			return nil, inFile(in, store.Err())
		}
		if err != nil {
			return nil, inFile(in, file.explain(err))
		}
		traces = append(traces, found...)
		warnings = append(warnings, file.warnings...)
	}
	capture, err := merge(traces)
	if err != nil {
		return nil, err
	}
	capture.Warnings = slices.Concat(warnings, capture.Warnings)
	if err := capture.assignRoles(settings.Map); err != nil {
		return nil, err
	}
	capture.keepMost()
	return capture, nil
}

// keepMost leaves out the plain signals that a recording has no room for.
func (c *Capture) keepMost() {
	dropped := ""
	for n := len(c.Columns) - 1; n >= 0 && len(c.Columns) > record.MaxColumns; n-- {
		if c.Columns[n].Role == "" && !c.Columns[n].derived {
			dropped = c.Columns[n].Name
			c.Columns = slices.Delete(c.Columns, n, n+1)
		}
	}
	if dropped != "" {
		c.warn("at most %d signals are kept, so those from %s on are left out; one that is given a role with --map is always kept",
			record.MaxColumns, quote(dropped))
	}
}

func (c *Capture) warn(format string, values ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, values...))
}

func inFile(in Input, err error) error {
	if in.Name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", safetext.Line(in.Name), err)
}

var quote = safetext.Quote
