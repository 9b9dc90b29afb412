package table

import (
	"cmp"
	"errors"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/source/waveform"
	"gatescope/internal/text/safetext"
)

// content is for a format that is not read from start to end.
func (f *file) content() *waveform.Content {
	if f.whole != nil {
		return waveform.OfFile(f.whole, f.sizeBytes, f.store)
	}
	return waveform.OfPipe(f.source, f.store)
}

// readWaveform reads a file in an instrument's or a simulator's own format.
func (f *file) readWaveform() ([]trace, error) {
	whole, err := waveform.Read(f.content())
	if err != nil {
		return nil, err
	}
	for _, warning := range whole.Warnings {
		f.warn("%s", warning)
	}
	var traces []trace
	for _, found := range whole.Traces {
		t := f.newTrace()
		t.Unbroken = true
		for _, signal := range found.Signals {
			t.Columns = append(t.Columns, f.columnOf(signal))
		}
		if err := f.timeWaveform(&t, found); err != nil {
			return nil, err
		}
		traces = append(traces, t)
	}
	return traces, nil
}

func (f *file) timeWaveform(t *trace, found waveform.Trace) error {
	intervalS := cmp.Or(f.settings.IntervalS, found.IntervalS)
	if intervalS == 0 && found.TimeS.Len() == 0 {
		return errors.New("the file states no sample rate; give the time from sample to sample with --sample-interval")
	}
	if intervalS == 0 {
		t.TimeS = found.TimeS
		return f.putInOrder(t, nil)
	}
	rows := t.Columns[0].Values.Len()
	if found.SegmentRows == 0 {
		t.TimeS = evenTimes(rows, found.StartS, 0, intervalS)
		return nil
	}
	t.TimeS = series.Generate(rows, func(row int) float64 { return found.StartS + float64(row%found.SegmentRows)*intervalS })
	return f.putInOrder(t, nil)
}

// columnOf names a channel after its file where the format has no name for it.
func (f *file) columnOf(s waveform.Signal) Column {
	unit := title{unitText: strings.Trim(s.Unit, "?")}.unit()
	name := cmp.Or(s.Name, strings.ToUpper(channelOfFile(f.name)), s.Label, "CH1")
	column := Column{Name: safetext.Short(name, 64), Unit: safetext.Short(unit.Symbol, 16), Values: s.Values, aliases: []string{s.Label}, rails: s.Rails}
	if parts := spiceTrace().FindStringSubmatch(name); parts != nil && unit.Symbol == "V" {
		column.aliases = append(column.aliases, parts[2]) // V(gate) is also its node.
	}
	if factor := unit.Apply(cmp.Or(f.settings.scale, 1)); factor != 1 {
		column.change(func(value float64) float64 { return value * factor })
	}
	return column
}
