package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Where only the trip level is known, the warning comes at this share of it, or this far below.
const warnShare, warnBelowK = 0.85, 15

// leastC allows for the uncertainty. A lone Vce(on) gets a new chance to err with each period.
func leastC(tj estimate.Temperature) float64 {
	switch tj.Source {
	case estimate.FromVce:
		return tj.C - 3*tj.SigmaK
	case estimate.FromBoard:
		return tj.C
	}
	return tj.C - tj.SigmaK
}

// leadsToTrip excuses a lost margin that ends in a trip of its own kind, which says more.
func leadsToTrip(hot bool) func(span, []*engine.Trip) bool {
	return func(e span, trips []*engine.Trip) bool {
		return slices.ContainsFunc(trips, func(t *engine.Trip) bool {
			return (t.Cause == string(estimate.OverTemperature)) == hot && t.AtS >= e.fromS-nearTripS && t.AtS <= e.toS+nearTripS
		})
	}
}

func currentMargin(l *legWatch) judge {
	limit := ""
	return func(w *window) answer {
		tripA := l.Params.Limits.TripA
		warnA := cmp.Or(l.Params.Limits.WarnA, warnShare*tripA)
		if warnA <= 0 {
			return unknown("no rated current or trip current is known; only a board's own trips show")
		}
		var t tally
		var peak currentPeak
		for n := range w.periods {
			p := &w.periods[n]
			now := currentPeak{peakA(p), p.StartS, p.Clipped}
			if p.Clipped {
				now.amps, limit = max(now.amps, l.rangeA()), "the current went over range below the warning level"
			} else if now.amps == 0 && !number.Finite(p.IoA) && !number.Finite(p.IOffA) {
				continue
			}
			if t.add(now.amps > warnA, p.StartS); now.amps > peak.amps {
				peak = now
			}
		}
		switch {
		case len(w.periods) == 0:
			return unknown(idle)
		case t.chances == 0:
			return unknown("no current could be estimated")
		case t.shown == 0:
			return inOrderBut(limit)
		}
		return fault(peak.amps, peak.describe(warnA, tripA)).during(t.fromS, t.toS)
	}
}

type currentPeak struct {
	amps, atS float64
	overRange bool
}

func (p currentPeak) describe(warnA, tripA float64) func() Finding {
	return func() Finding {
		reached, limit, numbers := amperes(p.amps), "", figures{"peak_a": p.amps, "peak_t_s": p.atS, "warn_a": warnA}
		if p.overRange {
			reached, numbers["peak_at_least_a"] = "at least "+reached, p.amps
			delete(numbers, "peak_a")
		}
		if tripA > 0 {
			limit, numbers["trip_a"] = " and the limit "+amperes(tripA), tripA
		}
		return Finding{
			Title: "The current is close to its limit", Evidence: fmt.Sprintf("It reached %s; the warning level is %s%s.", reached, amperes(warnA), limit),
			Next: "Lower the load, or look for what drives the current up.", Figures: numbers,
		}
	}
}

// rangeA is the least that a current over range can be.
func (l *legWatch) rangeA() (amps float64) {
	for _, c := range l.channels {
		if c.Unit == "A" && c.Role != "" && c.Role != protocol.RoleIRef && c.nearOverRange() {
			amps = largest(amps, c.limited(c.Min), c.limited(c.Max))
		}
	}
	return amps
}

// tjWatch keeps the highest estimate of Tj, however unsure.
type tjWatch struct {
	l        *legWatch
	mostC    float64
	why      string // kept, so that it is not written again for each window
	whyLimit float64
}

func tjMargin(l *legWatch) judge { return (&tjWatch{l: l, mostC: math.Inf(-1)}).judge }

func (k *tjWatch) judge(w *window) answer {
	if len(w.periods) == 0 {
		return unknown(idle)
	}
	limits := k.l.Params.Limits
	if limits.WarnC <= 0 && limits.TripC > 0 {
		limits.WarnC = limits.TripC - warnBelowK
	}
	var t tally
	var hottest *estimate.Period
	for n := range w.periods {
		p := &w.periods[n]
		if tjC := leastC(p.Tj); !math.IsNaN(tjC) {
			if t.add(tjC > limits.WarnC, p.StartS); tjC > limits.WarnC && (hottest == nil || tjC > leastC(hottest.Tj)) {
				hottest = p
			}
			if p.Tj.C > k.mostC {
				k.mostC, k.why = p.Tj.C, ""
			}
		}
	}
	switch doubt := w.periods[len(w.periods)-1].Tj.Doubt; {
	case t.chances == 0 && doubt != "" && k.l.hasVceOn():
		return unknown("no temperature could be estimated (" + string(doubt) + ")")
	case t.chances == 0:
		return unknown("a temperature takes a current and vce_on, or losses and t_case")
	case limits.WarnC <= 0:
		return unknown(k.doubt(0))
	case hottest != nil:
		return fault(leastC(hottest.Tj), describeTj(hottest.Tj, hottest.StartS, limits)).during(t.fromS, t.toS)
	case k.mostC > limits.WarnC:
		return inOrderBut(k.doubt(limits.WarnC))
	}
	return inOrder()
}

func (k *tjWatch) doubt(warnC float64) string {
	if k.why == "" || k.whyLimit != warnC {
		k.why, k.whyLimit = fmt.Sprintf("Tj reached %.0f °C, but no limit is known: state tj_max_c in HELLO or the profile", k.mostC), warnC
		if warnC > 0 {
			k.why = fmt.Sprintf("Tj read up to %.0f °C, past the warning level of %.0f °C, but by less than its uncertainty", k.mostC, warnC)
		}
	}
	return k.why
}

func describeTj(tj estimate.Temperature, atS float64, limits estimate.Limits) func() Finding {
	return func() Finding {
		f := Finding{
			Title:    "The junction is close to its temperature limit",
			Evidence: fmt.Sprintf("Tj reached %s; the warning level is %.0f °C.", TjText(tj), limits.WarnC),
			Next:     "Check the coolant's flow and temperature, or lower the current or the switching frequency.",
			Figures:  figures{"tj_c": tj.C, "tj_sigma_k": tj.SigmaK, "peak_t_s": atS},
		}
		if limits.TripC > 0 {
			marginK, side := limits.TripC-tj.C, "below"
			if marginK < 0 {
				side = "above"
			}
			f.Evidence = fmt.Sprintf("Tj reached %s, %.1f K %s the limit of %.0f °C; the warning level is %.0f °C.", TjText(tj), math.Abs(marginK), side, limits.TripC, limits.WarnC)
			f.Figures["limit_c"], f.Figures["margin_k"] = limits.TripC, marginK
		}
		return f
	}
}

// TjText is a temperature with its sigma. One that the board reports has none.
func TjText(tj estimate.Temperature) string {
	if math.IsNaN(tj.SigmaK) {
		return fmt.Sprintf("%.1f °C", tj.C)
	}
	return fmt.Sprintf("%.1f ± %.1f °C", tj.C, tj.SigmaK)
}
