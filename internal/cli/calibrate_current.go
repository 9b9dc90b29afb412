package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
)

const (
	// steadyTime is how long a live board is read for a meter's reading or for zeros.
	steadyTime = time.Second
	// maxUnsteadyShare is the most that the output current may vary, RMS over mean, beside a meter.
	maxUnsteadyShare = 0.03
)

type calibrateCurrentCommand struct {
	Sources   []string `arg:"" name:"source" help:"Pulse tests with a probe on i_ref. A cold and a hot one give RE's temperature coefficient."`
	Reference []string `help:"The probe was on an oscilloscope: its capture of the test, on its own clock. --map i_ref=CH2*1000 names its column. Give it once for each source." sep:"none" placeholder:"FILE" xor:"load,bus"`
	Load      quantity `help:"With no probe: the load's inductance, such as 600u." placeholder:"HENRIES" unit:"H" xor:"load"`
	Bus       quantity `help:"With --load: the bus voltage, if neither v_bus nor vce is recorded." placeholder:"VOLTS" unit:"V" xor:"bus"`
	Meter     quantity `help:"In place of pulse tests: what a clamp meter showed of the steady output current in SOURCE." placeholder:"AMPERES" unit:"A" xor:"load,bus"`
	Tolerance quantity `help:"The reference's tolerance. By default 0.5 for a probe, 3 for --load and 2 for --meter." placeholder:"PERCENT" unit:"%"`
	Only      string   `help:"Fit only this sensor: kelvin, uee, coil or ic." placeholder:"ROLE"`
	testFlags `embed:""`
}

func (c *calibrateCurrentCommand) Run(a *app) error {
	options := calib.CurrentOptions{LoadH: c.Load.value, BusV: c.Bus.value, Tolerance: c.Tolerance.value / 100, Only: c.Only}
	switch {
	case c.Tolerance.value < 0 || c.Tolerance.value > 30:
		return errors.New("--tolerance must lie between 0 and 30 %")
	case c.Meter.given:
		return c.byMeter(a, c.Meter.value, options.Tolerance)
	case len(c.Reference) > 0:
		return c.byReference(a, options)
	}
	return c.fitTests(a, c.Sources, func(p *calib.Profile, captures []calib.Capture) (*calib.Result, error) {
		return calib.FitCurrent(p, captures, options)
	})
}

func (c *calibrateCurrentCommand) byMeter(a *app, meterA, tolerance float64) error {
	if len(c.Sources) > 1 || c.Only != "" {
		return errors.New("--meter takes one source, and corrects all sensors of one leg: leave out --only and the other sources")
	}
	src, err := source.Open(a.ctx, c.Sources, c.calibrationOptions(a))
	if err != nil {
		return err
	}
	defer src.Close()
	if src.Live() {
		c.For = cmp.Or(c.For, steadyTime)
	}
	var eng *engine.Engine
	var steady engine.Interval
	eng = engine.New(engine.Observer{Period: func(leg *engine.Leg, period *estimate.Period) {
		// One sensor must give the whole mean, since the other is corrected through it.
		sameSensor := steady.Periods == 0 || period.Sensor.Name == steady.Sensor.Name
		if leg.Number == c.legOr(eng.Legs[0].Number) && sameSensor && !period.Clipped && !math.IsNaN(period.IoA) {
			steady.Add(leg, period)
		}
	}})
	switch err := a.listenToTest(src, eng, c.For); {
	case err != nil:
		return err
	case c.Leg == nil && len(eng.Legs) > 1:
		return fmt.Errorf("%s has %d legs; say with --leg which one the meter was on", src.Name(), len(eng.Legs))
	case steady.Periods == 0:
		return fmt.Errorf("%s has no output current to compare; run the converter at a steady direct current", src.Name())
	case eng.Hello.Serial == "" && c.Profile == "":
		return fmt.Errorf("%s states no serial number; name its profile with --profile", src.Name())
	}
	meanA := steady.Mean(engine.IO)
	if spreadA := steady.Of(engine.IO).StdDev(); spreadA > maxUnsteadyShare*math.Abs(meanA) {
		return fmt.Errorf("the output current varies by %s RMS around %s, so one reading cannot stand for it; use a steady direct current, or a shorter --for",
			number.Format(spreadA, "A"), number.Format(meanA, "A"))
	}
	read := calibrate.SteadyOf(&steady, steady.Sensor)
	return c.calibrate(a, eng.Hello.Serial, calibrate.Meter(c.legOr(eng.Legs[0].Number), eng.Hello.Nominal, read, eng.Profile, meterA, tolerance))
}

type calibrateZeroCommand struct {
	Source    string `arg:"" help:"The board or a recording of it, with the converter stopped."`
	testFlags `embed:""`
}

func (c *calibrateZeroCommand) Run(a *app) error {
	c.For = cmp.Or(c.For, steadyTime)
	return c.fitTests(a, []string{c.Source}, func(p *calib.Profile, idle []calib.Capture) (*calib.Result, error) {
		return calibrate.Zeros(idle...)(p)
	})
}
