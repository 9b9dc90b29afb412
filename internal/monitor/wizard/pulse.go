package wizard

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	firstPulseShare = 0.8 // of the peak current
	gapS            = 100e-6
	shortestPulseS  = 10e-6
	longestPulseS   = 5e-3
	usualPeakShare  = 0.9 // of the rated current
	busMargin       = 1.1
	idleShare       = 0.05 // of the peak or the rated current: more than this is a running converter

	// sameTemperatureK leaves some room below the 25 K that are asked for between shots.
	sameTemperatureK = 20

	quietS       = 2e-3
	enoughPulses = 24 // of a converter that never falls quiet
	pulseTimeout = 5 * time.Second
)

// pulseSetup is the power circuit of a double pulse, and the module's temperature: NaN to take the board's.
type pulseSetup struct{ loadH, busV, peakA, tempC float64 }

// timesS are those of the two pulses: t = L·ΔI/V.
func (s pulseSetup) timesS() (firstS, secondS float64) {
	totalS := s.loadH * s.peakA / s.busV
	return firstPulseShare * totalS, (1 - firstPulseShare) * totalS
}

// series is a calibration from one or more shots.
type series struct {
	title, connect string
	needsCircuit   bool      // the fit needs the load and the bus, even if the pulse comes from elsewhere
	demoPlatesC    []float64 // the demo's temperature for each shot
	fewest         int
	again          string // the label of the choice that adds a shot, or "" if one is all
	fit            func(p *calib.Profile, shots []calib.Capture, setup pulseSetup) (*calib.Result, error)
	// refused, if set, may offer a way on with shots that the fit has refused.
	refused func(s series, err error) bool

	onScope bool   // the probe is on an oscilloscope, so each shot needs its file
	only    string // the one current sensor to fit, or ""

	shots   []calib.Capture
	aligned []calibrate.Aligned // for each of shots, if onScope
}

func (c *calibration) canFire() bool { return c.hello().Offers(protocol.OpPulseTest) }

// prepare says what to connect, and asks for what the next shot needs.
func (c *calibration) prepare(s series) {
	setup := c.setup
	if busV := c.bench.Means(c.leg).BusV; busV > 1 {
		setup.busV = math.Round(busV)
	}
	if setup.peakA == 0 {
		setup.peakA = usualPeakShare * c.params().RatedA
	}
	temperature := snapshot.Field{Label: "Module temperature", Unit: "°C"}
	hint := "Type the module's temperature, since the board does not measure it."
	if c.hasRole(protocol.RoleTRef, protocol.RoleTCase) {
		hint = "Leave the temperature empty to take the board's reading."
	}
	if demo := c.bench.Demo(); demo != nil {
		hint = c.holdDemo("the converter is stopped, and the hot plate goes to the temperature that you type.")
		setup.loadH, temperature.Initial = demo.LoadH(), initial(s.demoPlatesC[len(s.shots)%len(s.demoPlatesC)])
	}
	fields := []snapshot.Field{temperature}
	if c.canFire() || s.needsCircuit {
		fields = append(fields, snapshot.Field{Label: "Load inductance", Unit: "H", Initial: initial(setup.loadH)},
			snapshot.Field{Label: "Bus voltage", Unit: "V", Initial: initial(setup.busV)})
	}
	if c.canFire() {
		fields = append(fields, snapshot.Field{Label: "Peak current", Unit: "A", Initial: initial(setup.peakA)})
	}
	text := s.connect
	if len(s.shots) > 0 {
		text = fmt.Sprintf("Shots kept: %d. Discharge the bus before you touch the hot plate or the module. Bring the module to another temperature, "+
			"at least 25 K from those before, and let it settle. Leave the wiring as it is, and charge the bus again.", len(s.shots))
	}
	leave := c.back("back")
	if len(s.shots) >= s.fewest {
		leave = goTo(snapshot.KeyBack, "back to the fit", func() { c.fitSeries(s) })
	}
	c.show(snapshot.Page{Title: fmt.Sprintf("%s: shot %d", s.title, len(s.shots)+1), Text: []string{text, hint}, Fields: fields},
		option{snapshot.KeyEnter, "go on", func(texts []string) error { return c.takeSetup(s, fields, texts) }}, leave)
}

func (c *calibration) takeSetup(s series, fields []snapshot.Field, texts []string) error {
	setup, demo := c.setup, c.bench.Demo()
	setup.tempC = math.NaN()
	for n, entry := range []struct {
		into      *float64
		low, high float64
	}{{&setup.tempC, -40, 200}, {&setup.loadH, 1e-7, 1}, {&setup.busV, 1, 1e5}, {&setup.peakA, 0.01, 1e5}}[:len(fields)] {
		if n == 0 && texts[n] == "" && demo == nil && c.hasRole(protocol.RoleTRef, protocol.RoleTCase) {
			continue
		}
		var err error
		if *entry.into, err = typed(fields[n], texts[n], entry.low, entry.high); err != nil {
			return err
		}
	}
	if err := s.checkTemperature(setup.tempC); err != nil {
		return err
	}
	if c.canFire() {
		if err := c.checkPulse(setup); err != nil {
			return err
		}
	}
	c.setup = setup
	if demo != nil {
		c.heatDemo(setup.tempC)
	}
	if c.canFire() {
		c.arm(s)
	} else {
		c.listen(s, c.bench.Listen(c.leg, quietS), nil)
	}
	return nil
}

func (c *calibration) checkPulse(setup pulseSetup) error {
	firstS, secondS := setup.timesS()
	params, measuredV := c.params(), c.bench.Means(c.leg).BusV
	switch {
	case params.Limits.TripA > 0 && setup.peakA > params.Limits.TripA:
		return fmt.Errorf("a peak of %s is past the trip limit of %s; choose less", number.Format(setup.peakA, "A"), number.Format(params.Limits.TripA, "A"))
	case measuredV > busMargin*setup.busV:
		return fmt.Errorf("the board measures a bus of %s, so the current would overshoot; type that voltage", number.Format(measuredV, "V"))
	case firstS > longestPulseS:
		return fmt.Errorf("the first pulse would last %s, over the limit of %s; check the inductance (600 µH is 600u)", number.Format(firstS, "s"), number.Format(longestPulseS, "s"))
	case secondS < shortestPulseS:
		return fmt.Errorf("the second pulse would last only %s, too short to settle; use a larger inductor or a lower bus voltage", number.Format(secondS, "s"))
	}
	return nil
}

// skippedGuards says which of the checks before a pulse cannot be made on this board.
func (c *calibration) skippedGuards() (skipped []string) {
	if c.params().Limits.TripA <= 0 {
		skipped = append(skipped, "NOT CHECKED: the peak, since no trip limit or rating is known.")
	}
	if !(c.bench.Means(c.leg).BusV > 1) {
		skipped = append(skipped, "NOT CHECKED: the bus voltage, since the board measures none. Measure it yourself.")
	}
	if !c.hasSensor() {
		skipped = append(skipped, "NOT CHECKED: that no current flows, since the leg has no current sensor.")
	}
	return skipped
}

// checkTemperature refuses a shot that would tell the fit nothing new. An unknown temperature passes.
func (s series) checkTemperature(tempC float64) error {
	for n, shot := range s.shots {
		if keptC := shotC(shot); math.Abs(tempC-keptC) < sameTemperatureK {
			return fmt.Errorf("%.0f °C is too near the %.0f °C of shot %d; go at least 25 K hotter or colder", tempC, keptC, n+1)
		}
	}
	return nil
}

// shotC is the temperature of a shot as the fits take it, or NaN.
func shotC(shot calib.Capture) float64 {
	for _, role := range []string{protocol.RoleTRef, protocol.RoleTCase} {
		if at := slices.IndexFunc(shot.Signals[role], number.Finite); at >= 0 {
			return shot.Signals[role][at]
		}
	}
	return math.NaN()
}

func (c *calibration) arm(s series) {
	setup := c.setup
	firstS, secondS := setup.timesS()
	peak := number.Format(setup.peakA, "A")
	if ratedA := c.params().RatedA; ratedA > 0 {
		peak += fmt.Sprintf(", %.0f %% of rated", 100*setup.peakA/ratedA)
	}
	others := []option{goTo(snapshot.KeyBack, "do not fire", func() { c.prepare(s) })}
	if c.bench.Demo() == nil {
		others = slices.Insert(others, 0, goTo("w", "wait for a pulse from elsewhere", func() { c.listen(s, c.bench.Listen(c.leg, quietS), nil) }))
	}
	c.confirm(snapshot.Page{
		Title: fmt.Sprintf("Fire a pulse test on leg %d?", c.leg),
		Text: append(c.skippedGuards(), "The board will switch the bus into the load, once. With less inductance or more voltage than below, the peak will be higher. "+
			"Start new wiring at a low bus voltage, and keep clear of the power circuit."),
		Table: [][]string{
			{"Pulse test", ""},
			{"First pulse", number.Format(firstS, "s")}, {"Gap", number.Format(gapS, "s")}, {"Second pulse", number.Format(secondS, "s")},
			{"Bus and load", number.Format(setup.busV, "V") + ", " + number.Format(setup.loadH, "H")},
			{"Expected peak", peak},
		},
	}, "fire", func() error {
		if err := c.checkPulse(setup); err != nil {
			return fmt.Errorf("nothing was sent: %w", err)
		}
		// The demo's converter was stopped just now, which its means do not show yet.
		if means := c.bench.Means(c.leg); !c.hold.stopped && (means.Switching || math.Abs(means.IoA) > idleShare*setup.peakA) {
			return errors.New("nothing was sent, since the leg is switching or current is flowing; stop the converter first")
		}
		listener := c.bench.Listen(c.leg, quietS)
		c.listen(s, listener, c.bench.Send(protocol.Command{
			Op: protocol.OpPulseTest, Leg: uint8(c.leg),
			FirstNs: uint32(math.Round(firstS * 1e9)), GapNs: uint32(gapS * 1e9), SecondNs: uint32(math.Round(secondS * 1e9)),
		}))
		return nil
	}, others...)
}

// listen waits for the shot. answer is nil if the pulse comes from elsewhere.
func (c *calibration) listen(s series, listener Listener, answer <-chan error) {
	page := snapshot.Page{Title: s.title, Text: []string{"Fire a double pulse from your own controller now, up to about the rated current."}, Waiting: "waiting for a pulse"}
	if answer != nil {
		page.Text = []string{"The pulse test was sent, once."}
	}
	again := c.retry(func() { c.prepare(s) })
	c.show(page, goTo(snapshot.KeyBack, "stop waiting", func() { c.prepare(s) }))
	c.release = listener.Close
	var deadline time.Time
	c.poll = func() {
		select {
		case err := <-answer:
			if err != nil && listener.Pulses() == 0 {
				again(fmt.Errorf("the pulse test: %w. It is not sent again", err))
				return
			}
			answer, deadline = nil, c.now().Add(pulseTimeout)
		default:
		}
		switch {
		case listener.Done() || answer == nil && deadline.IsZero() && listener.Pulses() >= enoughPulses:
			c.keep(s, listener.Capture())
		case !deadline.IsZero() && c.now().After(deadline):
			again(errors.New("the board took the pulse test, but no single shot showed in its samples; check that the converter is stopped and the gate is sampled. It is not sent again"))
		}
	}
}

func (c *calibration) keep(s series, shot calib.Capture) {
	shot.Name = fmt.Sprint("shot ", len(s.shots)+1)
	if tempC := c.setup.tempC; !math.IsNaN(tempC) && shot.Signals != nil {
		shot.Signals[protocol.RoleTRef] = slices.Repeat([]float64{tempC}, len(shot.TimeS))
	}
	if err := s.checkTemperature(shotC(shot)); err != nil {
		c.prepare(s)
		c.complain(err)
		return
	}
	if s.onScope {
		c.askReference(s, shot, []string{"", ""})
		return
	}
	c.add(s, shot)
}

func (c *calibration) add(s series, shot calib.Capture) {
	s.shots = append(slices.Clone(s.shots), shot)
	if len(s.shots) < s.fewest {
		c.prepare(s)
		return
	}
	c.fitSeries(s)
}

func (c *calibration) fitSeries(s series) {
	setup := c.setup
	r := review{
		title: s.title,
		fit:   func(p *calib.Profile) (*calib.Result, error) { return s.fit(p, s.shots, setup) },
		failed: func(err error) {
			if s.refused == nil || !s.refused(s, err) {
				c.prepare(s.withoutLast())
				c.complain(err)
			}
		},
	}
	if s.onScope {
		r.fit = calibrate.Current(calib.CurrentOptions{Only: s.only}, s.aligned...)
	}
	if label := s.again; label != "" {
		if len(s.shots) > 1 {
			label = "add a temperature"
		}
		r.more = []option{goTo("t", label, func() { c.prepare(s) })}
	}
	c.run(r)
}

func (s series) withoutLast() series {
	s.shots = s.shots[:len(s.shots)-1]
	s.aligned = s.aligned[:min(len(s.aligned), len(s.shots))]
	return s
}
