package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/source"
	"gatescope/protocol"
)

type calibrateTjCommand struct {
	Sources   []string `arg:"" name:"source" help:"Tables with the columns current_a, vce_v and tj_c; or pulse tests with vce_on and t_ref, at two temperatures or more."`
	Form      string   `help:"The surface's form: auto, or the published quadratic or linear." enum:"auto,quadratic,linear" default:"auto"`
	Pulses    bool     `help:"Take a table or text lines in a pipe as pulse tests, not as points."`
	testFlags `embed:""`
}

func (c *calibrateTjCommand) Run(a *app) error {
	if !c.Pulses {
		if isPulses, signals := c.holdsPulses(a); !isPulses {
			return c.fromPoints(a, signals)
		}
	}
	return c.fitTests(a, c.Sources, func(p *calib.Profile, captures []calib.Capture) (*calib.Result, error) {
		return calib.FitTjPulses(p, captures, calib.Form(c.Form))
	})
}

// holdsPulses tells pulse tests from tables of points: only they come in frames, or show the switch's state.
// signals names the columns of a table that has a time base.
func (c *calibrateTjCommand) holdsPulses(a *app) (isPulses bool, signals string) {
	name := c.Sources[0]
	if source.IsLive(name) || len(c.Temperature) > 0 {
		return true, ""
	}
	if !isPlainFile(name) {
		return a.pipeIsBinary(name) || strings.Contains(c.Map, protocol.RoleVceOn+"="), ""
	}
	options := c.calibrationOptions(a)
	options.Warn = func(string) {}
	src, _, err := a.openFirst(c.Sources, options, true)
	if err != nil {
		return strings.Contains(c.Map, protocol.RoleVceOn+"="), ""
	}
	defer src.Close()
	if src.Kind() == source.Frames || src.Kind() == source.Recording {
		return true, ""
	}
	if whole := source.CaptureOf(src); whole != nil {
		signals = columnNames(whole)
	}
	captures, _, _ := c.capturesOf(a, src)
	return slices.ContainsFunc(captures, func(capture calib.Capture) bool {
		has := func(role string) bool { return capture.Signals[role] != nil }
		return has(protocol.RoleVceOn) && (has(protocol.RoleGate) || has(protocol.RoleVce) || has(protocol.RoleIRef))
	}), signals
}

func (c *calibrateTjCommand) fromPoints(a *app, signals string) error {
	var files []calibrate.File
	for _, name := range c.Sources {
		data, err := a.readSmallFile(name)
		if err != nil {
			return err
		}
		files = append(files, calibrate.File{Name: name, Data: data})
	}
	fit := calibrate.Points(c.legOr(calib.AllLegs), calib.Form(c.Form), c.Options, files...)
	err := c.calibrate(a, "", fit)
	if errors.Is(err, errNoBoard) { // A fault in the file is the first thing to mend.
		if _, fitErr := fit(nil); errors.As(fitErr, new(calibrate.PointsError)) {
			err = fitErr
		}
	}
	if signals != "" && errors.As(err, new(calibrate.PointsError)) {
		return fmt.Errorf("%w\nIf it is a pulse test, its signals are %s: name them as in --map gate=CH1,vce_on=CH2,i_ref=CH3", err, signals)
	}
	return err
}

type calibrateDeviceCommand struct {
	File        string   `arg:"" help:"A PLECS thermal description (XML), or a JSON file in the format of transistordatabase."`
	GateVoltage quantity `help:"Whose output curves to take. Without it, those nearest 15 V." placeholder:"VOLTS" unit:"V"`
	RaiseLimits bool     `help:"Take the file's ratings also where they raise a trip level."`
	Profile     string   `help:"The profile to make or update. Without it, the one saved for the board." placeholder:"FILE"`
	Serial      string   `help:"The board's serial number, or its name. With only one saved profile, that board is meant." placeholder:"NAME"`
	legFlag     `embed:""`
}

func (c *calibrateDeviceCommand) Run(a *app) error {
	data, err := a.readSmallFile(c.File)
	if err != nil {
		return err
	}
	options := calib.DeviceOptions{GateV: c.GateVoltage.value, RaiseLimits: c.RaiseLimits}
	return (&sourceFlags{Profile: c.Profile, Serial: c.Serial}).calibrate(a, "", calibrate.Device(c.legOr(calib.AllLegs), options, calibrate.File{Name: c.File, Data: data}))
}

type calibrateOffsetCommand struct {
	Source    string   `arg:"" optional:"" help:"A pulse test on a module at rest, with vce_on and a temperature."`
	Current   quantity `help:"In place of SOURCE: the point's current." placeholder:"AMPERES" unit:"A" and:"point"`
	Vce       quantity `help:"Its Vce(on)." placeholder:"VOLTS" unit:"V" and:"point"`
	Tj        quantity `help:"Its junction temperature." placeholder:"CELSIUS" unit:"°C" and:"point"`
	testFlags `embed:""`
}

func (c *calibrateOffsetCommand) Run(a *app) error {
	if (c.Source != "") == c.Current.given {
		return errors.New("give either a pulse test as SOURCE, or a point as in --current 1000 --vce 2.41 --tj 25")
	}
	if c.Source != "" {
		return c.fitTests(a, []string{c.Source}, calib.FitOffsetPulses)
	}
	return c.calibrate(a, "", func(p *calib.Profile) (*calib.Result, error) {
		return calib.FitOffset(p, c.legOr(0), protocol.Nominal{}, calib.Point{CurrentA: c.Current.value, VceV: c.Vce.value, TjC: c.Tj.value})
	})
}
