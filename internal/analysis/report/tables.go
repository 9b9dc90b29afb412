package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
)

type tripSection struct {
	Title, Text string
	Charts      []chart
}

type tripRow struct{ Label, Time, Wall, Leg, What string }

// listedTrips starts with those that have a waveform, which the Engine may have let go.
func (r *Report) listedTrips() (trips []*engine.Trip) {
	for _, view := range r.tripViews {
		trips = append(trips, view.trip)
	}
	if rest := r.Engine.Trips; len(rest) == r.trips {
		trips = rest[:min(len(rest), maxTripRows)]
	}
	return trips
}

func wallText(wall time.Time) string {
	if wall.IsZero() {
		return ""
	}
	return wall.Format("2006-01-02 15:04:05.000")
}

func outcomeText(t *engine.Trip) string {
	if t.Outcome() == "" {
		return ""
	}
	return ": " + t.Outcome()
}

func (r *Report) addTrips(p *page) {
	for n, view := range r.tripViews {
		t, cause := view.trip, check.Explain(view.trip)
		section := tripSection{
			Title: fmt.Sprintf("T%d  %s, %s, at %s", n+1, cause.Name, plain.Legs(t.Leg), check.Moment(t.AtS)),
			Text:  cause.Meaning + " " + check.Reading(t),
		}
		if wall := wallText(t.Wall); wall != "" {
			section.Title += " (" + wall + ")"
		}
		section.Title += outcomeText(t)
		if view.lengthS() > 0 && slices.ContainsFunc(view.plots, func(p plot) bool { return !p.blank() }) {
			section.Charts = draw(view.plots, view.span, view.zeroS, []moment{{view.zeroS, "trip", "T" + strconv.Itoa(n+1)}})
			section.Text += " The plots span " + number.Format(view.lengthS(), "s") + ", and count time from the trip."
			if _, most := view.plots[0].traces[0].extent(); !view.thermal() && !t.OverRange && most > 1.05*t.PeakA {
				section.Text += " The spikes at turn-on are reverse recovery, which does not count."
			}
		} else {
			section.Text += " The source holds no samples of this leg at that time."
		}
		p.Trips = append(p.Trips, section)
	}
	if r.trips <= len(r.tripViews) {
		return
	}
	for n, t := range r.listedTrips() {
		p.TripRows = append(p.TripRows, tripRow{"T" + strconv.Itoa(n+1), check.Moment(t.AtS), wallText(t.Wall), plain.Legs(t.Leg), t.String() + outcomeText(t)})
	}
	p.TripNote = fmt.Sprintf("There were %d trips. The first %d are listed, and the first %d have their waveforms here.", r.trips, len(p.TripRows), len(p.Trips))
}

type eventTable struct {
	Rows    []eventRow
	HasWall bool
}

// eventRow is an event, or with only a Text the place of those left out.
type eventRow struct {
	Label, Time, Wall, Text string
	Warning                 bool
}

// number counts from 1, and includes the events left out.
func (l *eventList) number(kept int) int {
	if kept >= l.limit/2 {
		return kept + l.leftOut + 1
	}
	return kept + 1
}

// table labels its rows with a letter and a number, or else with their kind.
func (l *eventList) table(letter string) (t eventTable) {
	for n, event := range l.kept {
		if n == l.limit/2 && l.leftOut > 0 {
			t.Rows = append(t.Rows, eventRow{Text: fmt.Sprintf("… %d more are left out here", l.leftOut)})
		}
		label := string(event.Kind)
		if letter != "" {
			label = letter + strconv.Itoa(l.number(n))
		}
		t.Rows = append(t.Rows, eventRow{label, check.Moment(event.AtS), wallText(event.Wall), event.Text, event.Severity != engine.Info})
		t.HasWall = t.HasWall || !event.Wall.IsZero()
	}
	return t
}
