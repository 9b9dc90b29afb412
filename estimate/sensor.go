package estimate

import (
	"cmp"
	"math"
	"slices"
)

type sensorKind int

const (
	directSensor sensorKind = iota
	kelvinSensor
	ueeSensor
	coilSensor
)

// sensor turns one signal u into a current. Kelvin and coil obey the same equation,
//
//	di/dt + decayPerS·i = stepAPerV·du/dt + areaAPerVS·u
//
// Kelvin with decay RE/LE, step −τ/(gain·LE) and area −1/(gain·LE); the coil with no decay, step
// 1/v_per_a and area step/τ. It is solved for x = i − step·u, which needs no derivative of noise.
// A direct sensor has only its step.
type sensor struct {
	Sensor
	kind     sensorKind
	input    *Input
	relSigma float64 // of its scale
	ratingA  float64 // of the leg

	stepAPerV, areaAPerVS, decayPerS float64
	tauS                             float64 // of the front end's own decay
	asymmetry                        float64
	skinShare, skinTauS              float64
	reset                            bool
	setAside                         bool // it disagrees with the other sensor, and the evidence is against it

	zero     zeroTracker
	reError  runningMean // of Kelvin's last pulses, for one whose turn-off is not seen
	sag      sagWatch
	recovery recoveryWatch
	amps     []float64 // the current of each row in the buffer
	reading  reading   // of the newest pulse
}

// sensors are a leg's current sensors, best first for each use.
type sensors struct {
	all, forWaveform, forLevels []*sensor
	kelvin, coil                *sensor
}

func newSensors(in *inputs, p Params, old sensors) sensors {
	set := sensors{kelvin: newKelvin(in, p.Kelvin), coil: newCoil(in[SignalCoil], p.Coil)}
	for _, s := range []*sensor{newDirect(in[SignalIC], p.Direct), set.kelvin, set.coil} {
		if s == nil {
			continue
		}
		s.ratingA = p.ratingA()
		for _, was := range old.all {
			if was.kind == s.kind && was.zero.Level.Weight > 0 {
				s.zero = was.zero
			}
		}
		set.all = append(set.all, s)
	}
	set.forWaveform, set.forLevels = slices.Clone(set.all), slices.Clone(set.all)
	set.rank()
	return set
}

// rank puts a sensor that is set aside last. Kelvin follows the edges better; the coil's levels do not drift with temperature.
func (set *sensors) rank() {
	by := func(list []*sensor, badness func(*sensor) float64) {
		copy(list, set.all)
		slices.SortStableFunc(list, func(a, b *sensor) int {
			return cmp.Or(cmp.Compare(oneIf(a.setAside), oneIf(b.setAside)), cmp.Compare(badness(a), badness(b)))
		})
	}
	by(set.forWaveform, func(s *sensor) float64 { return oneIf(!s.Calibrated && s.kind != directSensor) })
	by(set.forLevels, func(s *sensor) float64 {
		switch s.kind {
		case directSensor:
			return 0
		case kelvinSensor, ueeSensor:
			return math.Hypot(s.relSigma, 3*edgeRelSigma)
		}
		return s.relSigma
	})
}

// of is the sensor that reads a signal, or nil.
func (set *sensors) of(signal Signal) *sensor {
	for _, s := range set.all {
		if s.input.Signal == signal {
			return s
		}
	}
	return nil
}

// trusted counts the sensors that are not set aside.
func (set *sensors) trusted() (count int) {
	for _, s := range set.all {
		if !s.setAside {
			count++
		}
	}
	return count
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func newDirect(input *Input, p Direct) *sensor {
	if input == nil {
		return nil
	}
	s := &sensor{Sensor: Sensor{"ic", p.Calibrated}, kind: directSensor, input: input, relSigma: p.RelSigma, stepAPerV: 1 + p.GainError}
	s.zero.Level.Mean = p.ZeroA
	return s
}

func newKelvin(in *inputs, p Kelvin) *sensor {
	s := &sensor{Sensor: Sensor{"kelvin", p.Calibrated}, kind: kelvinSensor, input: in[SignalKelvin], relSigma: p.RelSigma}
	gain := p.Gain
	if s.input != nil && gain != 0 && p.TauS > 0 {
		s.tauS, s.reset = p.TauS, p.Reset
	} else {
		s.Name, s.kind, s.input, gain = "uee", ueeSensor, in[SignalUee], 1
		s.relSigma = cmp.Or(p.LeRelSigma, p.RelSigma)
	}
	if s.input == nil || p.ReOhm <= 0 || p.LeH <= 0 {
		return nil
	}
	s.areaAPerVS = -1 / (gain * p.LeH)
	s.stepAPerV, s.decayPerS = s.areaAPerVS*s.tauS, p.ReOhm/p.LeH
	s.zero.Level.Mean = p.ZeroV
	if p.SkinShare < 1 && p.SkinTauS > 0 {
		s.skinShare, s.skinTauS = p.SkinShare, p.SkinTauS
	}
	return s
}

func newCoil(input *Input, p Coil) *sensor {
	if input == nil || p.VPerA == 0 || p.TauS <= 0 {
		return nil
	}
	s := &sensor{Sensor: Sensor{"coil", p.Calibrated}, kind: coilSensor, input: input, relSigma: p.RelSigma, tauS: p.TauS, asymmetry: p.Asymmetry}
	s.stepAPerV, s.areaAPerVS = 1/p.VPerA, 1/(p.VPerA*p.TauS)
	s.zero.Level.Mean = p.ZeroV
	return s
}

// rangeA is the current that a step from zero needs to reach the nearer end of the range.
func (s *sensor) rangeA() float64 {
	if s.stepAPerV == 0 || s.input.Low == s.input.High {
		return unknown
	}
	endV := s.input.High
	if s.stepAPerV < 0 {
		endV = s.input.Low
	}
	return (endV - s.zero.Level.Mean) * s.stepAPerV
}

// isEmitter holds for the two sensors of the emitter's impedance, and isPinned for the two whose
// integral holds only near a rest at zero.
func (s *sensor) isEmitter() bool { return s.kind == kelvinSensor || s.kind == ueeSensor }
func (s *sensor) isPinned() bool  { return s.kind == coilSensor || s.kind == ueeSensor }

// slowestStepS is the slowest sampling that still catches the sensor's answer to an edge.
func (s *sensor) slowestStepS() float64 {
	switch s.kind {
	case coilSensor:
		return s.tauS / samplesPerTau
	case ueeSensor:
		return ueeMaxStepS
	}
	return math.Inf(1)
}
