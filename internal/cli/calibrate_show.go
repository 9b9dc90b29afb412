package cli

import (
	"context"
	"fmt"
	"text/tabwriter"
	"time"

	"gatescope/calib"
	"gatescope/internal/engine"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// helloWait is how long a live board gets to introduce itself.
const helloWait = 3 * time.Second

type calibrateShowCommand struct {
	Source      string `arg:"" optional:"" help:"A board or a file: shows what is in force for it, with its nominal values."`
	legFlag     `embed:""`
	sourceFlags `embed:""`
}

func (c *calibrateShowCommand) Run(a *app) error {
	if c.Source != "" {
		return c.showSource(a)
	}
	chosen, err := c.chooseProfile(a, "")
	if err != nil {
		return err
	}
	if chosen.Profile == nil {
		return fmt.Errorf("there is no profile %s yet; `gatescope calibrate current`, `tj` or `device` makes it", chosen.path)
	}
	return c.print(a, chosen.Profile, chosen.origin, chosen.Legs(), protocol.Nominal{})
}

func (c *calibrateShowCommand) showSource(a *app) error {
	src, err := c.open(a, []string{c.Source})
	if err != nil {
		return err
	}
	defer src.Close()
	ctx, stop := context.WithCancel(a.ctx)
	defer stop()
	if src.Live() {
		defer time.AfterFunc(helloWait, stop).Stop()
	}
	eng := engine.New(engine.Observer{Samples: func(*engine.Samples) { stop() }})
	if err := src.Run(ctx, eng); err != nil {
		return err
	}
	if len(eng.Legs) == 0 {
		return fmt.Errorf("%s does not say what it is; `gatescope check` says why", src.Name())
	}
	for _, problem := range eng.ProfileWarnings() {
		a.warn(problem)
	}
	var legs []int
	for _, leg := range eng.Legs {
		legs = append(legs, leg.Number)
	}
	return c.print(a, eng.Profile, eng.ProfileOrigin, legs, eng.Hello.Nominal)
}

func (c *calibrateShowCommand) print(a *app, profile *calib.Profile, origin string, legs []int, nominal protocol.Nominal) error {
	out := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	if profile == nil {
		origin = "none, so the values are nominal"
	}
	fmt.Fprintf(out, "Profile: %s\n", safetext.Line(origin))
	if profile.Serial() != "" {
		fmt.Fprintf(out, "Board: %s\n", safetext.Line(profile.Serial()))
	}
	if roles := rows.FromTable(profile.Roles()); roles != nil {
		fmt.Fprintf(out, "Map: %s\n", safetext.Line(roles.String()))
	}
	if c.Leg != nil || len(legs) == 0 {
		legs = []int{c.legOr(calib.AllLegs)}
	}
	for _, leg := range legs {
		title := fmt.Sprint("Leg ", leg)
		if leg == calib.AllLegs {
			title = "All legs"
		}
		fmt.Fprintf(out, "\n%s\tValue\tSigma\tDate\tSource\n", title)
		for _, row := range profile.Show(nominal, leg) {
			fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%s\n", row.Name, row.Value, row.Uncertainty, row.Date, row.Source)
		}
	}
	return out.Flush()
}
