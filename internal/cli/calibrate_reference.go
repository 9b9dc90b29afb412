package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/source/rows"
	"gatescope/internal/source/table"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// byReference pairs each source with the oscilloscope's capture of it.
func (c *calibrateCurrentCommand) byReference(a *app, options calib.CurrentOptions) error {
	forReference, err := c.takeReferenceFlags()
	if err != nil {
		return err
	}
	for _, count := range []int{len(c.Reference), cmp.Or(len(c.Temperature), len(c.Sources))} {
		if count != len(c.Sources) {
			return fmt.Errorf("give --reference, and any --temperature, once for each source, in their order; there are %s", number.Count(len(c.Sources), "source"))
		}
	}
	var all []calibrate.Aligned
	var board oneBoard
	for n, name := range c.Sources {
		one := c.testFlags
		if len(c.Temperature) > 0 {
			one.Temperature = c.Temperature[n : n+1]
		}
		test, err := one.gather(a, []string{name})
		if err != nil {
			return err
		}
		if err := board.add(name, string(test.board)); err != nil {
			return err
		}
		aligned, err := c.align(a, c.Reference[n], forReference, test.captures)
		if err != nil {
			return fmt.Errorf("%w. The profile stays as it was", err)
		}
		all = append(all, aligned)
	}
	return c.calibrate(a, string(board), calibrate.Current(options, all...))
}

// takeReferenceFlags leaves to the sources only the map's other roles, and what is derived for those.
func (c *calibrateCurrentCommand) takeReferenceFlags() (table.Options, error) {
	roles, err := rows.Parse(c.Map)
	if err != nil {
		return table.Options{}, err
	}
	forReference, own := c.Options, table.Options{}
	isProbe := func(e rows.Entry) bool { return e.Role == protocol.RoleIRef }
	forReference.Map, forReference.Derive = "", nil
	if at := slices.IndexFunc(roles, isProbe); at >= 0 {
		forReference.Map = protocol.RoleIRef + "=" + roles[at].Target
	}
	own.Map = slices.DeleteFunc(roles, isProbe).String()
	for _, formula := range c.Derive {
		if derived, err := rows.ParseFlags("", []string{formula}); err == nil && slices.ContainsFunc(derived, isProbe) {
			forReference.Derive = append(forReference.Derive, formula)
		} else {
			own.Derive = append(own.Derive, formula)
		}
	}
	c.Options = own
	return forReference, nil
}

func (c *calibrateCurrentCommand) align(a *app, path string, flags table.Options, legs []calib.Capture) (calibrate.Aligned, error) {
	options := (&sourceFlags{Options: flags}).options(a)
	// Ctrl-C may have ended the listening to a live source.
	reference, err := calibrate.ReadReference(context.WithoutCancel(a.ctx), path, options)
	a.progress.clear()
	if _, unnamed := errors.AsType[calibrate.ColumnError](err); unnamed {
		err = fmt.Errorf("%w. Name it with its amperes per volt, as in --map i_ref=CH2*1000", err)
	}
	if err != nil {
		return calibrate.Aligned{}, err
	}
	return reference.Align(legs...)
}
