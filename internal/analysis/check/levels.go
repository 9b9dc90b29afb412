package check

import (
	"fmt"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

func gateSupply(l *legWatch) judge {
	if l.roles[protocol.RoleGate] == nil {
		return nil
	}
	return func(w *window) answer {
		on, off := w.status.GateOn, w.status.GateOff
		switch {
		case len(w.periods) == 0:
			return unknown(idle)
		case !number.Finite(on.V):
			return unknown("it takes the gate in volts, and pulses of 8 µs or more")
		case on.Moved:
			return gateMoved("on", on, l.Params.GateOnV > 0,
				"A low one raises the losses, and the Tj calibration holds only at its own, so Vce(on) now gives no Tj. "+
					"If the new level is intended, calibrate Tj again, or set gate_on_v in the profile.")
		case off.Moved:
			return gateMoved("off", off, false, "With too little negative bias, the other switch's edges can turn this one on.")
		}
		return inOrder()
	}
}

func gateMoved(which string, level estimate.Level, calibrated bool, consequence string) answer {
	return fault(max(level.V-level.ExpectedV, level.ExpectedV-level.V), func() Finding {
		when := "at first"
		if calibrated {
			when = "in the calibration"
		}
		return Finding{
			Title:    "The gate's " + which + " level has moved",
			Evidence: fmt.Sprintf("It is %.1f V, and was %.1f V %s.", level.V, level.ExpectedV, when),
			Next:     "Check the gate driver's supply and its capacitors. " + consequence,
			Figures:  figures{which + "_v": level.V, "expected_v": level.ExpectedV},
		}
	})
}

func vceOffset(l *legWatch) judge {
	return withTjCalibration(l, func(w *window) answer {
		zero := w.status.VceZero
		switch {
		case !number.Finite(zero.V):
			return unknown("it takes t_case, a Foster network and a load")
		case !zero.Moved:
			return inOrder()
		}
		return fault(0, func() Finding {
			return Finding{
				Title: "Vce(on) has shifted in a way that temperature does not explain",
				Evidence: fmt.Sprintf("It reads %+.0f ± %.0f mV off its calibration at any loss. Tj allows for that.",
					1e3*zero.V, 1e3*zero.SigmaV),
				Next:    "Check the clamp of vce_on and how warm its diodes run, and that t_case is on the module. Then run `gatescope calibrate offset`.",
				Figures: figures{"offset_v": zero.V, "sigma_v": zero.SigmaV},
			}
		})
	})
}
