package check

import (
	"math"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

func (w *Watch) judgeProfile(r *Result) {
	e := w.Engine
	if e.ProfileProblem != "" {
		r.add(wholeBoard, math.NaN(), Finding{
			ID: ProfileUnreadable, Title: "The calibration profile cannot be read",
			Evidence: "The board runs on nominal values: " + e.ProfileProblem + ".",
			Next:     "Repair the file, or put back the .bak copy beside it, or name another with --profile.",
		})
	}
	if e.Profile.Mismatch(e.Hello.Serial) != "" {
		r.add(wholeBoard, math.NaN(), Finding{
			ID: ProfileMismatch, Title: "The calibration profile is another board's",
			Evidence: "It was made for board " + safetext.Short(e.Profile.Serial(), maxNameRunes) + ", and this is board " + r.Serial + ". Its values may be far off.",
			Next:     "Leave out --profile or name this board's own, or calibrate this board.",
		})
	}
}

// calibrations are those that a sensor needs. A direct current sensor is good as it comes.
var calibrations = []struct {
	roles       []string
	what        string
	consequence string
	command     string
	done        func(estimate.Params) bool
}{
	{
		[]string{protocol.RoleKelvin, protocol.RoleUee}, "the Kelvin-emitter sensor", "Currents may be 20 to 30 % off.", "`gatescope calibrate current`",
		func(p estimate.Params) bool { return p.Kelvin.Calibrated },
	},
	{
		[]string{protocol.RoleCoil}, "the Rogowski coil", "Currents may be 20 to 30 % off.", "`gatescope calibrate current`",
		func(p estimate.Params) bool { return p.Coil.Calibrated },
	},
	{
		protocol.OnStateVoltage.Roles(), "Vce(on)", "Vce(on) says nothing about Tj.", "`gatescope calibrate tj`",
		func(p estimate.Params) bool { return p.Surface != nil },
	},
}

func (w *Watch) judgeCalibration(r *Result) {
	e := w.Engine
	if r.has(ProfileUnreadable) {
		return
	}
	var lacking, consequences, commands []string
	for _, c := range calibrations {
		borrowed := slices.ContainsFunc(e.Profile.Legs(), func(leg int) bool { return c.done(e.Profile.Params(leg, e.Hello.Nominal)) })
		var legs []int
		for _, leg := range e.Legs {
			switch {
			case c.done(leg.Params) || !slices.ContainsFunc(c.roles, func(role string) bool { return leg.Roles[role] != nil }):
			case borrowed:
				r.skip("Accuracy of "+c.what, leg.Number, "it borrows another leg's calibration, and may be 10 % off or more")
			default:
				legs = append(legs, leg.Number)
			}
		}
		if len(legs) > 0 {
			what := c.what
			if len(legs) < len(e.Legs) {
				what += " on " + plain.Legs(legs...)
			}
			lacking = append(lacking, what)
			consequences, commands = append(consequences, c.consequence), append(commands, c.command)
		}
	}
	if len(lacking) == 0 {
		return
	}
	title, has := "The board is not calibrated", "There is no profile, and so no calibration for "
	if e.Profile != nil {
		title, has = "The board is only partly calibrated", "The profile has no calibration for "
	}
	r.add(wholeBoard, math.NaN(), Finding{
		ID: Uncalibrated, Title: title, Evidence: has + plain.And(lacking) + ". " + strings.Join(slices.Compact(consequences), " "),
		Next: "Press c in the monitor of the live board, or run " + plain.And(slices.Compact(commands)) + ". If there is a profile, name it with --profile.",
	})
}
