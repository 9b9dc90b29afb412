package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"gatescope/calib"
	"gatescope/internal/engine"
	"gatescope/internal/engine/collect"
	"gatescope/internal/source"
	"gatescope/internal/source/table"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// maxCollectedRows of each leg are kept from a stream; a fit uses 200,000 at most.
const maxCollectedRows = 300_000

// testFlags are those of a calibration from measurements on a board.
type testFlags struct {
	legFlag     `embed:""`
	For         time.Duration `help:"Listen to a live source for this long, such as 10s. Without it, until Ctrl-C." placeholder:"TIME"`
	Temperature []quantity    `help:"The module's temperature in °C, for a source with no t_ref. Give it once for each source." sep:"none" placeholder:"CELSIUS" unit:"°C"`
	sourceFlags `embed:""`
}

// tests are the captures of some sources, all from one board.
type tests struct {
	captures []calib.Capture
	board    oneBoard
}

// oneBoard is the serial number that the sources of a calibration share; empty while none has stated one.
type oneBoard string

func (b *oneBoard) add(sourceName, serial string) error {
	if *b = cmp.Or(*b, oneBoard(serial)); serial != "" && serial != string(*b) {
		return fmt.Errorf("%s is from board %q, and a source before it from %q; calibrate one board at a time", sourceName, serial, *b)
	}
	return nil
}

// fitTests calibrates with a fit to the captures of some sources.
func (f *testFlags) fitTests(a *app, names []string, fit func(*calib.Profile, []calib.Capture) (*calib.Result, error)) error {
	all, err := f.gather(a, names)
	if err != nil {
		return err
	}
	return f.calibrate(a, string(all.board), func(p *calib.Profile) (*calib.Result, error) { return fit(p, all.captures) })
}

func (f *testFlags) gather(a *app, names []string) (tests, error) {
	var all tests
	sources := 0
	err := a.eachSource(names, f.calibrationOptions(a), func(src source.Source) error {
		captures, serial, err := f.capturesOf(a, src)
		switch {
		case err != nil:
			return err
		case sources < len(f.Temperature):
			for _, c := range captures {
				c.Signals[protocol.RoleTRef] = slices.Repeat([]float64{f.Temperature[sources].value}, len(c.TimeS))
			}
		}
		sources++
		all.captures = append(all.captures, captures...)
		return all.board.add(src.Name(), serial)
	})
	if err == nil && len(f.Temperature) > 0 && len(f.Temperature) != sources {
		err = fmt.Errorf("--temperature is given %s for %s; give it once for each, in their order",
			number.Times(len(f.Temperature)), number.Count(sources, "test"))
	}
	return all, err
}

// capturesOf gives a capture for each wanted leg that has samples.
func (f *testFlags) capturesOf(a *app, src source.Source) (captures []calib.Capture, serial string, err error) {
	if whole := source.CaptureOf(src); whole != nil {
		if captures, err = tableCaptures(src.Name(), whole); err != nil {
			return nil, "", err
		} else if len(captures) == 0 {
			return nil, "", fmt.Errorf("no column of %s has a role; its columns are %s. Name them with --map, as in --map gate=CH1,kelvin=CH2,i_ref=CH3",
				src.Name(), columnNames(whole))
		}
	} else if captures, serial, err = f.streamCaptures(a, src); err != nil {
		return nil, "", err
	}
	captures = slices.DeleteFunc(captures, func(c calib.Capture) bool { return len(c.TimeS) == 0 || c.Leg != f.legOr(c.Leg) })
	switch {
	case len(captures) > 0:
		return captures, serial, nil
	case f.Leg != nil:
		return nil, "", fmt.Errorf("%s has no samples of leg %d; `gatescope info` lists what it has", src.Name(), *f.Leg)
	}
	return nil, "", errors.New(src.Name() + " has no samples to calibrate with; `gatescope check` says why")
}

func (f *testFlags) streamCaptures(a *app, src source.Source) (captures []calib.Capture, serial string, err error) {
	var eng *engine.Engine
	var collectors [protocol.MaxLegs]*collect.Collector
	var serials []string
	eng = engine.New(engine.Observer{
		Layout: func() {
			serials = slices.Compact(append(serials, eng.Hello.Serial))
			for _, leg := range eng.Legs {
				if collectors[leg.Number] == nil && leg.Number == f.legOr(leg.Number) {
					collectors[leg.Number] = collect.New(leg.Number, maxCollectedRows)
				}
			}
		},
		Samples: func(samples *engine.Samples) {
			for _, collector := range collectors {
				if collector != nil {
					collector.Add(samples)
				}
			}
		},
	})
	if err := a.listenToTest(src, eng, f.For); err != nil {
		return nil, "", err
	}
	if len(serials) > 1 {
		return nil, "", fmt.Errorf("%s holds more than one board (%q); record each by itself", src.Name(), serials)
	}
	for leg, collector := range collectors {
		if collector == nil {
			continue
		}
		if collector.Overran() {
			a.warn(fmt.Sprintf("%s: leg %d switches for longer than a fit needs, so only its last pulses are used", src.Name(), leg))
		}
		captures = append(captures, collector.Capture(src.Name(), eng.Hello.Nominal))
	}
	return captures, eng.Hello.Serial, nil
}

// calibrationOptions leave a recording's own profile aside: the one that is to be corrected counts.
func (f *sourceFlags) calibrationOptions(a *app) source.Options {
	options := f.options(a)
	options.Recalibrate, options.IgnoreStoredProfile = true, true
	return options
}

// tableCaptures loads the columns that have a role, and no others.
func tableCaptures(name string, whole *table.Capture) (captures []calib.Capture, err error) {
	loadTimeS := sync.OnceValue(whole.TimeS.Load)
	for leg := range protocol.MaxLegs {
		signals := map[string][]float64{}
		for _, column := range whole.Columns {
			if column.Role != "" && column.Leg == leg {
				signals[column.Role] = column.Values.Load()
			}
		}
		if len(signals) > 0 {
			captures = append(captures, calib.Capture{Name: name, Leg: leg, TimeS: loadTimeS(), Signals: signals})
		}
	}
	if err := whole.Err(); err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, err)
	}
	return captures, nil
}
