package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

//go:embed page.html
var pageTemplate string

//go:embed page.css
var pageStyle string

// About is what the source's entries do not tell.
type About struct {
	check.Source
	Version string
	Now     time.Time
}

type page struct {
	Title, Verdict, Summary string
	Style                   template.CSS
	Facts                   [][2]string
	Check                   check.Result

	Findings    []findingSection
	Trips       []tripSection
	TripRows    []tripRow
	TripNote    string
	Legs        []legSection
	Wear        []wearSection
	Channels    []chart
	ChannelNote string
	Markers     eventTable
	Events      eventTable
	Calibration []calibrationTable
	HasPlots    bool
}

type legSection struct {
	Title, Doubt string
	Charts       []chart
}

// Write writes the page, once the Engine has ended, and returns the findings on it.
func (r *Report) Write(out io.Writer, about About) (check.Result, error) {
	r.takeCloseUps(true)
	result := r.watch.Judge(about.Source)
	p := page{
		Title: r.title(result), Style: template.CSS(pageStyle), Check: result, Summary: result.Summary(), Verdict: "none",
		Facts: r.facts(result), Markers: r.markers.table("M"), Events: r.events.table(""), HasPlots: known(r.Engine.StartS),
	}
	p.Facts = append(p.Facts, [2]string{"Report", fmt.Sprintf("made %s by gatescope %s", about.Now.Format(check.WallFormat), about.Version)})
	if len(result.Findings) > 0 {
		p.Verdict = result.Findings[0].Severity
	}
	r.followFindings(true) // some are confirmed only at the end
	p.Findings = r.findingSections(result.Findings)
	r.addTrips(&p)
	if p.HasPlots {
		r.addOverviews(&p)
	}
	p.Calibration = r.calibration()
	// Parsed only here, so that other commands start no slower for it.
	layout, err := template.New("page").Funcs(template.FuncMap{"quoted": quoted}).Parse(pageTemplate)
	if err != nil {
		return result, err
	}
	return result, layout.Execute(out, p)
}

// quoted cuts text at its backquotes: every second part is a command.
func quoted(text string) []phrase {
	var phrases []phrase
	for n, part := range strings.Split(text, "`") {
		phrases = append(phrases, phrase{part, n%2 == 1})
	}
	return phrases
}

type phrase struct {
	Text string
	Code bool
}

func (r *Report) title(result check.Result) string {
	if name := strings.TrimSpace(result.Board + " " + result.Serial); r.Engine.HasHello && name != "" {
		return name
	}
	first, _, _ := strings.Cut(result.Source, ", ")
	return filepath.Base(first)
}

func (r *Report) facts(result check.Result) [][2]string {
	e := r.Engine
	var facts [][2]string
	add := func(name, text string) { facts = append(facts, [2]string{name, text}) }
	if e.HasHello {
		add("Board", fmt.Sprintf("%s, serial %s, firmware %s", result.Board, result.Serial, safetext.Short(e.Hello.Firmware, 60)))
	}
	add("Source", result.Source)
	if start := e.Wall(e.StartS); start.IsZero() {
		add("Taken", "the source holds no wall-clock time")
	} else {
		add("Taken", start.Format(check.WallFormat)+" to "+e.Wall(e.NowS).Format(check.WallFormat))
	}
	extent := result.Extent()
	if e.Counts.Frames > 0 {
		extent += ", " + number.Count(e.Counts.Lost, "frame") + " lost"
	}
	add("Length", extent)
	if r.trending() {
		add("Trend", "each "+number.Format(e.Trending.IntervalS, "s")+", with samples only around trips and markers")
	}
	if e.Profile == nil {
		add("Profile", "none")
	} else {
		add("Profile", e.ProfileOrigin)
	}
	return facts
}

func (r *Report) addOverviews(p *page) {
	e := r.Engine
	whole := span{e.StartS, e.NowS}
	// A short stretch late in a board's life would need too many digits on its axis.
	zeroS := 0.0
	if whole.fromS > 1000*whole.lengthS() {
		zeroS = whole.fromS
		p.Facts = append(p.Facts, [2]string{"Plots", "count time from " + strconv.FormatFloat(zeroS, 'f', 6, 64) + " s"})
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
				section.Charts[n].Title += ", " + legName(leg.Number)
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
