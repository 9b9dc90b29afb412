package threephase

import (
	"math"
	"testing"
)

const seeds = 60

// eachBench runs a property on many benches, and stops after a few failures.
func eachBench(t *testing.T, property func(b *bench) (ok bool, got any)) {
	t.Helper()
	failures := 0
	for seed := range uint64(seeds) {
		b := newBench(seed)
		if ok, got := property(b); !ok {
			if failures++; failures <= 3 {
				t.Errorf("seed %d (%v): %+v", seed, b, got)
			}
		}
	}
	if failures > 3 {
		t.Errorf("%d of %d fail", failures, seeds)
	}
}

// anySwitch draws one of the six.
func (b *bench) anySwitch() fault { return fault{Kind(b.IntN(2)), b.IntN(3)} }

// firstEffect is when a faulty wave first departs from the steady one.
func firstEffect(w wave, from float64) float64 {
	for w(from) == steady(from) {
		from += 0.01
	}
	return from
}

func TestAnOpenSwitchIsNamedSoonAfterItsHalfWaveIsMissed(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		open, onset := b.anySwitch(), b.between(4, 30)
		end := onset + b.between(3, 10)
		w := during(onset, end, opened(open))
		found, _ := b.run(w, end+b.between(0, 20))
		got, began := found[open], firstEffect(w, onset)
		return len(found) == 1 && got.found <= min(got.since+1.5, began+2.2) && got.since >= began-0.2 && got.since <= began+1.1 && math.Abs(got.last-end) < 1.5, []any{open, began, end, found}
	})
}

func TestTwoOpenSwitchesAreBothNamedAndNoThird(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		first, second, onset := b.anySwitch(), b.anySwitch(), b.between(4, 10)
		second.leg = (first.leg + 1 + b.IntN(2)) % 3
		later := onset + float64(b.IntN(2))*b.between(0, 4)
		found, _ := b.run(func(cycles float64) [3]float64 {
			if cycles < later {
				return during(onset, later, opened(first))(cycles)
			}
			return opened(first, second)(cycles)
		}, later+4)
		return len(found) == 2 && found[first].found > onset && found[second].found > later, []any{first, second, onset, later, found}
	})
}

func TestAnOpenPhaseIsNotAnOpenSwitch(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		leg, onset := b.IntN(3), b.between(4, 30)
		end := onset + b.between(3, 10)
		w := scaled(opened(fault{OpenPositive, leg}, fault{OpenNegative, leg}), ramp(1, b.between(0.7, 2), onset, 1))
		found, _ := b.run(during(onset, end, w), end+b.between(0, 10))
		got := found[fault{OpenPhase, leg}]
		return len(found) == 1 && got.found <= onset+2 && math.Abs(got.since-onset) < 0.3, []any{leg, onset, end, found}
	})
}

func TestAFaultFromTheStartIsFoundInAShortCapture(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		open := b.anySwitch()
		found, _ := b.run(opened(open), 4)
		_, named := found[open]
		return len(found) == 1 && named, []any{open, found}
	})
}

func TestAWrongSensorIsNotAnOpenPhase(t *testing.T) {
	for kind, gain := range map[Kind]float64{DeadSensor: 0, ReversedSensor: -1} {
		eachBench(t, func(b *bench) (bool, any) {
			leg, onset := b.IntN(3), b.between(4, 10)
			b.twoSensors = false
			found, _ := b.run(during(onset, 99, func(cycles float64) [3]float64 {
				amps := steady(cycles)
				amps[leg] *= gain
				return amps
			}), onset+6)
			return len(found) == 1 && found[fault{kind, leg}].found > onset, []any{kind, leg, onset, found}
		})
	}
}

func TestAnyDirectCurrentAboveTheLimitIsFound(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		leg, onset, size := b.IntN(3), b.between(4, 20), 0.3*math.Pow(20, b.Float64())
		direct := math.Copysign(size, b.between(-1, 1))
		found, _ := b.run(during(onset, onset+8, shifted(leg, func(float64) float64 { return direct })), onset+b.between(8, 20))
		for f := range found {
			if f.leg != leg || f.kind != Shorted && f.kind != Direct {
				return false, []any{leg, direct, onset, found}
			}
		}
		short, isShort := found[fault{Shorted, leg}]
		return size < 0.9 && len(found) > 0 || isShort && short.found < onset+4, []any{leg, direct, onset, found}
	})
}

func TestADirectCurrentAtTheBorderOfAShortIsFound(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		leg, direct := b.IntN(3), b.between(0.6, 0.68)
		found, _ := b.run(during(5, 13, shifted(leg, func(float64) float64 { return direct })), 15)
		return found[fault{Shorted, leg}].found > 5 || found[fault{Direct, leg}].found > 5, []any{leg, direct, found}
	})
}

func TestAnImbalanceIsFoundThoughItEnds(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		leg, onset, lack := b.IntN(3), b.between(4, 30), b.between(0.28, 0.8)
		end := onset + b.between(3, 15)
		found, _ := b.run(during(onset, end, shifted(leg, func(own float64) float64 { return -lack * own })), end+b.between(0, 30))
		got := found[fault{Imbalance, leg}]
		return len(found) == 1 && math.Abs(got.since-onset) < 1.2 && math.Abs(got.last-end) < 1.5, []any{leg, lack, onset, end, found}
	})
}

func TestAFaultIsFoundAfterAnyManoeuvre(t *testing.T) {
	for name, manoeuvre := range manoeuvres {
		t.Run(name, func(t *testing.T) {
			eachBench(t, func(b *bench) (bool, any) {
				before, open := manoeuvre(b), b.anySwitch()
				found, _ := b.run(func(cycles float64) [3]float64 {
					if cycles < 30 {
						return before(cycles)
					}
					return opened(open)(cycles)
				}, 42)
				return found[open].found > 30, []any{open, found}
			})
		})
	}
}

func loadStep(w wave) func(*bench) wave {
	return func(b *bench) wave {
		levels := [2]float64{1, b.between(0, 0.7)}
		first := b.IntN(2)
		if first == 1 && levels[1] < 0.3 {
			levels[1] = 0 // until a larger current has been seen, an offset cannot be told from DC
		}
		return scaled(w, ramp(levels[first], levels[1-first], b.between(5, 6), 0.01*math.Pow(500, b.Float64())))
	}
}

var manoeuvres = map[string]func(*bench) wave{
	"run-up":    func(b *bench) wave { return turning(0, 1, b.between(0, 5), b.between(1, 25)) },
	"stop":      func(b *bench) wave { return turning(1, 0, b.between(5, 6), b.between(0.1, 20)) },
	"reversal":  func(b *bench) wave { return turning(1, -1, b.between(5, 6), 0.1*math.Pow(200, b.Float64())) },
	"speed":     func(b *bench) wave { return turning(b.between(0.2, 1), b.between(0.2, 1), 12, b.between(0.1, 5)) },
	"load step": loadStep(steady),
	"six-step":  loadStep(shaped(blocks)),
	"rectifier": loadStep(shaped(humps)),
	"braking":   func(b *bench) wave { return scaled(steady, ramp(1, -1, b.between(5, 6), b.between(0.01, 5))) },
	"standstill": func(b *bench) wave {
		turns := float64(b.IntN(12)) / 12
		return func(cycles float64) [3]float64 { return balanced(turns, min(1, math.Floor(math.Mod(cycles, 7)))) }
	},
	"pause": func(b *bench) wave {
		from := b.between(5, 6)
		return during(from, from+b.between(0.1, 3), func(float64) [3]float64 { return [3]float64{} })
	},
	"inrush": func(b *bench) wave {
		tau := b.between(0.3, 3)
		return func(cycles float64) [3]float64 {
			amps, start := steady(max(5, cycles)), steady(5)
			for leg := range amps {
				amps[leg] -= start[leg] * math.Exp(-max(0, cycles-5)/tau)
			}
			return amps
		}
	},
	"ripple": func(b *bench) wave {
		carrier, size := b.between(15, 60), b.between(0.05, 0.25)
		b.hz, b.rowsPerCycle = 50, max(b.rowsPerCycle, 4*carrier)
		return func(cycles float64) [3]float64 {
			amps, ripple := steady(cycles), balanced(carrier*cycles, size)
			return [3]float64{amps[0] + ripple[0], amps[1] + ripple[1], amps[2] + ripple[2]}
		}
	},
}

func TestManoeuvresRaiseNothing(t *testing.T) {
	for name, manoeuvre := range manoeuvres {
		t.Run(name, func(t *testing.T) {
			eachBench(t, func(b *bench) (bool, any) {
				found, looks := b.run(manoeuvre(b), 30)
				// Few rows miss a rectifier's pulses, so that no cycle repeats and nothing is judged.
				mayGoUnjudged := name == "standstill" || name == "rectifier" && b.rowsPerCycle < 30
				return len(found) == 0 && (looks > 0 || mayGoUnjudged), found
			})
		})
	}
}

func TestTheSliverOfCurrentBesideAPauseIsNoOpenPhase(t *testing.T) {
	b := newBench(213)
	if found, _ := b.run(manoeuvres["pause"](b), 30); len(found) > 0 {
		t.Error(found)
	}
}

func TestAnOffsetAfterALoadStepIsNoFault(t *testing.T) {
	for name, seeds := range map[string][]uint64{"rectifier": {266, 1073, 1252}, "six-step": {1073, 1405, 1461}} {
		for _, seed := range seeds {
			b := newBench(seed)
			if found, _ := b.run(manoeuvres[name](b), 30); len(found) > 0 {
				t.Error(name, seed, found)
			}
		}
	}
}

func TestAWeakPhaseThatRecoversHasNoOpenSwitch(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		leg, lack, end := b.IntN(3), b.between(0.77, 0.8), b.between(12, 13)
		found, _ := b.run(during(5, end, shifted(leg, func(own float64) float64 { return -lack * own })), 20)
		return len(found) == 1 && found[fault{Imbalance, leg}].found > 5, []any{leg, lack, end, found}
	})
}

func TestAnOpenSwitchIsFoundAtLightLoad(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		open := b.anySwitch()
		b.offsets, b.noise = [3]float64{}, 0.001
		found, _ := b.run(scaled(during(12, 99, opened(open)), ramp(1, 0.06, 5, 1)), 25)
		return found[open].found > 12, []any{open, found}
	})
}

func TestNoiseAloneRaisesNothing(t *testing.T) {
	eachBench(t, func(b *bench) (bool, any) {
		var drift [3]float64
		memory := b.between(0, 0.99)
		b.rowsPerCycle = 10
		found, _ := b.run(func(float64) [3]float64 {
			for leg := range drift {
				drift[leg] = memory*drift[leg] + b.NormFloat64()
			}
			return drift
		}, 300)
		return len(found) == 0, []any{memory, found}
	})
}

func TestLegsOnClocksOfTheirOwnAreAligned(t *testing.T) {
	var a Aligner
	rows, worstA := 0, 0.0
	for batch := range 100 {
		for leg := range 3 {
			for n := 10 * batch; n < 10*batch+10; n++ {
				if atS := float64(n) + float64(leg)/3; leg != 1 || batch != 50 {
					for more := a.Add(leg, atS, 1, atS*float64(leg+1)); more; more = a.Next() {
						rows++
						worstA = max(worstA, math.Abs(a.Amps[0]-a.AtS), math.Abs(a.Amps[1]-2*a.AtS), math.Abs(a.Amps[2]-3*a.AtS))
					}
				}
			}
		}
	}
	// The first row has nothing before it, and eleven lie in leg 1's gap.
	if rows != 988 || worstA > 1e-9 {
		t.Errorf("%d rows, want 988; they are up to %g A off", rows, worstA)
	}
}
