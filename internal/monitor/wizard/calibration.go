package wizard

import (
	"time"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
)

type calibration struct {
	dialogue
	hold  demoHold
	taken string     // the key of the step that was started last and not accepted
	setup pulseSetup // what was last typed about the pulse test

	beforeLast, afterLast *calib.Profile // around the step that was accepted last
}

// NewCalibration starts the dialogue that calibrates one leg.
func NewCalibration(bench Bench, leg int) snapshot.Dialogue {
	c := &calibration{dialogue: dialogue{bench: bench, leg: leg, now: time.Now}}
	c.menu("")
	return c
}

func (c *calibration) params() estimate.Params {
	return c.bench.Profile().Params(c.leg, c.hello().Nominal)
}

const replayAdvice = "This is a replay. Press g to set the signals' roles, probe factors and deskew. For a calibration, make a profile with `gatescope calibrate`, and open the file again with --profile."

func (c *calibration) menu(news string) {
	c.releaseDemo()
	hello, known := c.bench.Hello()
	profile := c.bench.Profile()
	if mismatch := profile.Mismatch(hello.Serial); news == "" && mismatch != "" {
		news = "Warning: " + sentence(mismatch)
	}
	if c.bench.Live() {
		c.showSteps(news)
	} else {
		c.show(snapshot.Page{Title: c.title("Calibration"), Text: []string{news, replayAdvice}, Table: valueTable(c.mainRows())},
			goTo("g", "roles of the signals", c.roles), goTo("v", "all values", func() { c.values(0) }), goTo(snapshot.KeyBack, "leave", c.end))
	}
	c.poll = func() {
		now, knownNow := c.bench.Hello()
		if knownNow != known || now.Serial != hello.Serial || len(now.Channels) != len(hello.Channels) || !calibrate.Same(profile, c.bench.Profile()) {
			c.menu("")
		}
	}
}

// showSteps selects the step that the user comes back from, or else the next.
func (c *calibration) showSteps(news string) {
	steps := append(append(c.steps(), c.undoSteps()...), step{key: "v", name: "All values in force", gives: "Lists each value with its uncertainty and its source.", start: func() { c.values(0) }})
	items, next := c.list(steps)
	items[len(items)-1].Status = ""
	page := snapshot.Page{Title: c.title("Calibration"), Text: []string{news}, List: items, Selected: next}
	if next < 0 {
		page.Selected = len(items) - 1
		if c.checkSensor() == nil {
			page.Title += ": nothing left to do"
		}
	}
	var options []option
	for n, s := range steps {
		if s.key == c.taken {
			page.Selected = n
		}
		options = append(options, option{s.key, s.name, func([]string) error { return c.take(s) }})
	}
	c.show(page, append(options, goTo(snapshot.KeyBack, "leave", c.end))...)
}

func (c *calibration) take(s step) error {
	c.taken = s.key
	err := s.blocked()
	if err != nil {
		c.menu("") // Old news must not stand beside a problem.
		return err
	}
	s.start()
	return nil
}

// mainRows are the values that matter most to the sensors which this leg has.
func (c *calibration) mainRows() []calib.Row {
	return c.inForce(step{values: append([]string{surfaceRow, offsetRow}, currentRows...)}, c.rows())
}

func (c *calibration) back(label string) option {
	return goTo(snapshot.KeyBack, label, func() { c.menu("") })
}
