package report

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/analysis/spec"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// About is what the source's entries do not tell. All but the Source, Version and Now may be left out.
type About struct {
	check.Source
	Version string
	Now     time.Time

	Title, Unit, Operator string
	Notes                 []string
	Spec                  *spec.Spec
	Interrupted           bool
	Options               string               // the flags that chose or changed the data
	Thermal               *thermal.Measurement // of a source that is a heating or cooling curve
	Digests               []Digest
}

// Written is what a page says. Its Outcome is nil without a spec.
type Written struct {
	check.Result
	Outcome *spec.Outcome
}

type page struct {
	cover
	Check check.Result

	Findings    []findingSection
	Measured    measuredSection
	Trips       []tripSection
	TripRows    []tripRow
	TripNote    string
	Legs        []legSection
	Switching   []switchingSection
	Wear        []wearSection
	Channels    []chart
	ChannelNote string
	Markers     eventTable
	Events      eventTable
	Calibration []calibrationTable
	Thermal     []thermalSection
	HasPlots    bool
}

type legSection struct {
	Title, Doubt string
	Charts       []chart
}

// Write writes the page, once the Engine has ended.
func (r *Report) Write(out io.Writer, about About) (Written, error) {
	r.takeCloseUps(true)
	result := r.watch.Judge(about.Source)
	p := page{
		cover: r.cover(&result, about), Check: result,
		Markers: r.markers.table("M"), Events: r.events.table(""), HasPlots: number.Finite(r.Engine.StartS),
	}
	r.followFindings(true) // some are confirmed only at the end
	p.Findings = r.findingSections(result.Findings)
	p.Measured = measured(&result.Set)
	p.Switching = r.switchingSections()
	r.addTrips(&p)
	if p.HasPlots {
		r.addOverviews(&p)
	}
	p.Calibration, p.Thermal = r.calibration(), r.thermalSections(about.Thermal)
	return Written{result, p.Outcome}, writePage(out, "page.html", p)
}

func (r *Report) addOverviews(p *page) {
	e := r.Engine
	whole := span{e.StartS, e.NowS}
	// A short stretch late in a board's life would need too many digits on its axis.
	zeroS := 0.0
	if whole.fromS > 1000*whole.lengthS() {
		zeroS = whole.fromS
		p.add("Plots", "count time from "+strconv.FormatFloat(zeroS, 'f', 6, 64)+" s")
	}
	if phases := r.phaseCharts(); phases != nil {
		p.Legs = append(p.Legs, legSection{Title: "Three phases", Charts: phases})
	}
	for _, leg := range e.Legs {
		l := r.legs[leg.Number]
		if leg.Pace == nil {
			continue
		}
		section := legSection{Title: fmt.Sprintf("Leg %d", leg.Number), Charts: draw(l.overview(), whole, zeroS, r.moments(leg.Number))}
		for _, fault := range p.Check.SensorFaults(leg.Number) {
			section.Doubt += fault.Title + ". "
		}
		if h := l.heaviest; len(h.plots) > 0 && h.span.lengthS() < whole.lengthS()/3 && !h.plots[0].blank() {
			h.plots[0].title = "iC close up, around " + check.Moment(h.zeroS)
			section.Charts = append(section.Charts, draw(h.plots, h.span, h.zeroS, nil)...)
		}
		// On paper a plot may lie a page away from its heading.
		for n := range section.Charts {
			if len(e.Legs) > 1 {
				section.Charts[n].Title += ", " + plain.Legs(leg.Number)
			}
		}
		p.Legs = append(p.Legs, section)
		if whole.lengthS() >= longRunS && (!l.tj.empty() || leg.Roles.Measure(protocol.OnStateVoltage)) {
			p.Wear = append(p.Wear, r.wearOf(l, whole, zeroS))
		}
	}
	var plots []plot
	for _, channel := range e.Channels {
		// A case temperature is in its leg's Tj plot, if there is one.
		if c, l := r.channels[channel], r.legs[channel.Leg]; r.plotsRaw(c) && (c.Role != protocol.RoleTCase || l.tj.empty()) {
			raw := c.rawPlot(&c.overview)
			if raw.low = e.HasHello; len(e.Legs) > 1 {
				raw.title += fmt.Sprintf(", leg %d", c.Leg)
			}
			plots = append(plots, raw)
		}
	}
	if len(plots) > maxChannelPlots {
		plots, p.ChannelNote = plots[:maxChannelPlots], fmt.Sprintf("The first %d of %d are shown.", maxChannelPlots, len(plots))
	}
	p.Channels = draw(plots, whole, zeroS, r.moments(protocol.AllLegs))
}

// moments are a leg's trips, and the markers.
func (r *Report) moments(leg int) (moments []moment) {
	for n, t := range r.listedTrips() {
		if t.Leg == leg || t.Leg == protocol.AllLegs || leg == protocol.AllLegs {
			moments = append(moments, moment{t.AtS, "trip", "T" + strconv.Itoa(n+1)})
		}
	}
	for n, marker := range r.markers.kept {
		moments = append(moments, moment{marker.AtS, "marker", "M" + strconv.Itoa(r.markers.number(n))})
	}
	return moments
}
