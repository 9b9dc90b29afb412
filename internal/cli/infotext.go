package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/text/number"
)

// print is the form for people.
func (i *sourceInfo) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	i.printSummary(w)
	fmt.Fprintln(w, "\nChannel\tRole\tLeg\tSamples\tMin\tMax\tFrom\tTo\tOver range")
	for _, c := range i.Channels {
		fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\t%s\t%s\t%s\t%d\n", c.Name, cmp.Or(c.Role, "-"), c.Leg, c.Samples,
			c.Min.in(c.Unit), c.Max.in(c.Unit), c.FirstS.in("s"), c.LastS.in("s"), c.OverRange)
	}
	if len(i.Trips) == 0 {
		fmt.Fprintln(w, "\nNo trips.")
	} else if unlisted := i.TripCount - len(i.Trips); unlisted > 0 {
		fmt.Fprintf(w, "\nTrips: %d in all. The first and the newest are listed, and %d between them are not.\n", i.TripCount, unlisted)
	} else {
		fmt.Fprintln(w, "\nTrips")
	}
	for _, t := range i.Trips {
		fmt.Fprintf(w, "  %.6f s\t%s\t%s\n", t.AtS, plain.Legs(t.Leg), t.text)
	}
	if len(i.Markers) > 0 {
		fmt.Fprintln(w, "\nMarkers")
	}
	for _, m := range i.Markers {
		fmt.Fprintf(w, "  %.6f s\t%s\n", m.AtS, m.Text)
	}
	if len(i.Missing) > 0 {
		fmt.Fprintf(w, "\nMissing\n  %s\n", strings.Join(i.Missing, "\n  "))
	}
	return w.Flush()
}

func (i *sourceInfo) printSummary(w io.Writer) {
	fmt.Fprintf(w, "Source\t%s (%s)\n", i.Source, i.Kind)
	if i.Board == "" && i.Serial != "" {
		fmt.Fprintf(w, "Board\t%s\n", i.Serial)
	} else if i.Board != "" {
		fmt.Fprintf(w, "Board\t%s, serial %s, firmware %s\n", i.Board, cmp.Or(i.Serial, "not given"), cmp.Or(i.Firmware, "not given"))
	}
	fmt.Fprintf(w, "Profile\t%s\n", cmp.Or(i.Profile, "none: uncalibrated"))
	if !i.Started.IsZero() {
		fmt.Fprintf(w, "Started\t%s\n", i.Started.Format(time.DateTime+" MST"))
	}
	fmt.Fprintf(w, "Length\t%s, %s\n", i.DurationS.in("s"), number.Count(i.Periods, "period"))
	if i.TrendS > 0 {
		fmt.Fprintf(w, "Trend\teach %v, with samples only around trips and markers\n", time.Duration(i.TrendS*1e9))
	}
	if i.Rows > 0 {
		fmt.Fprintf(w, "Rows\t%d\n", i.Rows)
	}
	if i.Frames > 0 {
		fmt.Fprintf(w, "Frames\t%d valid, %d lost\n", i.Frames, i.LostFrames)
	}
	for _, row := range []struct {
		value int64
		text  string
	}{
		{i.DamagedBytes, "Damaged\t" + number.Count(i.DamagedBytes, "byte")},
		{i.Unusable, "Unusable\t" + number.Count(i.Unusable, "frame") + "; `gatescope check` says why"},
		{i.Unknown, fmt.Sprintf("Skipped\t%d (frames or HELLO keys that this version does not know)", i.Unknown)},
		{i.Resets, fmt.Sprint("Resets\t", i.Resets, "; the board's clock starts again at each, and with it the times below")},
		{i.Timeouts, fmt.Sprint("Time-outs\t", i.Timeouts)},
		{i.Reconnects, fmt.Sprint("Reconnects\t", i.Reconnects)},
	} {
		if row.value > 0 {
			fmt.Fprintln(w, row.text)
		}
	}
}

func (n jsonNumber) in(unit string) string { return number.Format(float64(n), unit) }
