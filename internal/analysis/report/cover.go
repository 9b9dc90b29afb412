package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/analysis/spec"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// oneColumnLimits fit the first page in one column.
const oneColumnLimits = 14

// cover is the first page, which is the one that is signed.
type cover struct {
	Title, Operator, Footer    string
	Tone, Summary              string // of the verdict
	Facts                      []fact
	Notes, Objections, Checked []string
	Outcome                    *spec.Outcome // nil without a spec
	Limits                     [][]limitRow  // by measurement
	ManyLimits, HasLegs        bool
}

type fact struct {
	Name, Text, Digest string
	Unsure             bool
}

type limitRow struct {
	spec.Row
	Verdict spec.Verdict
}

func (c *cover) add(name, text string) {
	if text != "" {
		c.Facts = append(c.Facts, fact{Name: name, Text: safetext.Line(text)})
	}
}

func (r *Report) cover(result *check.Result, about About) cover {
	e := r.Engine
	first, _, _ := strings.Cut(result.Source, ", ")
	name := filepath.Base(first)
	if board := strings.TrimSpace(result.Board + " " + result.Serial); e.HasHello && board != "" {
		name = board
	}
	c := cover{Title: safetext.Line(cmp.Or(strings.TrimSpace(about.Title), about.Unit, name)), Operator: safetext.Line(about.Operator)}
	for _, note := range about.Notes {
		c.Notes = append(c.Notes, safetext.Lines(note))
	}
	c.Checked = checkedByLegs(result.Judged)
	c.add("Unit", cmp.Or(about.Unit, result.Serial, "not named"))
	c.add("Operator", cmp.Or(about.Operator, "not named"))
	taken := e.Wall(e.StartS)
	if taken.IsZero() {
		c.add("Taken", "the source holds no wall-clock time")
	} else {
		c.add("Taken", taken.Format(check.WallFormat)+" to "+e.Wall(e.NowS).Format(check.WallFormat))
	}
	c.add("Report", fmt.Sprintf("made %s by gatescope %s", about.Now.Format(check.WallFormat), about.Version))
	if about.Spec == nil {
		c.sumUp(result)
	} else {
		c.judge(result, about)
	}
	r.describeSource(&c, result, about)
	r.describeCalibration(&c, result, taken, about.Now)
	const footerRunes = 50
	c.Footer = fmt.Sprintf("%s · %s", safetext.Short(cmp.Or(about.Unit, name), footerRunes), about.Now.Format(check.WallFormat))
	if c.Outcome != nil {
		c.Footer += " · " + c.Outcome.Verdict.Word()
	}
	return c
}

// checkedByLegs names each set of legs once, to leave room for the limits.
func checkedByLegs(judged []check.Judged) (lines []string) {
	var sets []string
	for _, j := range judged {
		set := "The converter"
		if len(j.Legs) > 0 {
			set = "On " + plain.Legs(j.Legs...)
		}
		if at := slices.Index(sets, set); at >= 0 {
			lines[at] += "; " + j.Topic
		} else {
			sets, lines = append(sets, set), append(lines, set+": "+j.Topic)
		}
	}
	return lines
}

// sumUp stands in for a verdict where there is no spec. It is green only if something was judged.
func (c *cover) sumUp(result *check.Result) {
	c.add("Spec", "none, so no limits were tested")
	switch c.Summary = result.Summary(); {
	case len(result.Findings) > 0:
		c.Tone = result.Findings[0].Severity
	case len(result.Judged) == 0 || result.Lapsed():
		c.Tone = "warning"
	default:
		c.Tone = "none"
	}
	for _, f := range result.Findings {
		c.Objections = append(c.Objections, f.Heading())
	}
}

func (c *cover) judge(result *check.Result, about About) {
	o := about.Spec.Judge(result)
	if about.Interrupted {
		o.Withhold(spec.Interrupted)
	}
	c.Outcome, c.Tone, c.Objections, c.Summary = o, string(o.Verdict), slices.Clone(o.Reasons), o.Tally()
	if failed := o.Explain(spec.Fail); failed != nil {
		c.Objections = slices.Insert(c.Objections, 0, "Failed: "+strings.Join(failed, "; "))
	}
	if untested := o.Explain(spec.NotTested); untested != nil {
		c.Objections = append(c.Objections, "Not tested: "+strings.Join(untested, "; "))
	}
	if len(result.Findings) > 0 {
		c.Summary += "; " + strings.ToLower(result.Summary())
	}
	c.add("Spec", fmt.Sprintf("%s (%s, SHA-256 %.12s…)", o.Spec, filepath.Base(about.Spec.File), about.Spec.SHA256))
	if len(o.Allowed) > 0 {
		c.Facts = append(c.Facts, fact{Name: "Allowed", Text: "the spec allows what was seen here: " + strings.Join(o.Allowed, ", "), Unsure: true})
	}
	for n, tested := range o.Results {
		if n == 0 || tested.Measurement != o.Results[n-1].Measurement {
			c.Limits = append(c.Limits, nil)
		}
		last := &c.Limits[len(c.Limits)-1]
		*last = append(*last, limitRow{tested.Row(), tested.Verdict})
		c.HasLegs = c.HasLegs || tested.Leg != nil && (*tested.Leg != 0 || len(result.Legs()) > 1)
	}
	c.ManyLimits = len(o.Results) > oneColumnLimits
}

func (r *Report) describeSource(c *cover, result *check.Result, about About) {
	e := r.Engine
	if e.HasHello {
		c.add("Board", fmt.Sprintf("%s, serial %s, firmware %s", result.Board, result.Serial, safetext.Short(e.Hello.Firmware, 60)))
	}
	extent := result.Extent()
	if e.Counts.Frames > 0 {
		extent += ", " + number.Count(e.Counts.Lost, "frame") + " lost"
	}
	c.add("Source", result.Source+": "+extent)
	c.add("Read with", about.Options)
	if r.trending() {
		c.add("Trend", "each "+number.Format(e.Trending.IntervalS, "s")+", with samples only around trips and markers")
	}
	for _, d := range about.Digests {
		var remarks []string
		if len(about.Digests) > 1 {
			remarks = append(remarks, filepath.Base(d.Name))
		}
		if d.Remark != "" {
			remarks = append(remarks, d.Remark)
		}
		f := fact{Name: "SHA-256", Text: safetext.Line(strings.Join(remarks, ", ")), Digest: d.SHA256}
		if f.Text != "" && f.Digest != "" {
			f.Text += ": "
		}
		c.Facts = append(c.Facts, f)
	}
	if about.Live {
		c.add("SHA-256", "none, since the source was live; report on a recording to have one")
	}
}

// describeCalibration gives the age of the oldest dated value at the time of the test, or else of the report.
func (r *Report) describeCalibration(c *cover, result *check.Result, taken, now time.Time) {
	var dates []string
	for _, table := range r.calibration() {
		for _, origin := range table.Origins {
			if origin.Date != "" {
				dates = append(dates, origin.Date)
			}
		}
	}
	text := "no profile"
	switch {
	case r.Engine.Profile == nil:
	case len(dates) == 0:
		text = r.Engine.ProfileOrigin + "; its values have no date"
	case taken.IsZero():
		text = r.Engine.ProfileOrigin + "; " + age(dates, now, "this report")
	default:
		text = r.Engine.ProfileOrigin + "; " + age(dates, taken, "the test")
	}
	calibration := fact{Name: "Calibration", Text: text}
	for _, f := range result.Findings {
		if f.ID == check.Uncalibrated || f.ID == check.ProfileMismatch || f.ID == check.ProfileUnreadable {
			calibration.Text, calibration.Unsure = calibration.Text+". "+f.Title, true
		}
	}
	c.Facts = append(c.Facts, calibration)
}

func age(dates []string, at time.Time, event string) string {
	oldest, newest := slices.Min(dates), slices.Max(dates)
	text := "made " + oldest + ", "
	if oldest != newest {
		text = fmt.Sprintf("made from %s to %s, the oldest part ", oldest, newest)
	}
	from, _ := time.Parse(time.DateOnly, oldest)
	to, _ := time.Parse(time.DateOnly, at.Format(time.DateOnly))
	switch days := int64(to.Sub(from).Hours() / 24); {
	case days > 0:
		return text + number.Count(days, "day") + " before " + event
	case days < 0:
		return text + number.Count(-days, "day") + " after " + event
	}
	return text + "on the day of " + event
}
