package threephase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// wave gives three currents of about unit amplitude at a time counted in cycles.
type wave func(cycles float64) [3]float64

func balanced(turns, amplitude float64) (amps [3]float64) {
	for leg := range amps {
		amps[leg] = amplitude * math.Sin(2*math.Pi*(turns-float64(leg)/3))
	}
	return amps
}

func steady(cycles float64) [3]float64 { return balanced(cycles, 1) }

// during is one wave between two times, and the steady one otherwise.
func during(from, to float64, w wave) wave {
	return func(cycles float64) [3]float64 {
		if cycles >= from && cycles < to {
			return w(cycles)
		}
		return steady(cycles)
	}
}

// fault is a kind on a leg.
type fault struct {
	kind Kind
	leg  int
}

// opened is the nearest to the steady currents that the remaining switches can carry, as a fast controller gives.
func opened(switches ...fault) wave {
	forbidden := func(amps [3]float64) bool {
		return slices.ContainsFunc(switches, func(f fault) bool { return f.kind.Polarity()*amps[f.leg] > 1e-9 })
	}
	return func(cycles float64) (best [3]float64) {
		wanted := steady(cycles)
		if !forbidden(wanted) {
			return wanted
		}
		bestA := 0.0
		for leg := range 3 {
			var amps [3]float64
			next, last := (leg+1)%3, (leg+2)%3
			amps[next], amps[last] = (wanted[next]-wanted[last])/2, (wanted[last]-wanted[next])/2
			if !forbidden(amps) && math.Abs(amps[next]) > bestA {
				best, bestA = amps, math.Abs(amps[next])
			}
		}
		return best
	}
}

// shifted adds a current to one phase, which the other two return.
func shifted(leg int, extra func(own float64) float64) wave {
	return func(cycles float64) [3]float64 {
		amps := steady(cycles)
		extraA := extra(amps[leg])
		for n := range amps {
			amps[n] -= extraA / 2
		}
		amps[leg] += 1.5 * extraA
		return amps
	}
}

// shaped replaces the sine by another function of the turns.
func shaped(shape func(turns float64) float64) wave {
	return func(cycles float64) [3]float64 {
		return [3]float64{shape(cycles), shape(cycles - 1.0/3), shape(cycles - 2.0/3)}
	}
}

func blocks(turns float64) float64 { return math.Round(math.Sin(2 * math.Pi * turns)) }

// humps is what a diode bridge draws into a capacitor: two pulses in each half wave.
func humps(turns float64) float64 {
	return blocks(turns) * math.Pow(math.Sin(6*math.Pi*(turns-1.0/12)), 2)
}

func scaled(w wave, gain func(cycles float64) float64) wave {
	return func(cycles float64) [3]float64 {
		amps, by := w(cycles), gain(cycles)
		return [3]float64{by * amps[0], by * amps[1], by * amps[2]}
	}
}

// ramp goes from one value to another, over a length from a time on.
func ramp(from, to, at, length float64) func(float64) float64 {
	return func(cycles float64) float64 { return from + (to-from)*max(0, min(1, (cycles-at)/length)) }
}

// turning integrates a speed that ramps.
func turning(from, to, at, length float64) wave {
	return func(cycles float64) [3]float64 {
		within := max(0, min(length, cycles-at))
		return balanced(from*cycles+(to-from)*(within*within/(2*length)+max(0, cycles-at-length)), 1)
	}
}

// bench is how a wave is measured.
type bench struct {
	*rand.Rand
	rowsPerCycle, hz, amplitudeA, noise float64
	offsets, gains                      [3]float64
	twoSensors                          bool
}

func newBench(seed uint64) *bench {
	b := &bench{Rand: rand.New(rand.NewPCG(seed, 1))}
	b.rowsPerCycle, b.hz, b.amplitudeA = 10*math.Pow(40, square(b.Float64())), 0.2*math.Pow(1000, b.Float64()), math.Pow(1000, b.Float64())
	b.noise, b.twoSensors = b.between(0, 0.02), b.IntN(2) == 0
	for leg := range 3 {
		b.offsets[leg], b.gains[leg] = b.between(-0.02, 0.02), b.between(0.98, 1.02)
	}
	return b
}

func (b *bench) between(low, high float64) float64 { return low + (high-low)*b.Float64() }

func (b *bench) String() string {
	return fmt.Sprintf("%.1f rows a cycle, noise %.3f, two sensors %v", b.rowsPerCycle, b.noise, b.twoSensors)
}

// timing is when a fault is said to begin, when it was found and when it last showed, in cycles.
type timing struct{ since, found, last float64 }

// run gives the faults found in so many cycles of a wave, and how many looks were taken.
func (b *bench) run(w wave, length float64) (found map[fault]timing, looks int) {
	var d Detector
	found = map[fault]timing{}
	note := func(cycles float64) {
		for kind := range Kinds {
			for leg, state := range d.States[kind] {
				if !state.Found || d.IsHidden(kind) {
					continue
				}
				t, known := found[fault{kind, leg}]
				if !known {
					t = timing{since: state.SinceS * b.hz, found: cycles}
				}
				t.last = state.LastS * b.hz
				found[fault{kind, leg}] = t
			}
		}
	}
	for cycles := b.Float64(); cycles < length; cycles += 1 / b.rowsPerCycle {
		amps := w(cycles)
		for leg := range amps {
			amps[leg] = b.amplitudeA * (b.gains[leg]*amps[leg] + b.offsets[leg] + b.noise*b.NormFloat64())
		}
		if b.twoSensors {
			amps[2] = -amps[0] - amps[1]
		}
		if d.Add(cycles/b.hz, &amps) == Judged {
			looks++
			note(cycles)
		}
	}
	d.Finish()
	note(length)
	return found, looks
}
