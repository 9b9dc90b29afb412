package check

import (
	"fmt"
	"math"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// noBaselineLimit is the usual 20 %, on top of the 25 % by which a new module's Rth and losses together
// may miss their stated values.
const noBaselineLimit = 0.5

func growthFigures(k estimate.Indicator) figures {
	return figures{"growth": k.Value, "sigma": k.Sigma, "limit": k.Limit}
}

func (l *legWatch) hasVceOn() bool { return l.Roles.Measure(protocol.OnStateVoltage) }

// withTjCalibration runs a judge only on a leg that switches, and has Vce(on) with its own Tj calibration.
func withTjCalibration(l *legWatch, ask judge) judge {
	if !l.hasVceOn() {
		return nil
	}
	return func(w *window) answer {
		switch {
		case l.Params.Surface == nil:
			return unknown("there is no Tj calibration")
		case l.hasForeignProfile():
			return unknown("the profile is another board's")
		case len(w.periods) == 0:
			return unknown(idle)
		}
		return ask(w)
	}
}

func noAgeingSensor(l *legWatch) judge {
	if l.hasVceOn() {
		return nil
	}
	return always(unknown("there is no Vce(on) sensor"))
}

func agedBondWires(l *legWatch) judge {
	return withTjCalibration(l, func(w *window) answer {
		k := w.status.BondWires
		switch {
		case !k.Available || !number.Finite(k.Value):
			return unknown("the load did not dwell near the crossover current, where Vce(on) does not depend on Tj")
		case !k.Exceeded:
			return inOrder()
		}
		return fault(0, func() Finding {
			return Finding{
				Title: "The module's bond wires have aged",
				Evidence: fmt.Sprintf("At the crossover current, where heat cannot explain it, Vce(on) is %.1f ± %.1f %% above its calibration; the usual limit is %s.",
					100*k.Value, 100*k.Sigma, percent(k.Limit)),
				Next:    "Check that the power terminals and sense leads are tight, and that this is the module that was calibrated. If so, plan to replace it.",
				Figures: growthFigures(k),
			}
		})
	})
}

func agedThermalPath(l *legWatch) judge {
	noBaseline, toldGrowth := "", math.NaN()
	return withTjCalibration(l, func(w *window) answer {
		k, wiresKnown := w.status.ThermalPath, number.Finite(w.status.BondWires.Value)
		switch {
		case !k.Available:
			return unknown("it takes t_case and a Foster network")
		case !number.Finite(k.Value):
			return unknown("the load was too light or too brief to learn the thermal resistance")
		case l.Params.Thermal.BaselineGain <= 0 && k.Value-k.Sigma < noBaselineLimit:
			if growth := math.Round(100*k.Value) / 100; growth != toldGrowth {
				noBaseline, toldGrowth = fmt.Sprintf("the junction heats %.2f times as much as the stated values give, which a new module may too; "+
					"while it is healthy, set its baseline with c and b in the monitor", 1+growth), growth
			}
			return inOrderBut(noBaseline)
		case !k.Exceeded:
			return inOrder()
		}
		return fault(0, func() Finding {
			next := "Renew the thermal grease and check the mounting torque. If it stays, the solder has aged: plan to replace the module."
			if !wiresKnown {
				next += " Aged bond wires can look the same; a run at the crossover current tells them apart."
			}
			return Finding{
				Title:    "The module's thermal resistance has grown",
				Evidence: fmt.Sprintf("The junction heats %.0f ± %.0f %% more than it should for its loss; the usual limit is %s.", 100*k.Value, 100*k.Sigma, percent(k.Limit)),
				Next:     next, Figures: growthFigures(k),
			}
		})
	})
}
