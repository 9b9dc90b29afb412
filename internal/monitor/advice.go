package monitor

import (
	"strings"

	"gatescope/internal/snapshot"
)

// These replace the keys that only the owner of a live board can use.
var (
	fileAdvice = strings.NewReplacer(
		"Press c to calibrate.", "Open the file with --profile, which `gatescope calibrate` makes.",
		"calibrated. Press c.", "calibrated. Open the file with --profile.",
		" Press b to clear it.", "",
	)
	watcherAdvice = strings.NewReplacer(
		" Press c to calibrate.", "", "calibrated. Press c.", "calibrated.", " Press b to clear it.", "", " Press c, then g, to give a signal that role.", "",
	)
)

func reword(legs []snapshot.Leg, advice *strings.Replacer) {
	for n := range legs {
		for _, reading := range []*snapshot.Reading{&legs[n].IC, &legs[n].IO, &legs[n].Tj} {
			reading.Why = advice.Replace(reading.Why)
		}
	}
}
