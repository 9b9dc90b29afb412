package wizard

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
)

// review is a fit on its way to being accepted or discarded.
type review struct {
	title string
	// fit runs beside the dialogue, so it may use only what it was given.
	fit calibrate.Fit
	// failed shows the page to try again from.
	failed func(error)
	// more are further choices, on the first page of the result.
	more []option

	serial string
	calibrate.Proposal
}

// retry is the usual review.failed: the page before, with the problem on it.
func (c *calibration) retry(page func()) func(error) {
	return func(err error) {
		page()
		c.complain(err)
	}
}

// await runs a job beside the dialogue, and goes on with its outcome unless the page has been left.
func (d *dialogue) await(job func() error, next func(error)) {
	done := make(chan error, 1)
	go func() {
		defer func() {
			// A fault in a fit must not end a recording.
			if fault := recover(); fault != nil {
				done <- fmt.Errorf("internal error: %v", fault)
			}
		}()
		done <- job()
	}()
	d.poll = func() {
		select {
		case err := <-done:
			next(err)
		default:
		}
	}
}

func (c *calibration) run(r review) {
	base := c.bench.Profile()
	r.serial = c.hello().Serial
	c.show(snapshot.Page{Title: r.title, Waiting: "fitting"}, c.back("cancel"))
	c.await(func() (err error) {
		r.Proposal, err = calibrate.Propose(base, r.serial, r.fit)
		return err
	}, func(err error) {
		switch {
		case err != nil:
			r.failed(err)
		case len(r.Plots) > 0:
			c.showFit(r, 0)
		default:
			c.compare(r)
		}
	})
}

// withoutFlags points to a step where a fit's text names a flag of the command line.
var withoutFlags = strings.NewReplacer(
	"--raise-limits takes the file's", "the step Limits changes them",
	"with --gate-voltage", "with gatescope calibrate device --gate-voltage")

// summary is what a fit says of itself.
func summary(result *calib.Result) []string {
	return []string{withoutFlags.Replace(strings.Join(result.Summary, " ")), withoutFlags.Replace(warnings(result))}
}

func warnings(result *calib.Result) string {
	if len(result.Warnings) == 0 {
		return ""
	}
	return "Warning: " + sentence(strings.Join(result.Warnings, ". Also, "))
}

func (c *calibration) showFit(r review, at int) {
	shown := r.Plots[at]
	plot := &snapshot.Plot{XUnit: shown.XUnit, YUnit: shown.YUnit}
	for _, series := range shown.Series {
		plot.Series = append(plot.Series, snapshot.Series(series))
	}
	options := append([]option{goTo(snapshot.KeyEnter, "old and new", func() { c.compare(r) })}, r.more...)
	if next := (at + 1) % len(r.Plots); next != at {
		options = append(options, goTo("g", r.Plots[next].Title+" plot", func() { c.showFit(r, next) }))
	}
	c.show(snapshot.Page{
		Title: r.title + ": " + shown.Title, Plot: plot,
		Text: summary(r.Result),
	}, append(options, c.back("discard"))...)
}

// changeTable works the changes out anew, since a fit from a file knows neither the board's nominal
// values nor which leg is being looked at.
func (c *calibration) changeTable(r review) [][]string {
	leg := c.leg
	if len(r.Changes) > 0 && r.Changes[0].Leg != calib.AllLegs {
		leg = r.Changes[0].Leg
	}
	changes := r.Profile.ChangesFrom(r.Base, leg, c.hello().Nominal)
	comparedAtOnePoint := slices.ContainsFunc(changes, func(change calib.Change) bool { return strings.HasPrefix(change.Name, "Vce(on) at ") })
	table := calibrate.Table(slices.DeleteFunc(changes, func(change calib.Change) bool {
		return change.Old == change.New && change.Uncertainty == "" || change.Name == surfaceRow && comparedAtOnePoint
	}))
	for n, row := range table {
		table[n] = row[min(1, len(row)-1):] // without the leg
	}
	return table
}

func (c *calibration) compare(r review) {
	page := snapshot.Page{Title: r.title + ": accept?", Table: c.changeTable(r)}
	options := []option{goTo("a", "accept and save", func() { c.accept(r) })}
	if len(r.Plots) > 0 {
		options = append(options, goTo("g", "plot", func() { c.showFit(r, 0) }))
	} else {
		page.Text = summary(r.Result)
		options = append(options, r.more...)
	}
	if caution := r.Caution(); caution != "" {
		page.Text = append(page.Text, "Warning: "+caution+".")
	}
	if r.Base.Mismatch(r.serial) != "" {
		page.Text = append(page.Text, "Warning: this goes into another board's profile.")
	}
	c.show(page, append(options, c.back("discard"))...)
}

func (c *calibration) accept(r review) {
	switch {
	case c.hello().Serial != r.serial:
		c.complain(errors.New("another board is connected now, so nothing was saved"))
		return
	case !calibrate.Same(r.Base, c.bench.Profile()):
		c.run(r) // Saving would undo what another dialogue has saved since.
		return
	}
	c.show(snapshot.Page{Title: r.title, Waiting: "saving"})
	c.await(func() error { return c.bench.Apply(r.Profile) }, func(err error) {
		if err != nil {
			c.compare(r)
			c.complain(err)
			return
		}
		c.taken, c.beforeLast, c.afterLast = "", r.Base, c.bench.Profile()
		c.menu("Accepted and in force: " + r.title + ".")
	})
}

// undoSteps is the step that takes back the last accepted one, while nothing else has changed the profile.
func (c *calibration) undoSteps() []step {
	if c.afterLast == nil || !calibrate.Same(c.afterLast, c.bench.Profile()) {
		return nil
	}
	return []step{{key: "u", name: "Undo the last step", gives: "Brings back the values from before it.", start: func() {
		c.run(review{title: c.title("Undo"), failed: c.retry(func() { c.menu("") }), fit: calibrate.Restore(c.beforeLast)})
	}}}
}
