package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/results"
	"gatescope/internal/analysis/spec"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// defaultListen is how long check and report listen to a live board.
const defaultListen = 5 * time.Second

type checkCommand struct {
	JSON bool `help:"Write JSON, with an id for each finding."`

	testedUnitFlags `embed:""`
	Results         string `help:"Append a row for the unit to this file." placeholder:"FILE.csv" group:"Pass or fail"`
	WriteSpec       string `help:"The unit is known to be good: write a first spec from it, to a file that does not exist yet." placeholder:"FILE.toml" group:"Pass or fail"`
	Tolerance       string `help:"How far that spec's limits lie from the good unit's values; 10% without it." placeholder:"PERCENT" group:"Pass or fail"`

	listenFlags `embed:""`
}

// listenFlags are those of the commands that judge a source.
type listenFlags struct {
	Sources []string      `arg:"" name:"source" help:"A board or a file; or several files of one oscilloscope capture."`
	For     time.Duration `help:"Stop after this long, such as 30s. Without it: 5s of a live board, or the whole of a file." placeholder:"TIME"`

	sourceFlags `embed:""`
}

func (c *checkCommand) Run(a *app) error {
	limits, err := c.loadSpec(a.warn)
	if err != nil {
		return err
	}
	tolerance, err := c.checkOutputs()
	if err != nil {
		return err
	}
	watch := check.NewWatch(engine.Observer{})
	about, err := c.listen(a, watch.Engine)
	if err != nil {
		return err
	}
	result := watch.Judge(about)
	rules := cmp.Or(limits, &spec.Spec{})
	outcome := rules.Judge(&result)
	if a.ctx.Err() != nil {
		outcome.Withhold(spec.Interrupted)
	}
	// The files come first, so that a closed pipe cannot lose them.
	filesErr := errors.Join(c.appendResult(a, &result, outcome), c.writeSpec(a, rules, &result, tolerance))
	if limits == nil {
		outcome = nil
	}
	if err := cmp.Or(filesErr, c.print(a, &result, outcome)); err != nil {
		return err
	}
	switch {
	case c.WriteSpec != "":
		return nil
	case outcome == nil && len(result.Findings) > 0:
		return errFindings
	}
	return verdictStatus(outcome)
}

// print takes no outcome if there is no spec.
func (c *checkCommand) print(a *app, result *check.Result, outcome *spec.Outcome) error {
	if c.JSON {
		return a.printJSON(struct {
			*check.Result
			*spec.Outcome
		}{result, outcome})
	}
	text := result.Text()
	if outcome != nil {
		text += "\n" + outcome.Text()
	}
	return a.print(text)
}

// checkOutputs refuses what cannot be written before a test is run for it, and reads the tolerance as a fraction.
func (c *checkCommand) checkOutputs() (tolerance float64, err error) {
	if c.Results == "-" || c.WriteSpec == "-" {
		return 0, errors.New("--results and --write-spec need a file's name, since standard output has the check itself")
	}
	if c.Results != "" {
		if err := results.Check(c.Results); err != nil {
			return 0, err
		}
	}
	if c.WriteSpec == "" {
		if c.Tolerance != "" {
			return 0, errors.New("--tolerance goes with --write-spec; to change a spec's limits, edit its file")
		}
		return 0, nil
	}
	if err := tryOutput(c.WriteSpec, "--write-spec"); err != nil {
		return 0, err
	}
	percent, unit, err := number.ParseWithUnit(cmp.Or(c.Tolerance, "10%"))
	if err != nil || unit != "%" || percent <= 0 || percent > 100 {
		return 0, fmt.Errorf("--tolerance %s is no percentage above 0 and up to 100: give one with its sign, such as 5%%", c.Tolerance)
	}
	return percent / 100, nil
}

func (c *checkCommand) appendResult(a *app, result *check.Result, outcome *spec.Outcome) error {
	if c.Results == "" {
		return nil
	}
	row := results.Row{Time: time.Now(), Serial: cmp.Or(c.Unit, c.Serial, result.Serial), Operator: c.Operator, Result: result, Outcome: outcome}
	if row.Serial == "" {
		a.warn("the source states no serial number, so its row has none: give one with --unit")
	}
	return results.Append(c.Results, row, a.warn)
}

func (c *checkCommand) writeSpec(a *app, base *spec.Spec, good *check.Result, tolerance float64) error {
	if c.WriteSpec == "" {
		return nil
	}
	text, allowed, err := base.Draft(good, tolerance, time.Now())
	if err = cmp.Or(context.Cause(a.ctx), err); err != nil {
		return fmt.Errorf("no spec was written: %w", err)
	}
	if err := a.writeOutput(c.WriteSpec, "--write-spec", text); err != nil {
		return err
	}
	for _, flaw := range allowed {
		a.warn(fmt.Sprintf("the good unit has %s data, so the spec allows that; correct the bench and take it out of allow", flaw))
	}
	a.progress.println(fmt.Sprintf("wrote %s, with a tolerance of %.4g %%; review its limits before use", safetext.Line(c.WriteSpec), 100*tolerance))
	return nil
}

// listen runs the source through an engine, and says what it was.
func (f *listenFlags) listen(a *app, eng *engine.Engine) (check.Source, error) {
	src, err := f.open(a, f.Sources)
	if err != nil {
		return check.Source{}, err
	}
	defer src.Close()
	about, limit := check.Source{Name: src.Name(), Live: src.Live()}, f.For
	if link := run.Describe(src); !strings.HasPrefix(link.Port, "tcp://") {
		about.Baud = link.Baud
	}
	if src.Live() && limit == 0 {
		limit = defaultListen
	}
	stop := a.showListening(src, limit)
	err = a.estimate(src, eng, limit)
	stop()
	return about, err
}

// showListening gives progress by the clock to a source that has none of its own.
func (a *app) showListening(src source.Source, limit time.Duration) (stop func()) {
	if src.Finite() && src.Kind() != source.Table {
		return func() {}
	}
	start, done, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for ticks := time.Tick(terminalProgressEvery); ; {
			select {
			case <-done:
				return
			case <-ticks:
			}
			if seconds := time.Since(start).Seconds(); src.Live() {
				a.progress.show("listening: %.0f s of %v", seconds, limit)
			} else {
				a.progress.show("reading: %.0f s so far", seconds)
			}
		}
	}()
	return func() {
		close(done)
		<-stopped
		a.progress.clear()
	}
}
