package estimate

import (
	"encoding/json"
	"errors"
	"slices"
)

const memoryVersion = 1

// memory is what a leg has learned that takes longer than a period to learn again.
// Its JSON keys, and those of the types in it, are part of the recording format.
type memory struct {
	Version   int                    `json:"Version"`
	Zeros     map[string]zeroTracker `json:"Zeros"`
	Junction  junctionMemory         `json:"Junction"`
	Model     *storedKalman          `json:"Model,omitempty"`
	Compared  runningMean            `json:"Compared"`
	LoadSlope runningMean            `json:"LoadSlope"`
	ReError   runningMean            `json:"ReError"`
	Bipolar   bool                   `json:"Bipolar"`
	Gate      gateSupply             `json:"Gate"`
}

// Memory returns the leg's zeros, thermal state and health, for [Leg.Recall].
func (l *Leg) Memory() ([]byte, error) {
	m := memory{
		Version: memoryVersion, Zeros: map[string]zeroTracker{}, Junction: l.junction.junctionMemory,
		Model: l.junction.model.stored(), Compared: l.compared, LoadSlope: l.faults.loadSlope, Bipolar: l.bipolar, Gate: l.gateSupply,
	}
	for _, s := range l.sensors.all {
		m.Zeros[s.Name] = s.zero
	}
	if l.sensors.kelvin != nil {
		m.ReError = l.sensors.kelvin.reError
	}
	return json.Marshal(m)
}

// Recall lets a new leg, with the same signals and parameters, go on from where another's
// [Leg.Memory] was taken. On an error the leg is unchanged, and learns for itself.
func (l *Leg) Recall(saved []byte) error {
	var m memory
	err := json.Unmarshal(saved, &m)
	if err != nil {
		return err
	}
	model := l.junction.model
	if m.Version != memoryVersion || (model == nil) != (m.Model == nil) || model == nil && m.Junction.Running ||
		model != nil && !model.restore(m.Model) {
		return errors.New("the memory is of another version or another thermal model")
	}
	for _, s := range l.sensors.all {
		zero, stored := m.Zeros[s.Name]
		if stored && s.kind != directSensor {
			s.zero = zero
		}
	}
	if l.sensors.kelvin != nil {
		l.sensors.kelvin.reError = m.ReError
	}
	l.junction.junctionMemory, l.compared, l.faults.loadSlope, l.bipolar = m.Junction, m.Compared, m.LoadSlope, m.Bipolar
	l.gateSupply = m.Gate
	return nil
}

// storedKalman keeps the state for the zero apart from the others, since not every release has it.
type storedKalman struct {
	X     []float64 `json:"X"`
	P     []float64 `json:"P"`
	ZeroV float64   `json:"ZeroV"`
	ZeroP []float64 `json:"ZeroP"` // its row of P
}

func (k *kalman) stored() *storedKalman {
	if k == nil {
		return nil
	}
	z := k.terms() + zeroState
	s := &storedKalman{X: slices.Concat(k.X[:z], k.X[z+1:]), P: make([]float64, 0, len(k.P)), ZeroV: k.X[z], ZeroP: k.row(z)}
	for i := range k.X {
		if i != z {
			s.P = append(append(s.P, k.row(i)[:z]...), k.row(i)[z+1:]...)
		}
	}
	return s
}

// restore reports false, and changes nothing, if the stored filter has another size.
func (k *kalman) restore(s *storedKalman) bool {
	size, z := len(k.X), k.terms()+zeroState
	zeroP := s.ZeroP
	if zeroP == nil {
		zeroP = make([]float64, size)
	}
	if len(s.X) != size-1 || len(s.P) != (size-1)*(size-1) || len(zeroP) != size {
		return false
	}
	k.X, k.P = slices.Insert(s.X, z, s.ZeroV), slices.Insert(s.P, z*(size-1), slices.Concat(zeroP[:z], zeroP[z+1:])...)
	for i, p := range zeroP {
		k.P = slices.Insert(k.P, i*size+z, p)
	}
	return true
}
