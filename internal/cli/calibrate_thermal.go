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
	Power      power    `help:"The step of power in a heating or cooling curve of tj." placeholder:"WATTS" unit:"W" group:"Thermal curves"`
	Step       quantity `help:"When that step came, in the source's time. Without it: at 0, or where a level start ends." placeholder:"SECONDS" unit:"s" group:"Thermal curves"`
	JunctionTo string   `help:"Where Zth ends: case or ambient. Without it, at the case if t_case is recorded." enum:"case,ambient," default:"" placeholder:"END" group:"Thermal curves"`
}

type power struct{ quantity }

// AfterApply is called by the parser.
func (p *power) AfterApply() error {
	if p.given && !(p.value >= 1e-6 && p.value <= 1e7) {
		return errors.New("--power must lie between 1 µW and 10 MW; it is positive for a cooling curve too")
	}
	return nil
}

func (f *curveFlags) thermalOptions(leg *int) thermal.Options {
	options := thermal.Options{PowerW: f.Power.value, StepS: math.NaN(), Leg: leg, To: thermal.Reference(f.JunctionTo)}
	if f.Step.given {
		options.StepS = f.Step.value
	}
	return options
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
	src, err := source.Open(a.ctx, c.Sources, c.calibrationOptions(a))
	if err != nil {
		return err
	}
	defer src.Close()
	var collector thermal.Collector
	eng := engine.New(collector.Observer())
	if err := a.listenToTest(src, eng, c.For); err != nil {
		return err
	}
	m, err := collector.Measure(c.thermalOptions(c.Leg))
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
	return c.calibrate(a, eng.Hello.Serial, calibrate.Thermal(m, src.Name(), eng.Hello.Nominal, c.First))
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
