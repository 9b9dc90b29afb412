package spec

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/dsp"
	"gatescope/internal/text/safetext"
)

// A share of a value that lies near zero is no room at all, so these have a least tolerance.
const leastKelvin, leastFraction = 2.0, 0.01

// ceilings are the quantities of which less is never worse.
var ceilings = []string{measure.IOTHD, measure.Imbalance, measure.VcePeak, measure.TjMean, measure.TjMax, measure.TCaseMax}

// Draft writes a first spec, which the good unit that was checked passes. Each limit lies a fraction
// tolerance from that unit's value. The name, guard and allowances are taken from s; added lists the
// flaws that it had to allow as well.
func (s *Spec) Draft(good *check.Result, tolerance float64, now time.Time) (file []byte, added []string, err error) {
	allow, err := s.allowancesFor(good)
	if err != nil {
		return nil, nil, err
	}
	var limits strings.Builder
	count := 0
	for _, m := range good.Measurements {
		if m.Clipped || m.Suspect {
			fmt.Fprintf(&limits, "\n# %s has no limit, since its sensor clipped or is faulty.\n", plain.OnLeg(m.Name, m.Leg))
			continue
		}
		count++
		s.draftLimit(&limits, m, &good.Set, tolerance)
	}
	if count == 0 {
		return nil, nil, errors.New("nothing could be measured; run the unit under load, and see what `gatescope check` says")
	}
	var text strings.Builder
	unit := strings.TrimSpace(good.Board + " " + good.Serial)
	fmt.Fprintf(&text, "# Drafted on %s from a good unit: %s\n# Source: %s (%s)\n", now.Format(time.DateOnly), cmp.Or(unit, "no name"), good.Source, good.Extent())
	fmt.Fprintf(&text, "# Tolerance: %.4g %% of each value, or more where a comment says so. Review each limit before use.\n", 100*tolerance)
	// The name is graphic text, so Go's quoting escapes only what TOML's does.
	name := safetext.Short(cmp.Or(s.Name, fmt.Sprintf("%s, within %.4g %%", cmp.Or(unit, "A good unit"), 100*tolerance)), maxNameRunes)
	fmt.Fprintf(&text, "version = %d\nname = %s\n", fileVersion, strconv.QuoteToGraphic(name))
	fmt.Fprintf(&text, "allow = [%s]  # findings and flawed data that do not fail a unit\n", quotedList(allow))
	fmt.Fprintf(&text, "guard = %g  # sigmas by which a value must clear its limit\n", s.Guard)
	return []byte(text.String() + limits.String()), allow[len(s.Allow):], nil
}

// allowancesFor adds the flaws of the bench, which every unit on it will have. Any other finding means that the unit is not good.
func (s *Spec) allowancesFor(good *check.Result) ([]string, error) {
	allow := slices.Clone(s.Allow)
	for _, f := range good.Findings {
		if f.ID == check.Uncalibrated {
			allow = group.Add(allow, uncalibrated)
		} else if !slices.Contains(allow, string(f.ID)) {
			return nil, fmt.Errorf("a good unit has no findings, and this one has %s: %s. Repair it, or name a spec that allows this with --spec", f.ID, f.Title)
		}
	}
	for _, flaw := range slices.Sorted(maps.Keys(flawedNames(&good.Set))) {
		if flaw != suspect && !s.allows(flaw) {
			allow = group.Add(allow, flaw)
		}
	}
	return allow, nil
}

func (s *Spec) draftLimit(text *strings.Builder, m measure.Measurement, set *measure.Set, tolerance float64) {
	q, _ := measure.Named(m.Name)
	room, wider := tolerance*math.Abs(m.Value), ""
	widen := func(least float64, why string) {
		if least > room {
			room, wider = least, "; widened to "+why
		}
	}
	switch rms, _ := set.Find(measure.IORMS, measure.LegNumber(m.Leg)); {
	case m.Name == measure.IOMean && rms != nil && math.Abs(m.Value) < rms.Value/2:
		widen(tolerance*rms.Value, "the tolerance of the RMS")
	case q.Unit == "°C":
		widen(leastKelvin, difference(q, leastKelvin, 1))
	case m.Name == measure.IOTHD || m.Name == measure.Imbalance:
		widen(leastFraction, "one percentage point")
	case math.Abs(m.Value) < m.Sigma:
		widen(m.Sigma, "1 sigma")
	}
	// Most of a sigma is the sensor's scale, which is the same for each unit on a bench. So it widens no limit by itself.
	if m.Sigma > room {
		wider += "; the uncertainty is larger than the tolerance"
	}
	if s.Guard > 0 {
		room, wider = room+s.Guard*m.Sigma, wider+"; the guard is added"
	}

	fmt.Fprintf(text, "\n[[limit]]  # %s was %s%s\nmeasurement = %q\n", q.Title, q.FormatWithSigma(m.Value, m.Sigma), wider, m.Name)
	if m.Leg != nil {
		fmt.Fprintf(text, "leg = %d\n", *m.Leg)
	}
	if !slices.Contains(ceilings, m.Name) {
		fmt.Fprintf(text, "min = %g\n", roundOutward(m.Value, -room))
	}
	fmt.Fprintf(text, "max = %g\n", roundOutward(m.Value, room))
}

// roundOutward is value + room, with no more digits than it takes to give room to three.
func roundOutward(value, room float64) float64 {
	if room == 0 {
		return value
	}
	step := math.Pow10(int(math.Floor(math.Log10(math.Abs(room)))) - 2)
	const slack = 1e-6 // of a step, so that 100 + 10 is not rounded up to 110.1
	steps := math.Ceil((value+room)/step - slack)
	if room < 0 {
		steps = math.Floor((value+room)/step + slack)
	}
	return dsp.Round(steps*step, 14)
}

func quotedList(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return `"` + strings.Join(names, `", "`) + `"`
}
