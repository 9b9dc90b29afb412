package cli

import (
	"fmt"
	"slices"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/analysis/dpt"
	"gatescope/protocol"
)

type calibrateSwitchingCommand struct {
	Sources    []string `arg:"" name:"source" help:"Double pulses with vce and a current, at several currents. Several bus voltages and temperatures are fitted too."`
	AllLegs    bool     `help:"Store the energies for all legs, which have modules and drivers of one type."`
	legFlag    `embed:""`
	sweepFlags `embed:""`
}

func (c *calibrateSwitchingCommand) Run(a *app) error {
	c.preferProbe = true
	s, err := c.measure(a, c.Sources)
	if err != nil {
		return err
	}
	var board protocol.Hello
	for _, hello := range s.hellos {
		if board.Serial != "" && hello.Serial != board.Serial {
			return fmt.Errorf("the sources are from the boards %q and %q; calibrate one board at a time", board.Serial, hello.Serial)
		}
		board = hello
	}
	// An oscilloscope does not know which leg it was on.
	isUnnamed := len(s.hellos) == 0 && !slices.ContainsFunc(s.tests, func(t dpt.Test) bool { return t.Leg != 0 })
	tests := slices.DeleteFunc(s.tests, func(t dpt.Test) bool { return !isUnnamed && t.Leg != c.legOr(t.Leg) })
	if len(tests) == 0 {
		return fmt.Errorf("the sources have no edge of leg %d; `gatescope pulses` lists what they have", *c.Leg)
	}
	for n := range tests {
		if tests[n].Leg = c.legOr(tests[n].Leg); c.AllLegs {
			tests[n].Leg = calib.AllLegs
		}
	}
	return c.calibrate(a, board.Serial, calibrate.Switching(board.Nominal, tests...))
}
