package waveform

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
)

// A SPICE raw file is a row of plots. Each has a header of text, a list of its variables, and then
// their values point by point: as text after "Values:", or as float64s after "Binary:".
var (
	spiceStart = lazyregexp.New(`^(?:\x{FEFF}|\x{FFFD}{2})?\s*(?:Title:[^\n]*\n(?s:.*))?Plotname:`)
	spiceUnits = map[string]string{"voltage": "V", "current": "A", "device_current": "A", "subckt_current": "A", "power": "W"}
)

func isSpice(head []byte) bool { return spiceStart().Match(bytes.ReplaceAll(head, []byte{0}, nil)) }

type spicePlot struct {
	settings     map[string]string // By the key in lower case.
	names, kinds []string
	isBinary     bool
	isWide       bool // The header is in UTF-16, as only LTspice writes it.
}

func (p spicePlot) has(flag string) bool {
	return slices.Contains(strings.Fields(strings.ToLower(p.settings["flags"])), flag)
}

func (p spicePlot) isLTspice() bool {
	return p.isWide || strings.Contains(p.settings["command"], "LTspice")
}

// points is 0 while ngspice is still writing.
func (p spicePlot) points() int64 {
	points, _ := strconv.ParseInt(p.settings["no. points"], 10, 64)
	return min(max(points, 0), MaxBytes)
}

// spiceRuns collects the transient analyses of one set of variables, one after the other.
type spiceRuns struct {
	file    *File
	first   spicePlot
	columns []*series.Writer // Time comes first.
}

func (f *File) readSpice() error {
	runs := spiceRuns{file: f}
	for at := int64(0); isSpice(f.data.peek(at, HeadBytes)); {
		plot, start, err := f.readSpiceHeader(at)
		if err != nil {
			return err
		}
		switch {
		case !strings.EqualFold(plot.kinds[0], "time") || plot.has("complex") || len(plot.names) == 1:
			at = f.nextPlot(plot, start)
		case runs.rows() > 0 && !slices.Equal(plot.names[1:], runs.first.names[1:]):
			f.warn("a later transient analysis has other variables and is left out")
			at = f.nextPlot(plot, start)
		default:
			if at, err = runs.read(plot, start); err != nil {
				return err
			}
		}
	}
	if runs.rows() == 0 {
		return errors.New("holds no transient analysis; simulate with .tran")
	}
	t := Trace{TimeS: runs.columns[0].Series()}
	for n, name := range runs.first.names[1:] {
		t.Signals = append(t.Signals, Signal{Name: name, Unit: spiceUnits[runs.first.kinds[n+1]], Values: runs.columns[n+1].Series()})
	}
	f.Traces = []Trace{t}
	return nil
}

// text decodes the characters of a plot.
func (p spicePlot) text(data io.Reader) io.Reader {
	if p.isWide {
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(data)
	}
	return data
}

// readSpiceHeader also returns where the values start.
func (f *File) readSpiceHeader(at int64) (p spicePlot, start int64, err error) {
	const longestLine = 1 << 20
	head := f.data.peek(at, 2)
	p = spicePlot{settings: map[string]string{}, isWide: bytes.HasPrefix(head, []byte{0xFF, 0xFE}) || head[1] == 0}
	ending, listing := p.encode("\n"), false
	for len(p.settings)+len(p.names) < maxSignals {
		end := f.data.index(at, ending)
		if !f.data.reaches(end+1) || end-at > longestLine {
			return p, 0, errCut
		}
		raw, _ := io.ReadAll(p.text(io.LimitReader(f.data.from(at), end-at))) // The store keeps the error.
		line := string(raw)
		at = end + int64(len(ending))
		key, value, _ := strings.Cut(line, ":")
		key = strings.ToLower(strings.TrimSpace(key))
		if key == "binary" || key == "values" {
			p.isBinary = key == "binary"
			break
		}
		if key == "variables" {
			listing, line = true, value
		}
		if words := strings.Fields(line); listing && len(words) >= 3 {
			p.names, p.kinds = append(p.names, words[1]), append(p.kinds, words[2])
		} else {
			p.settings[key] = strings.TrimSpace(value)
		}
	}
	if len(p.names) == 0 || strconv.Itoa(len(p.names)) != p.settings["no. variables"] {
		return p, 0, damaged("number of variables")
	}
	return p, at, nil
}

// encode writes ASCII text as the plot's header does.
func (p spicePlot) encode(text string) []byte {
	if p.isWide {
		text = strings.Join(strings.Split(text, ""), "\x00") + "\x00"
	}
	return []byte(text)
}

// nextPlot returns where the plot after one starts, or else where the file ends.
func (f *File) nextPlot(p spicePlot, start int64) int64 {
	p.isWide = p.isWide && !p.isBinary
	return f.data.index(start, p.encode("Plotname:"))
}

func (r *spiceRuns) rows() int64 {
	if r.columns == nil {
		return 0
	}
	return int64(r.columns[0].Len())
}

// read adds a plot's points, and returns where it ends.
func (r *spiceRuns) read(p spicePlot, start int64) (end int64, err error) {
	f, before, signals := r.file, r.rows(), int64(len(p.names)-1)
	const leastValueBytes = 2
	if err := f.fits(signals, before+min(p.points(), f.data.mostFrom(start)/leastValueBytes/(signals+1))); err != nil {
		return 0, err
	}
	if before == 0 {
		r.first, r.columns = p, make([]*series.Writer, len(p.names))
		for n := range r.columns {
			r.columns[n] = f.data.store.NewWriter()
		}
	}
	offsetS, _ := strconv.ParseFloat(p.settings["offset"], 64)
	add := func(point []float64) error {
		point[0] = math.Abs(point[0]) + offsetS // LTspice marks some points by their time's sign.
		if !(math.Abs(point[0]) < 1e12) {
			return fmt.Errorf("has an impossible time at point %d; run the simulation again", r.rows()-before)
		}
		for n, value := range point {
			r.columns[n].Add(value)
		}
		return f.fits(signals, r.rows())
	}
	if p.isBinary {
		end, err = f.spiceBinary(p, start, add)
	} else {
		end, err = f.spiceText(p, start, add)
	}
	if points := r.rows() - before; points < p.points() {
		f.warn(fmt.Sprintf("the file ends after %d of its %d points", points, p.points()))
	}
	return end, err
}

// spiceBinary knows that LTspice keeps only time as a float64 unless it says "double", and that with
// "fastaccess" it stores one variable after the other.
func (f *File) spiceBinary(p spicePlot, start int64, add func(point []float64) error) (end int64, err error) {
	variables, points, c, length := int64(len(p.names)), p.points(), littleFloat64, f.data.Size()-start
	if p.isLTspice() && !p.has("double") && length != 8*variables*points {
		c = littleFloat32
	}
	pointBytes := 8 + int64(c.Bytes)*(variables-1)
	if there := length / pointBytes; there < points && p.has("fastaccess") {
		return 0, errCut
	} else if there < points || points == 0 {
		points = there
	}
	if err := f.fits(variables-1, points); err != nil {
		return 0, err
	}
	point, data, reader := make([]float64, variables), make([]byte, pointBytes), bufio.NewReader(f.data.from(start))
	next := func(int) {
		if _, err := io.ReadFull(reader, data); err != nil {
			f.data.store.Fail(err)
		}
		littleFloat64.Decode(point[:1], data, 8)
		c.Decode(point[1:], data[8:], c.Bytes)
	}
	if p.has("fastaccess") {
		columns := []*series.Cursor{f.data.samples(littleFloat64, start, points).Cursor()}
		for n := range variables - 1 {
			columns = append(columns, f.data.samples(c, start+(8+n*int64(c.Bytes))*points, points).Cursor())
		}
		next = func(row int) {
			for n, column := range columns {
				point[n] = column.At(row)
			}
		}
	}
	for row := 0; row < int(points) && err == nil; row++ {
		next(row)
		err = add(point)
	}
	return start + points*pointBytes, err
}

// spiceText reads points that each start with their index.
func (f *File) spiceText(p spicePlot, start int64, add func(point []float64) error) (end int64, err error) {
	end = f.nextPlot(p, start)
	lines := bufio.NewReaderSize(p.text(io.LimitReader(f.data.from(start), end-start)), 1<<20)
	point, points := make([]float64, 0, 1+len(p.names)), int64(0) // With its index.
	for {
		line, err := lines.ReadSlice('\n')
		if err != nil {
			return end, nil // A line with no ending may be cut.
		}
		for word := range bytes.FieldsSeq(line) {
			value, err := strconv.ParseFloat(string(word), 64)
			if len(point) == 0 && (err != nil || points == p.points() && points > 0) {
				return end, nil
			}
			if err != nil || len(point) == 0 && value != float64(points) && value != 0 && !p.has("stepped") {
				return 0, fmt.Errorf("has a missing or damaged value near point %d; run the simulation again", points)
			}
			if point = append(point, value); len(point) < cap(point) {
				continue
			}
			if err := add(point[1:]); err != nil {
				return 0, err
			}
			point, points = point[:0], points+1
		}
	}
}
