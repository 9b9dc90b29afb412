package measure

import "gatescope/internal/engine"

// Meter measures what an Engine reads, in memory that does not grow with the source.
type Meter struct {
	engine *engine.Engine
}

// Attach returns a Meter of an Engine that has had no entries yet.
func Attach(e *engine.Engine) *Meter { return &Meter{engine: e} }

// Total covers all that the Engine has had.
func (m *Meter) Total() Set {
	set := Set{Measurements: []Measurement{}, Omissions: []Omission{}}
	for _, q := range Quantities {
		if !q.PerLeg {
			set.Omissions = append(set.Omissions, Omission{q.Name, nil, "not measured"})
			continue
		}
		for _, leg := range m.engine.Legs {
			set.Omissions = append(set.Omissions, Omission{q.Name, &leg.Number, "not measured"})
		}
	}
	return set
}

// Recent covers about the last second, for a source that goes on.
func (m *Meter) Recent() Set { return m.Total() }

// Reset starts the measurements afresh.
func (m *Meter) Reset() {}
