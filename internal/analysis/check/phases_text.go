package check

import (
	"fmt"
	"math"

	"gatescope/internal/analysis/check/threephase"
	"gatescope/protocol"
)

// phaseFault is a fault on one leg, with the cycle that shows it.
type phaseFault struct {
	threephase.Shape
	leg   int
	limit float64 // of imbalance
	// ownSensors is set if the current is estimated from sensors on a switch, which then carries the positive half wave.
	ownSensors bool
}

// describe makes the answer for a fault that is found. The cycle that shows it best is the one described.
func (j *phaseJudge) describe(kind threephase.Kind, leg int) answer {
	f := phaseFault{Shape: j.detector.Shape, leg: leg, limit: j.detector.Limit()}
	if l := j.watch.Engine.Leg(leg); l != nil {
		f.ownSensors = l.Roles[protocol.RoleIO] == nil
	}
	size := 0.0 // so the first stands
	switch kind {
	case threephase.Shorted:
		size = f.PeakA // above any mean, since it says more
	case threephase.Direct:
		size = math.Abs(f.MeanA[leg])
	case threephase.Imbalance:
		size = math.Abs(f.Departure(leg))
	default:
	}
	if !j.detector.States[kind][leg].Shown {
		size = -1
	}
	return fault(size, func() Finding {
		switch kind {
		case threephase.OpenPositive, threephase.OpenNegative:
			return f.openSwitch(kind.Polarity())
		case threephase.OpenPhase:
			return f.openPhase()
		case threephase.DeadSensor:
			return f.deadSensor()
		case threephase.ReversedSensor:
			return f.reversedSensor()
		case threephase.Imbalance:
			return f.imbalance()
		default:
			return f.direct(kind == threephase.Shorted)
		}
	})
}

// device names the switch that carries the half wave of a polarity, and says what that name rests on.
func (f phaseFault) device(polarity float64) (name, basis string) {
	const sign = " This takes current out of the leg as positive; if the sensor counts the other way, it is the leg's other switch."
	switch {
	case f.ownSensors && polarity > 0:
		return fmt.Sprintf("monitored switch of leg %d", f.leg), ""
	case f.ownSensors:
		return fmt.Sprintf("switch opposite the monitored one in leg %d", f.leg), ""
	case polarity > 0:
		return fmt.Sprintf("high switch of leg %d", f.leg), sign
	}
	return fmt.Sprintf("low switch of leg %d", f.leg), sign
}

func halfWave(polarity float64) string {
	if polarity > 0 {
		return "positive"
	}
	return "negative"
}

func threeAmperes(amps [3]float64) string {
	return fmt.Sprintf("%s, %s and %s", amperes(amps[0]), amperes(amps[1]), amperes(amps[2]))
}

func (f phaseFault) figures(amps [3]float64, more figures) figures {
	more["leg0_a"], more["leg1_a"], more["leg2_a"], more["f_out_hz"] = amps[0], amps[1], amps[2], 1/f.LengthS
	return more
}

func (f phaseFault) openSwitch(polarity float64) Finding {
	name, basis := f.device(polarity)
	return Finding{
		Title: "The " + name + " is open",
		Evidence: fmt.Sprintf("At %.3g Hz the %s half wave of its current is missing: it goes from %s to %s, and rests at zero while the other phases carry current.%s",
			1/f.LengthS, halfWave(polarity), amperes(f.LowA[f.leg]), amperes(f.HighA[f.leg]), basis),
		Next: "Stop the converter. With the bus discharged, check that switch's gate signal at its own terminals, then its driver and the driver's supply. " +
			"If they are good, replace the module.",
		Figures: figures{"polarity": polarity, "min_a": f.LowA[f.leg], "max_a": f.HighA[f.leg], "f_out_hz": 1 / f.LengthS},
	}
}

func (f phaseFault) openPhase() Finding {
	sensors := fmt.Sprintf("The three add up to %s RMS, so the sensors are right.", amperes(f.SumRMSA))
	if f.SumIsComputed() {
		sensors = "If one current is computed from the other two, a dead sensor looks the same: confirm it with a clamp meter."
	}
	return Finding{
		Title:    fmt.Sprintf("The phase of leg %d is open", f.leg),
		Evidence: fmt.Sprintf("At %.3g Hz the legs carry %s RMS: both half waves are missing. %s", 1/f.LengthS, threeAmperes(f.RMSA), sensors),
		Next: "Stop the converter. With the bus discharged, measure that phase from the leg through its fuse, contactor and cable to the winding. " +
			"If it is whole, neither switch of the leg turns on: check their driver and its supply.",
		Figures: f.figures(f.RMSA, figures{"sum_a": f.SumRMSA}),
	}
}

func (f phaseFault) deadSensor() Finding {
	return Finding{
		Title: fmt.Sprintf("The current sensor of leg %d reads nothing", f.leg),
		Evidence: fmt.Sprintf("The legs read %s RMS, and add up to %s RMS. Without a neutral wire that current must flow in leg %d.",
			threeAmperes(f.RMSA), amperes(f.SumRMSA), f.leg),
		Next:    "Put a clamp meter on that phase. If it shows current, check the sensor's plug and supply. If not, the phase is open and a neutral wire carries the rest.",
		Figures: f.figures(f.RMSA, figures{"sum_a": f.SumRMSA}),
	}
}

func (f phaseFault) reversedSensor() Finding {
	return Finding{
		Title:    fmt.Sprintf("The current of leg %d has the wrong sign", f.leg),
		Evidence: fmt.Sprintf("The legs read %s RMS, and add up to %s RMS. With leg %d negated they add up to about zero.", threeAmperes(f.RMSA), amperes(f.SumRMSA), f.leg),
		Next:     "Turn that sensor round, or negate its channel with a factor of -1 in --map.",
		Figures:  f.figures(f.RMSA, figures{"sum_a": f.SumRMSA}),
	}
}

func (f phaseFault) direct(oneSided bool) Finding {
	finding := Finding{
		Title: "A phase carries direct current",
		Evidence: fmt.Sprintf("Over a whole cycle of %.3g Hz the legs' means are %s, beside a fundamental of %s RMS.",
			1/f.LengthS, threeAmperes(f.MeanA), amperes(f.FundamentalA[f.leg])),
		Next:    "Confirm it with a DC clamp meter. Then check that both switches of that leg turn on, and the zero of the controller's current sensor.",
		Figures: f.figures(f.MeanA, figures{"fundamental_a": f.FundamentalA[f.leg]}),
	}
	if oneSided {
		polarity := math.Copysign(1, f.MeanA[f.leg])
		name, basis := f.device(polarity)
		finding.Title = "Direct current: the " + name + " may be shorted"
		finding.Evidence += fmt.Sprintf(" The current of leg %d stays %s.%s", f.leg, halfWave(polarity), basis)
		finding.Next = "Stop the converter. With the bus discharged and the load taken off, test that switch for a short with a meter's diode range. " +
			"If it is whole, check whether its driver holds it on."
		finding.Figures["polarity"] = polarity
	}
	return finding
}

func (f phaseFault) imbalance() Finding {
	share := math.Abs(f.Departure(f.leg))
	return Finding{
		Title: "The three phases are out of balance",
		Evidence: fmt.Sprintf("At %.3g Hz the legs carry %s RMS. Leg %d is %s off their mean; the limit is %s. Their sum is %s RMS.",
			1/f.LengthS, threeAmperes(f.FundamentalA), f.leg, percent(share), percent(f.limit), amperes(f.SumRMSA)),
		Next:    "Confirm it with a clamp meter: with no neutral wire, a large sum means a wrong sensor. Then look at the joints and cables, and test the windings for a shorted turn.",
		Figures: f.figures(f.FundamentalA, figures{"imbalance": share, "limit": f.limit, "sum_a": f.SumRMSA}),
	}
}
