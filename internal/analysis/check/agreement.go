package check

import (
	"fmt"
	"math"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// disagreement follows the estimators' cross-check of Kelvin against the coil.
func disagreement(l *legWatch) judge {
	if l.roles[protocol.RoleKelvin] == nil && l.roles[protocol.RoleUee] == nil || l.roles[protocol.RoleCoil] == nil {
		return always(unknown("it takes both a Kelvin-emitter sensor and a coil"))
	}
	return func(w *window) answer {
		kelvinA, coilA, d := math.NaN(), math.NaN(), w.status.Disagreement
		for n := range w.periods {
			if p := &w.periods[n]; p.Trip == "" && number.Finite(p.KelvinA+p.CoilA) && largest(p.KelvinA, p.CoilA) > w.floorA {
				kelvinA, coilA = p.KelvinA, p.CoilA
			}
		}
		switch {
		case len(w.periods) == 0:
			return unknown(idle)
		case !number.Finite(d.Value + kelvinA):
			return unknown("too few periods gave a current from both")
		case !d.Exceeded && (!l.Params.Kelvin.Calibrated || !l.Params.Coil.Calibrated):
			return inOrderBut("without a calibration only a gross difference shows")
		case !d.Exceeded:
			return inOrder()
		}
		next := "With the bus discharged, check that the coil is closed and seated, and the Kelvin leads tight. Then compare both with a probe: `gatescope calibrate current`."
		if l.hasForeignProfile() {
			next = "Use this board's own profile, and check again."
		}
		evidenceA := [...]float64{kelvinA, coilA}
		value, limit := d.Value, d.Limit
		return fault(math.Abs(value), func() Finding {
			return Finding{
				Title: "The Kelvin-emitter sensor and the Rogowski coil disagree",
				Evidence: fmt.Sprintf("Kelvin read %s where the coil read %s. They differ by %s, and their uncertainties allow %s.",
					amperes(evidenceA[0]), amperes(evidenceA[1]), percent(math.Abs(value)), percent(limit)),
				Next: next, Figures: figures{"kelvin_a": evidenceA[0], "coil_a": evidenceA[1], "difference": value, "limit": limit},
			}
		})
	}
}

func (l *legWatch) hasForeignProfile() bool {
	return l.engine.Profile.Mismatch(l.engine.Hello.Serial) != ""
}

// eitherSensorFailed holds if a sensor's own finding explains a disagreement.
func eitherSensorFailed(cause, effect subject) bool {
	switch cause.role {
	case protocol.RoleGate, protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil:
		return cause.leg == effect.leg
	}
	return false
}
