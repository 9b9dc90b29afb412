package monitor

import (
	"gatescope/internal/analysis/check"
	"gatescope/internal/snapshot"
)

// measure lays out the recent measurements of a live source, and those of the whole of a file.
func (f *findings) measure(result *check.Result) {
	set, stretch := result.Set, "over the whole file"
	switch {
	case f.source.Live:
		set, stretch = f.watch.Meter.Recent(), "renewed every second, or four cycles"
		result.MarkSuspects(&set)
	case !f.final:
		stretch = "over the file as far as it has been read"
	}
	table := set.Table()
	shown := &snapshot.Measured{Stretch: stretch, Legs: table.Legs, Notes: table.Notes, Omitted: table.Omitted, Harmonics: map[int][]float64{}}
	for _, row := range table.Rows {
		if cells := append([]string{row.Title}, row.Cells...); row.PerLeg {
			shown.Rows = append(shown.Rows, cells)
		} else {
			shown.ConverterRows = append(shown.ConverterRows, cells)
		}
	}
	for _, spectrum := range set.Spectra {
		shown.Harmonics[spectrum.Leg] = spectrum.RMSA
	}
	f.measured = shown
}
