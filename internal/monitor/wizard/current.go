package wizard

import (
	"errors"
	"fmt"
	"math"
	"time"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const zeroTime = 600 * time.Millisecond

func (c *calibration) hasKelvin() bool { return c.hasRole(protocol.RoleKelvin, protocol.RoleUee) }

func (c *calibration) hasSensor() bool {
	return c.hasRole(protocol.CollectorCurrent.Roles()...)
}

func (c *calibration) askZero() {
	title := c.title("Zero the sensors")
	c.show(snapshot.Page{Title: title, Text: []string{
		"Stop the converter and let the load's current die. Leave the sensors connected and the board powered.",
		c.holdDemo("the converter is stopped for you."),
	}}, goTo(snapshot.KeyEnter, "measure", func() {
		listener, until := c.bench.Listen(c.leg, 0), c.now().Add(zeroTime)
		c.show(snapshot.Page{Title: title, Waiting: "measuring"}, c.back("cancel"))
		c.release = listener.Close
		c.poll = func() {
			if c.now().After(until) {
				idle := listener.Capture()
				c.run(review{title: title, failed: c.retry(c.askZero), fit: calibrate.Zeros(idle)})
			}
		}
	}), c.back("back"))
}

// currentSeries fits all sensors, or only the one with that role.
func (c *calibration) currentSeries(ramp bool, only string) series {
	s := series{
		title: c.title("Current, with a probe"), needsCircuit: ramp, demoPlatesC: []float64{25, 125}, fewest: 1, only: only,
		connect: "Stop the converter and discharge the bus. Put the load inductor across the opposite switch, and the probe around this switch's collector lead, arrow towards the collector, with its output on i_ref. Then charge the bus.",
		fit: func(p *calib.Profile, shots []calib.Capture, setup pulseSetup) (*calib.Result, error) {
			options := calib.CurrentOptions{Only: only}
			if ramp {
				options.LoadH, options.BusV = setup.loadH, setup.busV
			}
			return calib.FitCurrent(p, shots, options)
		},
	}
	if ramp {
		s.title = c.title("Current, no probe")
		s.connect = "Stop the converter and discharge the bus. Put an inductor of known value, which does not saturate, across the opposite switch. Then charge the bus. The current is taken as V·t/L, so the result is only as good as L."
	}
	if c.hasKelvin() && only != protocol.RoleCoil {
		s.connect, s.again = s.connect+" Start cold; a second, hot shot gives α.", "add a hot shot"
	}
	if only == "" && c.hasRole(protocol.RoleCoil) && c.hasKelvin() {
		s.refused = func(s series, err error) bool { return c.offerOneSensor(s, ramp, err) }
	}
	return s
}

// offerOneSensor keeps one broken sensor from standing in the way of the other.
func (c *calibration) offerOneSensor(s series, ramp bool, err error) bool {
	alone := func(key, role string) option {
		return goTo(key, "fit only "+role, func() {
			one := c.currentSeries(ramp, role)
			one.shots, one.aligned, one.onScope = s.shots, s.aligned, s.onScope
			c.fitSeries(one)
		})
	}
	kelvin := protocol.RoleKelvin
	if !c.hasRole(kelvin) {
		kelvin = protocol.RoleUee
	}
	c.show(snapshot.Page{Title: s.title, Text: []string{"The profile stays as it was."}},
		goTo(snapshot.KeyEnter, "repeat the shot", func() { c.prepare(s.withoutLast()) }),
		alone("k", kelvin), alone("o", protocol.RoleCoil), c.back("back"))
	c.complain(err)
	return true
}

// watchClamp takes the sensors' reading first and the typed one after, so that both are of one moment.
func (c *calibration) watchClamp() {
	c.show(snapshot.Page{Title: c.title("Current, clamp meter"), Text: []string{
		"Put a clamp meter, set to DC, around this leg's output. Run the converter at a steady direct current, near the usual one. Press enter at the moment you read the meter.",
		c.ifDemo("the meter is read for you."),
	}}, option{snapshot.KeyEnter, "I am reading the meter now", func([]string) error {
		means := c.bench.Means(c.leg)
		if math.IsNaN(means.IoA) {
			return errors.New("there is no output current to compare; run the converter")
		}
		if math.Abs(means.IoA) < idleShare*c.params().RatedA {
			return fmt.Errorf("a mean of %s is too little; this needs a direct current above 5 %% of the rated one. On an inverter, use a pulse test", number.Format(means.IoA, "A"))
		}
		field := snapshot.Field{Label: "The meter showed", Unit: "A"}
		if demo := c.bench.Demo(); demo != nil {
			field.Initial = initial(demo.ClampMeterA(c.leg))
		}
		c.askMeter(means, field)
		return nil
	}}, c.back("back"))
	c.poll = func() {
		text := "none"
		if ioA := c.bench.Means(c.leg).IoA; !math.IsNaN(ioA) {
			text = number.Format(ioA, "A")
		}
		c.page.Table = [][]string{{"Output current now:", text}}
	}
}

func (c *calibration) askMeter(means Means, field snapshot.Field) {
	title, leg, nominal, readUnder := c.title("Current, clamp meter"), c.leg, c.hello().Nominal, c.bench.Profile()
	c.show(snapshot.Page{
		Title: title, Fields: []snapshot.Field{field},
		Text: []string{fmt.Sprintf("At that moment gatescope read %s.", number.Format(means.IoA, "A"))},
	}, option{snapshot.KeyEnter, "go on", func(texts []string) error {
		meterA, err := typed(field, texts[0], -1e5, 1e5)
		if err != nil {
			return err
		}
		c.run(review{title: title, failed: c.retry(c.watchClamp), fit: calibrate.Meter(leg, nominal, means.Steady, readUnder, meterA, 0)})
		return nil
	}}, goTo(snapshot.KeyBack, "back", c.watchClamp))
}
