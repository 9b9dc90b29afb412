package estimate

import (
	"cmp"
	"math"

	"gatescope/internal/dsp"
)

// switchState follows a leg's best evidence of when the switch turns on and off: the gate, else
// vce, else the clamp of vce_on, else steps in the current, which is then taken to be positive.
type switchState struct {
	dsp.Switch
	signal Signal
}

func newSwitchState(in *inputs, sensors *sensors, params Params) switchState {
	switch pace := in.pace(); {
	case pace == SignalGate:
		return switchState{dsp.Switch{From: dsp.FromGate}, pace}
	case pace == SignalVce:
		return switchState{dsp.Switch{From: dsp.FromVce}, pace}
	case in.reduced():
	case in[SignalVceOn] != nil:
		return switchState{dsp.Switch{From: dsp.FromClamp, ClampV: offClampShare * in[SignalVceOn].High}, SignalVceOn}
	case len(sensors.all) > 0 && params.RatedA > 0:
		first := sensors.all[0]
		ampsPerV := cmp.Or(first.stepAPerV, first.areaAPerVS*microsecond)
		return switchState{dsp.Switch{From: dsp.FromSteps, Scale: ampsPerV, StepA: stepShare * params.RatedA}, first.input.Signal}
	}
	return switchState{dsp.Switch{From: dsp.FromSteps, StepA: math.Inf(1)}, in.pace()}
}

// certain is false if the state is guessed from the current, which misses a pulse that starts from zero.
func (s *switchState) certain() bool { return s.From != dsp.FromSteps }
