package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"gatescope/internal/analysis/report"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/monitor"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
)

type reportCommand struct {
	Output string   `short:"o" required:"" help:"The page to write, or - for standard output. An existing file is never overwritten." placeholder:"FILE.html"`
	Title  string   `help:"The page's heading." placeholder:"TEXT"`
	Note   []string `help:"Your own words, for the first page. Give it once for each paragraph." sep:"none" placeholder:"TEXT"`

	testedUnitFlags `embed:""`
	listenFlags     `embed:""`
	curveFlags      `embed:""`

	markers []monitor.Marker // set in a replay
}

func (c *reportCommand) Run(a *app) error {
	debug.SetGCPercent(gcPercent)
	if c.isSweep(a) {
		return c.runSweep(a)
	}
	written, err := c.write(a)
	if err != nil {
		return err
	}
	if c.Output != "-" {
		_, err = fmt.Fprintln(a.stdout, c.summary(written))
	}
	return cmp.Or(err, verdictStatus(written.Outcome))
}

func (c *reportCommand) summary(written report.Written) string {
	summary := strings.ToLower(written.Summary())
	if o := written.Outcome; o != nil {
		summary += fmt.Sprintf("; %s (%s)", o.Verdict.Word(), o.Tally())
	}
	return fmt.Sprintf("%s: %s; %s", safetext.Line(c.Output), written.Extent(), summary)
}

// write reads the source, and leaves a whole page or none. It prints only through the app that it is
// given, so with a quiet one it may run while the screen is up.
func (c *reportCommand) write(a *app) (written report.Written, err error) {
	about := c.about()
	if about.Spec, err = c.loadSpec(a.warn); err != nil {
		return written, err
	}
	if err := tryOutput(c.Output, "-o"); err != nil {
		return written, err
	}
	gathered, digests := report.New(), a.digestFiles(c.Sources)
	var collector thermal.Collector
	if c.Power.given {
		gathered.Engine.Observe(collector.Observer())
	}
	if about.Source, err = c.listen(a, gathered.Engine); err != nil {
		return written, err
	}
	if c.Power.given {
		if about.Thermal, err = collector.Measure(c.thermalOptions(nil)); err != nil {
			return written, fmt.Errorf("%s: %w", about.Name, err)
		}
	}
	for _, marker := range c.markers {
		gathered.Mark(marker.AtS, marker.Note)
	}
	about.Now, about.Interrupted, about.Digests = time.Now(), a.ctx.Err() != nil, digests()
	var page bytes.Buffer
	if written, err = gathered.Write(&page, about); err != nil {
		return written, err
	}
	return written, a.writeOutput(c.Output, "-o", page.Bytes())
}

func (c *reportCommand) about() report.About {
	return report.About{
		Version: Version(), Now: time.Now(), Title: c.Title, Notes: c.Note, Unit: cmp.Or(c.Unit, c.Serial), Operator: c.Operator, Options: c.dataOptions(),
	}
}

// dataOptions repeats the flags without which the source would give other figures.
func (f *listenFlags) dataOptions() string {
	var words []string
	add := func(flag, value string) {
		if value != "" {
			words = append(words, flag, safetext.ShellWord(value))
		}
	}
	add("--from", f.From.String())
	add("--to", f.To.String())
	if f.For > 0 {
		add("--for", f.For.String())
	}
	add("--map", f.Map)
	for _, derived := range f.Derive {
		add("--derive", derived)
	}
	add("--scale", f.Scale)
	add("--sample-interval", f.SampleInterval)
	add("--time-unit", f.TimeUnit)
	return strings.Join(words, " ")
}

// digestFiles opens the files among the sources ahead of openFile. Call digests once they have been read.
func (a *app) digestFiles(names []string) (digests func() []report.Digest) {
	var pending []func() report.Digest
	a.peeked = map[string]*os.File{}
	for _, name := range names {
		if source.IsLive(name) || a.peeked[name] != nil {
			continue
		}
		// Opening the source tells of any error.
		if file, err := source.OpenFile(name); err == nil {
			again, digest := report.Digesting(name, file)
			a.peeked[name], pending = again, append(pending, digest)
		}
	}
	return func() (all []report.Digest) {
		for _, digest := range pending {
			all = append(all, digest())
		}
		return all
	}
}
