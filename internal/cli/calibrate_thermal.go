package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
)

// curveFlags say how a heating or cooling curve was taken.
type curveFlags struct {
	Power      string `help:"The step of power in a heating or cooling curve of tj." placeholder:"WATTS" group:"Thermal curves"`
	Step       string `help:"When that step came, in the source's time. Without it: at 0, or where a level start ends." placeholder:"SECONDS" group:"Thermal curves"`
	JunctionTo string `help:"Where Zth ends: case or ambient. Without it, at the case if t_case is recorded." enum:"case,ambient," default:"" placeholder:"END" group:"Thermal curves"`
}

func (f *curveFlags) thermalOptions() (thermal.Options, error) {
	powerW, errPower := flagNumber("power", f.Power, "W")
	stepS, errStep := flagNumber("step", f.Step, "s")
	if f.Step == "" {
		stepS = math.NaN()
	}
	err := cmp.Or(errPower, errStep)
	if err == nil && f.Power != "" && !(powerW >= 1e-6 && powerW <= 1e7) {
		err = errors.New("--power must lie between 1 µW and 10 MW; it is positive for a cooling curve too")
	}
	return thermal.Options{PowerW: powerW, StepS: stepS, To: thermal.Reference(f.JunctionTo)}, err
}

type calibrateThermalCommand struct {
	Sources []string      `arg:"" name:"source" help:"A heating or cooling curve of tj; or a board, or a recording of it, that runs through load steps."`
	For     time.Duration `help:"Listen to a live source for this long, such as 60s. Without it, until Ctrl-C." placeholder:"TIME"`
	First   bool          `help:"Count ageing from this Rth, as for a new module."`
	JSON    bool          `name:"json" help:"Print the result as JSON."`

	legFlag     `embed:""`
	curveFlags  `embed:""`
	sourceFlags `embed:""`
}

func (c *calibrateThermalCommand) Run(a *app) error {
	options, err := c.thermalOptions()
	if err != nil {
		return err
	}
	options.Leg = c.Leg
	test := testFlags{For: c.For, sourceFlags: c.sourceFlags}
	src, err := source.Open(a.ctx, c.Sources, test.options(a))
	if err != nil {
		return err
	}
	defer src.Close()
	var collector thermal.Collector
	eng := engine.New(collector.Observer())
	if err := test.listen(a, src, eng); err != nil {
		return err
	}
	m, err := collector.Measure(options)
	if err != nil {
		return fmt.Errorf("%s: %w", src.Name(), err)
	}
	if err := c.print(a, m); err != nil {
		return err
	}
	for _, gap := range m.Gaps() {
		a.warn(gap)
	}
	switch {
	case !m.Complete():
		a.warn("nothing was saved, since only a whole Zth can stand in a profile")
		return nil
	case cmp.Or(eng.Hello.Serial, c.Serial, c.Profile) == "":
		a.warn("nothing was saved; to keep the network, name the board with --serial, or a file with --profile")
		return nil
	case c.JSON: // The old and new values must not mix with it.
		a.stdout = os.Stderr
	}
	return test.calibrate(a, eng.Hello.Serial, calibrate.Thermal(m, src.Name(), eng.Hello.Nominal, c.First))
}

func (c *calibrateThermalCommand) print(a *app, m *thermal.Measurement) error {
	if c.JSON {
		return a.printJSON(m)
	}
	out := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(out, "%s\n\nTime\tZth\n", strings.Join(m.Summary(), "\n"))
	for _, p := range m.Table(1) {
		fmt.Fprintf(out, "%s\t%s\n", thermal.Rough(p.TimeS, "s"), thermal.WithSigma(p.KPerW, p.SigmaKPerW))
	}
	fmt.Fprint(out, "\nTerm\tR\tτ\n")
	for n, term := range m.Network {
		fmt.Fprintf(out, "%d\t%s\t%s\n", n+1, number.Format(term.RKPerW, "K/W"), number.Format(term.TauS, "s"))
	}
	fmt.Fprintln(out)
	return out.Flush()
}
