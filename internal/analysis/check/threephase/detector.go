// Package threephase finds the broken part of a three-phase converter from its output currents.
//
// Several times a cycle it looks at the newest whole cycle, scaled by its largest current, so that load
// and speed play no part. A phase that rests at zero while the others carry current is the broken
// one; the others only take up what it lacks. A manoeuvre can look like a fault for a moment, so each
// symptom must last for a set number of cycles.
package threephase

import (
	"math"
	"slices"

	"gatescope/internal/dsp"
)

// Kind is a kind of fault.
type Kind int

// The faults.
const (
	OpenPositive   Kind = iota // the switch that carries the positive half wave is open
	OpenNegative               // and that of the negative one
	OpenPhase                  // no current in this phase, and the other two return each other's
	DeadSensor                 // none is read in this phase, though the other two need it to return theirs
	ReversedSensor             // the three add up only with this one negated
	Shorted                    // so much DC that this phase no longer changes its sign
	Direct                     // less DC than that
	Imbalance
	Kinds // how many there are
)

// Polarity is the sign of the half wave that an open switch takes away.
func (k Kind) Polarity() float64 {
	if k == OpenNegative {
		return -1
	}
	return 1
}

// holdCycles is how long a symptom must last. After a start or a load step, the other half wave comes
// within half a cycle; what a step leaks into the mean and the fundamental is gone after one.
var holdCycles = [Kinds]float64{
	OpenPositive: 0.6, OpenNegative: 0.6, OpenPhase: 0.6, DeadSensor: 0.6, ReversedSensor: 2, Shorted: 0.6, Direct: 3, Imbalance: 1.5,
}

const (
	// ImbalanceLimit is usual for a machine's currents.
	ImbalanceLimit = 0.10
	// A direct current above dcLimit of the fundamental saturates a machine or a transformer.
	dcLimit = 0.10
	// offsetShare of the largest current so far may be a sensor's offset, and floorShare its noise or hum.
	offsetShare, floorShare = 0.04, 0.03
	// So may offsetFloors of FloorA, which goes with the sensors' range, though the load has only been light.
	offsetFloors = 0.2
	// A symptom goes on while it is above keepShare of its limit.
	keepShare = 0.8
	// DC that falls to decayShare of its largest value is a machine's inrush dying away.
	decayShare = 0.9
	// At the same speed and load, no manoeuvre rests one phase for plainLiveRest of a cycle, so plainHoldCycles do.
	plainLiveRest, plainHoldCycles = 0.25, 0.3
	// Below lightShare of the largest current so far, noise and offsets can cut a half wave for a while.
	lightShare, lightHoldCycles = 0.15, 3
	// A weak phase that recovers has one half wave back before the other, for less than recoveryCycles.
	recoveryCycles = 1.2
	// A current that glitchRows rows have reached is no glitch.
	glitchRows = 8
	// clearCycles without its symptom end a fault.
	clearCycles = 1
	// suspiciousLooks a cycle are taken while a half wave is missing and no fault explains it yet.
	suspiciousLooks = 8
)

// State is how one kind of fault stands on one leg.
type State struct {
	// Found holds from when the symptom has lasted until it has been gone for a cycle.
	Found bool
	// Shown holds if the newest cycle has the symptom, whether found or not.
	Shown bool
	// SinceS is when the fault began, and LastS when it last showed.
	SinceS, LastS float64

	firstS float64 // of the look that first showed it
	size   float64 // the largest since then, with its sign
}

// Detector judges three currents. The zero value is ready.
type Detector struct {
	// FloorA is the peak current below which nothing is judged.
	FloorA float64
	// GainError is by what share the sensors' gains may differ. It widens the limit of imbalance.
	GainError float64

	// Shape is the newest cycle that was judged, and States what follows from it, by kind and leg.
	Shape  Shape
	States [Kinds][3]State

	cycles   dsp.Cycles
	largestA float64
	whole    Shape   // the newest cycle that lacked no half wave
	firstS   float64 // of the first cycle that was judged
	// earlyA is the largest rows before that cycle, in rising order. They show the sensors' range, though no cycle repeated in them.
	earlyA [glitchRows]float64
}

// Outcome says what became of a row.
type Outcome int

// The outcomes.
const (
	NoCycle  Outcome = iota // none was due, or none was found
	Judged                  // Shape and States are new
	TooSmall                // the currents are below the floor
	OneWay                  // all three have the same sign throughout
)

// Limit is that of imbalance.
func (d *Detector) Limit() float64 { return max(ImbalanceLimit, d.GainError) }

// OffsetA is the direct current that a sensor's offset may account for.
func (d *Detector) OffsetA() float64 {
	return max(offsetShare*max(d.largestA, d.earlyA[0]), offsetFloors*d.FloorA)
}

// Add takes the three currents at one time.
func (d *Detector) Add(atS float64, amps *[3]float64) Outcome {
	if d.largestA == 0 && largest(*amps) > d.earlyA[0] {
		d.earlyA[0] = largest(*amps)
		slices.Sort(d.earlyA[:])
	}
	c := d.cycles.Add(atS, amps)
	if c == nil {
		return NoCycle
	}
	return d.judge(c)
}

func (d *Detector) judge(c *dsp.Cycle) Outcome {
	var s Shape
	switch s.measure(c); {
	case s.PeakA < max(d.FloorA, floorShare*d.largestA):
		return TooSmall
	case s.isSwitchedDirect(c):
		return NoCycle
	case s.isOneWay():
		return OneWay
	}
	if s.EndS < d.Shape.EndS || s.EndS > d.Shape.EndS+2*s.LengthS {
		for kind := range Kinds {
			for leg := range 3 {
				d.States[kind][leg].Found, d.States[kind][leg].Shown = false, false
			}
		}
	}
	if d.largestA == 0 {
		d.firstS = s.EndS
	}
	d.Shape, d.largestA = s, max(d.largestA, s.PeakA)
	d.judgeHalfWaves(c)
	d.judgeDirect(c)
	d.judgeBalance(c)
	d.cycles.SkipUnchanged = d.whole.EndS == s.EndS && !d.any((*State).isPresent, Shorted, Direct, Imbalance, ReversedSensor)
	return Judged
}

// Finish is for a capture too short for a symptom to last: one that every cycle showed is then found.
// The first cycle was seen to repeat, though not so closely that a mean or a fundamental is sure.
func (d *Detector) Finish() {
	for kind := range Kinds {
		for leg := range 3 {
			state := &d.States[kind][leg]
			state.Found = state.Found || state.Shown && state.firstS == d.firstS && (kind < Shorted || state.LastS > d.firstS)
		}
	}
}

// IsHidden holds for a lone missing half wave beside a shorted switch, which cuts one off as well.
func (d *Detector) IsHidden(kind Kind) bool {
	return kind <= OpenNegative && d.any((*State).isPresent, Shorted) && d.openCount((*State).isFound) < 2
}

func (d *Detector) openCount(holds func(*State) bool) (count int) {
	for kind := OpenPositive; kind <= DeadSensor; kind++ {
		for leg := range 3 {
			if holds(&d.States[kind][leg]) {
				count++
			}
		}
	}
	return count
}

func (d *Detector) judgeHalfWaves(c *dsp.Cycle) {
	s, suspicious := &d.Shape, false
	for leg := range 3 {
		flat := s.isFlat(leg) && !s.isFlat((leg+1)%3) && !s.isFlat((leg+2)%3)
		d.follow(OpenPhase, leg, flat && s.AddsUp(), c)
		d.follow(DeadSensor, leg, flat && !s.AddsUp(), c)
		d.follow(ReversedSensor, leg, s.addsUpReversed(leg), c)
		whole := d.States[OpenPhase][leg].Found || d.States[DeadSensor][leg].Found
		// At light load a sensor's offset can cancel a half wave, but it leaves the fundamentals alike.
		offset := math.Abs(s.MeanA[leg]) < d.OffsetA() && s.isBalanced()
		for _, kind := range [...]Kind{OpenPositive, OpenNegative} {
			// A phase that opens also loses one half wave first, but never conducts again.
			cut := !offset && s.isCut(c, leg, kind.Polarity()) &&
				(d.States[kind][leg].isPresent() || s.EndS == d.firstS || !whole && s.conductsLately(c, leg, -kind.Polarity()))
			d.follow(kind, leg, cut, c)
			suspicious = suspicious || s.Lacks(leg, kind.Polarity())
		}
	}
	if !suspicious {
		d.whole = *s
	}
	settled := d.any((*State).isFound, OpenPositive, OpenNegative, OpenPhase, DeadSensor, Shorted)
	pending := d.any((*State).isChanging, OpenPositive, OpenNegative, OpenPhase, DeadSensor)
	if d.cycles.LooksPerCycle = 0; pending || suspicious && !settled {
		d.cycles.LooksPerCycle = suspiciousLooks
	}
}

// judgeDirect blames the phase with the most DC, unless open switches explain it. One open switch
// leaves the other phases both their half waves, so it does not explain a second phase that lacks one.
func (d *Detector) judgeDirect(c *dsp.Cycle) {
	s, open, worst := &d.Shape, d.openCount((*State).isPresent), 0
	for leg := range 3 {
		if math.Abs(s.MeanA[leg]) > math.Abs(s.MeanA[worst]) {
			worst = leg
		}
	}
	// True direct currents add up to zero, so what is left over is an offset.
	offsetA := max(d.OffsetA(), min(math.Abs(s.MeanA[0]+s.MeanA[1]+s.MeanA[2]), 0.4*s.LargestFundamentalA()))
	limitA := dcLimit*s.LargestFundamentalA() + offsetA
	if s.SumIsComputed() {
		limitA += dcLimit * s.LargestFundamentalA() // the third current has both offsets, and the sum shows neither
	}
	share := math.Abs(s.MeanA[worst]) / limitA
	meanA := s.MeanA[worst]
	oneSided := s.Lacks(worst, -meanA) && s.ReachA(worst, meanA) > 0.8*s.PeakA && !d.isOpen(worst)
	twoOpen := oneSided && s.isCut(c, (worst+1)%3, math.Copysign(1, meanA)) && s.isCut(c, (worst+2)%3, math.Copysign(1, meanA))
	d.followWorst(c, Shorted, oneSided && !twoOpen && open < 2, share, worst, s.MeanA, decayShare)
	// At the border between the two, a short shows only now and then. That must not interrupt the direct current.
	d.followWorst(c, Direct, open == 0 && !d.any((*State).isFound, Shorted), share, worst, s.MeanA, square(decayShare))
}

// judgeBalance blames the phase whose fundamental is furthest from the mean of the three.
func (d *Detector) judgeBalance(c *dsp.Cycle) {
	var departures [3]float64
	worst := 0
	for leg := range departures {
		if departures[leg] = d.Shape.Departure(leg); math.Abs(departures[leg]) > math.Abs(departures[worst]) {
			worst = leg
		}
	}
	explained := d.any((*State).isPresent, OpenPositive, OpenNegative, OpenPhase, DeadSensor, Shorted)
	// With few rows a cycle, harmonics fold onto the fundamental, and differently in each phase.
	s := &d.Shape
	folded := 7 * min(s.harmonicsA(0), s.harmonicsA(1), s.harmonicsA(2)) / s.LargestFundamentalA() / c.RowsPerCycle()
	d.followWorst(c, Imbalance, !explained, math.Abs(departures[worst])/math.Hypot(d.Limit(), folded), worst, departures, 0)
}

// followWorst follows a symptom that all three phases share, of a size that is given as a share of its
// limit. Until it is found, it must stay on one phase and above a part of its largest value there: what a
// manoeuvre leaks into a window moves from phase to phase. Once found, it stays on that phase.
func (d *Detector) followWorst(c *dsp.Cycle, kind Kind, possible bool, share float64, worst int, values [3]float64, steadyShare float64) {
	leg := worst
	for n := range d.States[kind] {
		state := &d.States[kind][n]
		if state.Found || state.Shown && values[n]/state.size > steadyShare && math.Abs(values[n]) > keepShare*math.Abs(values[worst]) {
			leg = n
		} else {
			state.Shown = false
		}
	}
	state := &d.States[kind][leg]
	if !state.Shown || math.Abs(values[leg]) > math.Abs(state.size) {
		state.size = values[leg]
	}
	d.follow(kind, leg, possible && (share > 1 || state.Found && share > keepShare), c)
}

// hasLasted also asks that the currents repeat, for a mean or a fundamental and after a surge: around a
// stop, a reversal or a large step, what is taken for a cycle is none.
func (d *Detector) hasLasted(kind Kind, leg int, c *dsp.Cycle) bool {
	cycles := holdCycles[kind]
	if kind <= OpenNegative && d.Shape.PeakA < 1.5*d.whole.PeakA && math.Abs(c.LengthS/d.whole.LengthS-1) < 0.15 {
		if _, _, live := d.Shape.rest(c, leg); float64(live) >= plainLiveRest*dsp.CyclePoints {
			cycles = plainHoldCycles
		}
	}
	if d.Shape.PeakA < lightShare*d.largestA {
		cycles = max(cycles, lightHoldCycles)
	}
	if kind <= OpenNegative && d.States[Imbalance][leg].Found {
		cycles = max(cycles, recoveryCycles)
	}
	state, next := &d.States[kind][leg], (leg+1)%3
	// The sliver of current beside a pause leaves one phase flat too, but does not alternate.
	sliver := kind == OpenPhase && (d.Shape.Lacks(next, 1) || d.Shape.Lacks(next, -1))
	return c.EndS-state.firstS >= cycles*c.LengthS && (kind < Shorted && !sliver && d.Shape.PeakA < 2.5*d.whole.PeakA || c.Repeats(dsp.CyclePoints/2))
}

func (s *State) isChanging() bool { return s.Found != s.Shown }

func (s *State) isFound() bool { return s.Found }

func (s *State) isPresent() bool { return s.Found || s.Shown }

func (d *Detector) isOpen(leg int) bool {
	return d.States[OpenPositive][leg].isPresent() || d.States[OpenNegative][leg].isPresent()
}

func (d *Detector) any(holds func(*State) bool, kinds ...Kind) bool {
	for _, kind := range kinds {
		if states := &d.States[kind]; holds(&states[0]) || holds(&states[1]) || holds(&states[2]) {
			return true
		}
	}
	return false
}

// follow takes one look's answer.
func (d *Detector) follow(kind Kind, leg int, shown bool, c *dsp.Cycle) {
	state, s := &d.States[kind][leg], &d.Shape
	if shown && !state.isPresent() {
		state.firstS, state.SinceS = s.EndS, s.EndS-s.LengthS
		if kind <= DeadSensor {
			state.SinceS = s.restStartS(c, leg)
		} else if s.EndS == d.firstS { // which repeats the cycle before it
			state.SinceS = max(c.Rows[0].AtS, s.EndS-2*s.LengthS)
		}
	}
	if state.Shown = shown; shown {
		state.LastS = s.EndS
		state.Found = state.Found || d.hasLasted(kind, leg, c)
	} else if s.EndS-state.LastS > clearCycles*s.LengthS {
		state.Found = false
	}
}
