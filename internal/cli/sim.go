package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"gatescope/internal/sim"
)

type simCommand struct {
	Scenario string        `help:"What happens on the board; --list names the choices." placeholder:"NAME"`
	List     bool          `help:"List the scenarios."`
	Seed     *uint64       `help:"The seed of the noise, for a run that repeats. By default, from the clock." placeholder:"N"`
	TCP      *uint16       `name:"tcp" help:"Listen on this port of 127.0.0.1, not on a pty. 0 picks a free one." placeholder:"PORT" xor:"line"`
	Output   string        `short:"o" help:"Write a dump of the wire to a new file, or to standard output for -, as fast as it can be computed." placeholder:"FILE" xor:"line"`
	For      time.Duration `help:"Stop after this much simulated time, such as 2s." placeholder:"TIME"`
}

func (c *simCommand) Run(a *app) error {
	if c.List {
		out := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
		for _, scenario := range append(sim.Scenarios(), sim.Controllers...) {
			fmt.Fprintf(out, "%s\t%s\n", scenario.Name, scenario.Summary)
		}
		return out.Flush()
	}
	if controller := sim.NewController(c.Scenario); controller != nil {
		if c.Output != "" {
			return errors.New("this scenario runs only on a pty or a TCP port: leave out -o")
		}
		return c.serve(a, " --board "+strings.ToLower(c.Scenario), controller)
	}
	config, err := sim.Scenario(c.Scenario)
	if err != nil {
		return err
	}
	if config.Seed = uint64(time.Now().UnixNano()); c.Seed != nil {
		config.Seed = *c.Seed
	}
	if c.Output != "" {
		return c.dump(a, config)
	}
	return c.serve(a, "", sim.New(config))
}

func (c *simCommand) serve(a *app, flags string, controller sim.Controller) (err error) {
	var port *sim.Port
	if c.TCP != nil {
		port, err = sim.ListenTCP(int(*c.TCP))
	} else {
		port, err = sim.OpenPTY()
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(a.stdout, port.Source)
	a.progress.println(fmt.Sprintf("The simulated board runs %s. Open it with `gatescope %s`; Ctrl-C stops it.", cmp.Or(c.Scenario, sim.DefaultScenario), port.Source+flags))
	ctx := a.ctx
	if c.For > 0 {
		var stop func()
		ctx, stop = context.WithTimeout(ctx, c.For)
		defer stop()
	}
	return sim.Serve(ctx, controller, port)
}

func (c *simCommand) dump(a *app, config sim.Config) error {
	if c.For <= 0 {
		return errors.New("a dump needs a length, as in --for 2s")
	}
	if c.Output == "-" {
		return c.write(a, config, a.stdout)
	}
	file, err := createOutput(c.Output, "-o")
	if err != nil {
		return err
	}
	return errors.Join(c.write(a, config, file), file.Close())
}

func (c *simCommand) write(a *app, config sim.Config, out io.Writer) error {
	const stepS = 0.02
	board, totalS := sim.New(config), c.For.Seconds()
	var wire []byte
	for step := 0.0; step < math.Ceil(totalS/stepS); step++ {
		if a.ctx.Err() != nil {
			return fmt.Errorf("interrupted after %.2f s of simulated time", step*stepS)
		}
		wire = board.Advance(wire[:0], min(stepS, totalS-step*stepS))
		if _, err := out.Write(wire); err != nil {
			return err
		}
		a.progress.show("simulating: %.1f of %g s", step*stepS, totalS)
	}
	return nil
}
