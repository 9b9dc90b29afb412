package dpt

import (
	"encoding/json"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain seeds the property tests; -rapid.seed=0 makes them random.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

// bench is a double pulse of straight lines, whose figures follow from geometry. The first pulse
// starts from zero current; the load ramps while the switch conducts.
type bench struct {
	busV, currentA float64
	edgeS          float64 // Each of the four transitions takes this long.
	stepS          float64
	loopH          float64
	recoveryShare  float64
	ringShare      float64
	noiseShare     float64 // With noise, both signals also get 8-bit steps.
	offsetA        float64
}

var clean = bench{busV: 600, currentA: 100, edgeS: 100e-9, stepS: 1e-9}

// The bench's edges start at these multiples of edgeS.
const firstOn, firstOff, secondOn, secondOff, benchEnd = 40, 240, 320, 420, 520

func (b bench) at(x float64) (vceV, icA float64) {
	share := func(from, length float64) float64 { return min(max((x-from)/length, 0), 1) }
	inside := func(from, length float64) float64 {
		if x >= from && x < from+length {
			return 1
		}
		return 0
	}
	ring := func(from float64) float64 {
		if x < from {
			return 0
		}
		return b.ringShare * math.Exp(-(x-from)/2) * math.Sin(2*math.Pi*(x-from))
	}
	dropV, r := b.loopH*b.currentA/b.edgeS, b.recoveryShare
	switch {
	case x < firstOff:
		return b.busV * (1 - share(firstOn, 1)), b.currentA * share(firstOn, firstOff-firstOn)
	case x < secondOn:
		return b.busV*(share(firstOff, 1)+ring(firstOff+2)) + dropV*inside(firstOff+1, 1), b.currentA * (1 - share(firstOff+1, 1))
	case x < secondOff:
		recovery := r * (share(secondOn+1, r+1e-9) - share(secondOn+1+r, r+1e-9))
		load := share(secondOn, 1) + share(secondOn+2, secondOff-secondOn-2)/2
		return b.busV*(1-share(secondOn+1, 1)) - dropV*inside(secondOn, 1), b.currentA * (load + recovery + ring(secondOn+2))
	}
	return b.busV * share(secondOff, 1), 1.5 * b.currentA * (1 - share(secondOff+1, 1))
}

// sample returns the bench from one multiple of edgeS to another.
func (b bench) sample(from, to float64, seed uint64) (timeS, vceV, icA []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	digitise := func(value, full float64) float64 {
		if b.noiseShare == 0 {
			return value
		}
		step := 3 * full / 256
		return step * math.Round((value+random.NormFloat64()*b.noiseShare*full)/step)
	}
	for atS := from*b.edgeS + b.stepS/3; atS < to*b.edgeS; atS += b.stepS {
		v, i := b.at(atS / b.edgeS)
		timeS, vceV, icA = append(timeS, atS), append(vceV, digitise(v, b.busV)), append(icA, digitise(i+b.offsetA, b.currentA))
	}
	return timeS, vceV, icA
}

// energyJ is the energy of an edge with no recovery and no inductance: two triangles less their tips.
func (b bench) energyJ(limits Limits) float64 {
	start, end := limits.StartPercent/100, limits.EndPercent/100
	return b.busV * b.currentA * b.edgeS * (2 - start*start - end*end) / 2
}

type reporter interface {
	Helper()
	Errorf(string, ...any)
	Fatalf(string, ...any)
}

func near(t reporter, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is unknown, want %g", what, want)
	} else if !(math.Abs(*got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %g, want %g within %g %%", what, *got, want, 100*tolerance)
	}
}

func analysed(t reporter, timeS, vceV, icA []float64, limits Limits, kinds string) []Edge {
	t.Helper()
	edges, err := Analyse(Signals{TimeS: timeS, VceV: vceV, IcA: icA}, limits)
	var got []string
	for _, e := range edges {
		got = append(got, e.Kind)
	}
	if err != nil || strings.Join(got, " ") != kinds {
		t.Fatalf("got edges %v and error %v, want %s", got, err, kinds)
	}
	return edges
}

func (b bench) edges(t reporter, limits Limits) []Edge {
	t.Helper()
	timeS, vceV, icA := b.sample(0, benchEnd, 1)
	return analysed(t, timeS, vceV, icA, limits, "on off on off")
}

func hasNote(e Edge, part string) bool { return strings.Contains(strings.Join(e.Notes, "\n"), part) }

func TestFiguresOfStraightEdges(t *testing.T) {
	for _, limits := range []Limits{DefaultLimits, {10, 10, false}, {30, 40, false}} {
		edges := clean.edges(t, limits)
		off, on := edges[1], edges[2]
		for _, e := range []Edge{off, on} {
			near(t, "bus", e.BusV, 600, 1e-6)
			near(t, "current", e.CurrentA, 100, 0.004)
			near(t, "energy", e.EnergyJ, clean.energyJ(limits), 0.001)
			if e.LoopH != nil || e.RecoveryPeakA != nil {
				t.Errorf("an ideal edge has inductance or recovery: %s", Table([]Edge{e}))
			}
		}
		near(t, "time of turn-off", &off.TimeS, (firstOff+0.1)*clean.edgeS, 1e-6)
		near(t, "time of turn-on", &on.TimeS, (secondOn+0.1)*clean.edgeS, 1e-5)
		near(t, "fall time", off.FallS, 80e-9, 0.005)
		near(t, "rise time", on.RiseS, 80e-9, 0.005)
		near(t, "di/dt off", off.DiDtAPerS, -1e9, 0.001)
		near(t, "di/dt on", on.DiDtAPerS, 1e9, 0.001)
		near(t, "dv/dt off", off.DvDtVPerS, 6e9, 0.001)
		near(t, "dv/dt on", on.DvDtVPerS, -6e9, 0.001)
		near(t, "second current", edges[3].CurrentA, 150, 0.004)
		if edges[0].EnergyJ != nil || !hasNote(edges[0], "no current") {
			t.Errorf("the turn-on at zero current gives %s", Table([]Edge{edges[0]}))
		}
	}
}

func TestRecoveryAndInductance(t *testing.T) {
	b := clean
	b.loopH, b.recoveryShare = 50e-9, 0.4
	edges := b.edges(t, DefaultLimits)
	near(t, "overshoot", edges[1].OvershootV, 50, 0.001)
	near(t, "inductance at turn-off", edges[1].LoopH, 50e-9, 0.02)
	near(t, "inductance at turn-on", edges[2].LoopH, 50e-9, 0.02)
	near(t, "current", edges[2].CurrentA, 100, 0.004)
	near(t, "recovery peak", edges[2].RecoveryPeakA, 40, 0.02)
	near(t, "recovery charge", edges[2].RecoveryChargeC, 40*40e-9, 0.02)
}

func TestNoisyRingingBenchesOfAnySpeed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := bench{
			busV:       rapid.Float64Range(24, 3000).Draw(t, "busV"),
			currentA:   rapid.Float64Range(2, 3000).Draw(t, "currentA"),
			edgeS:      math.Pow(10, rapid.Float64Range(-8.7, -5.7).Draw(t, "edge exponent")),
			ringShare:  rapid.Float64Range(0, 0.95).Draw(t, "ringShare"),
			noiseShare: rapid.Float64Range(0.002, 0.02).Draw(t, "noiseShare"),
		}
		b.stepS = b.edgeS / rapid.Float64Range(10, 40).Draw(t, "samples an edge")
		timeS, vceV, icA := b.sample(0, benchEnd, rapid.Uint64().Draw(t, "seed"))
		edges := analysed(t, timeS, vceV, icA, Limits{10, 10, false}, "on off on off")
		if edges[0].EnergyJ != nil {
			t.Errorf("the turn-on at zero current gives %s", Table([]Edge{edges[0]}))
		}
		for _, e := range edges[1:3] {
			near(t, "bus", e.BusV, b.busV, 0.02)
			near(t, "current", e.CurrentA, b.currentA, 0.03)
			near(t, "energy", e.EnergyJ, b.energyJ(Limits{10, 10, false}), 0.05)
		}
	})
}

func TestOneEdgeAlone(t *testing.T) {
	for kind, at := range map[string]float64{"off": firstOff, "on": secondOn} {
		timeS, vceV, icA := clean.sample(at-4, at+12, 1)
		near(t, kind, analysed(t, timeS, vceV, icA, DefaultLimits, kind)[0].EnergyJ, clean.energyJ(DefaultLimits), 0.002)
	}
}

func TestShortRingingRecordIsRightOrCalledRough(t *testing.T) {
	b := clean
	b.ringShare = 0.6
	for end := 6.0; end < 20; end += 0.1 {
		timeS, vceV, icA := b.sample(secondOn-4, secondOn+end, 1)
		if e := analysed(t, timeS, vceV, icA, DefaultLimits, "on")[0]; end > 12 || !hasNote(e, "rough") {
			near(t, "current", e.CurrentA, 100, 0.03)
		}
	}
}

func TestCurrentThatRisesLongBeforeTheVoltageFalls(t *testing.T) {
	var timeS, vceV, icA []float64
	for ns := 0.0; ns < 200; ns += 0.1 {
		timeS = append(timeS, ns*1e-9)
		vceV, icA = append(vceV, 400*min(max((42-ns)/2, 0), 1)), append(icA, 30*min(max((ns-8)/10, 0), 1))
	}
	e := analysed(t, timeS, vceV, icA, Limits{10, 10, false}, "on")[0]
	near(t, "current", e.CurrentA, 30, 0.001)
	near(t, "energy", e.EnergyJ, 400*30*(4.95+22+0.99)*1e-9, 0.001)
}

func TestOffsetsAreRemovedOrNamed(t *testing.T) {
	for offsetA, note := range map[float64]string{-30: "removed", 15: "removed", 5: "zero the probe"} {
		b := clean
		b.offsetA = offsetA
		for _, e := range b.edges(t, DefaultLimits)[1:3] {
			if !hasNote(e, note) {
				t.Errorf("an offset of %g A gives the notes %q", offsetA, e.Notes)
			}
			if note == "removed" {
				near(t, "energy", e.EnergyJ, b.energyJ(DefaultLimits), 0.002)
			}
		}
	}
}

func TestLimitWithinNoiseIsNoted(t *testing.T) {
	b := clean
	b.noiseShare = 0.015
	if !hasNote(b.edges(t, DefaultLimits)[1], "2 % limit of ic lies within the noise") || hasNote(b.edges(t, Limits{10, 10, false})[1], "noise") {
		t.Error("1.5 % of noise must be noted for a limit of 2 %, and not for one of 10 %")
	}
}

func TestUnevenStepsAndDistantShots(t *testing.T) {
	var timeS, vceV, icA []float64
	for shot := range 2 {
		for x := 0.0; x < benchEnd; {
			v, i := clean.at(x)
			timeS, vceV, icA = append(timeS, 2*float64(shot)+x*clean.edgeS), append(vceV, v), append(icA, i)
			if x += 0.05; !slices.ContainsFunc([]float64{firstOn, firstOff, secondOn, secondOff}, func(at float64) bool { return x > at-8 && x < at+12 }) {
				x += 2.5
			}
		}
	}
	edges := analysed(t, timeS, vceV, icA, DefaultLimits, "on off on off on off on off")
	for _, n := range []int{1, 2, 5, 6} {
		near(t, "energy", edges[n].EnergyJ, clean.energyJ(DefaultLimits), 0.005)
		near(t, "current", edges[n].CurrentA, 100, 0.005)
	}
}

func TestGapHidesItsEdge(t *testing.T) {
	timeS, vceV, icA := clean.sample(0, benchEnd, 1)
	for n := (secondOn - 1) * 100; n < (secondOn+3)*100; n++ {
		vceV[n] = math.NaN()
	}
	analysed(t, timeS, vceV, icA, DefaultLimits, "on off off")
}

func TestClippedFiguresAreUnknown(t *testing.T) {
	b := clean
	b.loopH, b.recoveryShare = 100e-9, 0.9
	timeS, vceV, icA := b.sample(0, benchEnd, 1)
	for n := range timeS {
		if vceV[n] > 650 {
			vceV[n] = math.Inf(1)
		}
		if icA[n] > 170 {
			icA[n] = math.Inf(1)
		}
	}
	edges := analysed(t, timeS, vceV, icA, DefaultLimits, "on off on off")
	off, on := edges[1], edges[2]
	if off.EnergyJ != nil || off.OvershootV != nil || off.LoopH != nil || !hasNote(off, "vce is clipped") ||
		on.EnergyJ != nil || on.RecoveryPeakA != nil || on.RecoveryChargeC != nil || !hasNote(on, "ic is clipped") {
		t.Errorf("clipped edges give\n%s", Table(edges))
	}
	near(t, "bus", off.BusV, 600, 1e-6)
	near(t, "current", on.CurrentA, 100, 0.004)
}

func TestWrongSignals(t *testing.T) {
	b := clean
	b.noiseShare = 0.01
	for name, span := range map[string][2]float64{"blocking": {0, 30}, "conducting": {60, 200}, "empty": {0, 0}} {
		timeS, vceV, icA := b.sample(span[0], span[1], 1)
		if _, err := Analyse(Signals{TimeS: timeS, VceV: vceV, IcA: icA}, DefaultLimits); !errors.Is(err, ErrNoEdge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	timeS, vceV, icA := b.sample(0, benchEnd, 1)
	for n := range icA {
		icA[n] = -icA[n]
	}
	if e := analysed(t, timeS, vceV, icA, DefaultLimits, "on off on off")[1]; e.EnergyJ != nil || !hasNote(e, "reversed") {
		t.Errorf("a reversed probe gives %s", Table([]Edge{e}))
	}
}

func TestParseLimits(t *testing.T) {
	for text, want := range map[string]Limits{"": DefaultLimits, "IEC": DefaultLimits, "10-10": {10, 10, false}, "10%-2,5%": {10, 2.5, false}, "10-2": DefaultLimits, "Gate": GateLimits, "10": {}, "0-10": {}, "90-10": {}, "a-b": {}} {
		if got, err := ParseLimits(text); got != want || (err != nil) != (want == Limits{}) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}

func TestTextFits80Columns(t *testing.T) {
	b := clean
	b.loopH, b.recoveryShare, b.offsetA = 50e-9, 0.4, 5
	edges := b.edges(t, DefaultLimits)
	text := Table(append(edges, edges...))
	for line := range strings.SplitSeq(text, "\n") {
		if len([]rune(line)) > 80 {
			t.Errorf("too long: %s", line)
		}
	}
	for _, want := range []string{"8 turn-off", "600.0 V", "1.000 kA/µs", " 32.0", "zero the probe"} {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func FuzzAnalyseGivesValidJSON(f *testing.F) {
	f.Add([]byte(strings.Repeat("\x01\x70\x00", 20) + strings.Repeat("\x01\x00\x50", 20) + strings.Repeat("\x01\x70\x00", 20)))
	special := map[byte]float64{0x7F: math.Inf(1), 0x80: math.Inf(-1), 0x81: math.NaN(), 0x7E: 1e300}
	value := func(b byte) float64 {
		if v, isSpecial := special[b]; isSpecial {
			return v
		}
		return float64(int8(b))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var timeS, vceV, icA []float64
		for atS := 0.0; len(data) >= 3; data = data[3:] {
			atS += float64(data[0])
			timeS, vceV, icA = append(timeS, atS), append(vceV, value(data[1])), append(icA, value(data[2]))
		}
		gate := slices.Clone(vceV)
		slices.Reverse(gate)
		edges, _ := Analyse(Signals{timeS, vceV, icA, gate, nil}, DefaultLimits)
		if _, err := json.Marshal(edges); err != nil {
			t.Errorf("%v in\n%s", err, Table(edges))
		}
	})
}

func BenchmarkAnalyse(b *testing.B) {
	dense := clean
	dense.stepS, dense.noiseShare = clean.stepS/20, 0.01
	timeS, vceV, icA := dense.sample(0, benchEnd, 1)
	for b.Loop() {
		analysed(b, timeS, vceV, icA, DefaultLimits, "on off on off")
	}
}

func TestUnmarkedClippingIsFound(t *testing.T) {
	b := clean
	b.loopH, b.recoveryShare, b.noiseShare = 200e-9, 0.9, 0.01
	clipped := func(topV, topA float64) (off, on Edge) {
		timeS, vceV, icA := b.sample(0, benchEnd, 1)
		for n := range timeS {
			vceV[n], icA[n] = min(vceV[n], topV), min(icA[n], topA)
		}
		edges := analysed(t, timeS, vceV, icA, DefaultLimits, "on off on off")
		return edges[1], edges[2]
	}
	if off, on := clipped(1e4, 1e4); hasNote(off, "clipped") || hasNote(on, "clipped") {
		t.Errorf("whole signals give\n%s", Table([]Edge{off, on}))
	}
	if off, on := clipped(703.125, 164.0625); off.OvershootV != nil || on.RecoveryPeakA != nil || off.BusV == nil || on.CurrentA == nil ||
		!hasNote(off, "vce flattens") || !hasNote(on, "ic flattens") {
		t.Errorf("clipped peaks give\n%s", Table([]Edge{off, on}))
	}
	if off, on := clipped(562.5, 1e4); off.BusV != nil || on.BusV != nil || on.EnergyJ != nil {
		t.Errorf("a clipped bus gives\n%s", Table([]Edge{off, on}))
	}
}

// gate rests at −5 V and rises to 15 V in 0.4 of an edge, two edges before the switch moves. It rings
// down to zero as the switch turns on.
func (b bench) gate(timeS []float64) (gateV []float64) {
	for _, atS := range timeS {
		x, volts := atS/b.edgeS, -5.0
		for n, at := range []float64{firstOn, firstOff, secondOn, secondOff} {
			volts += float64(20-40*(n%2)) * min(max((x-at+2)/0.4, 0), 1)
		}
		if x > secondOn+0.5 && x < secondOn+0.6 {
			volts = 0
		}
		gateV = append(gateV, volts)
	}
	return gateV
}

func TestDelaysAndLimitsFromTheGate(t *testing.T) {
	timeS, vceV, icA := clean.sample(0, benchEnd, 1)
	signals := Signals{timeS, vceV, icA, clean.gate(timeS), nil}
	edges, err := Analyse(signals, GateLimits)
	if err != nil {
		t.Fatal(err)
	}
	off, on := edges[1], edges[2]
	near(t, "td(on), from 1.5 V to 10 A", on.DelayS, 210e-9-13e-9, 0.002)
	near(t, "td(off), from 13.5 V to 90 A", off.DelayS, 310e-9-3e-9, 0.002)
	near(t, "start at turn-off", off.StartS, (firstOff-1.97)*clean.edgeS, 1e-6)
	for _, e := range []Edge{off, on} {
		near(t, "energy with the first tenth", e.EnergyJ, clean.energyJ(Limits{EndPercent: 2}), 0.001)
	}
	if text := Table(edges); !strings.Contains(text, "td(off)") || strings.Contains(Table(clean.edges(t, DefaultLimits)), "td(") {
		t.Errorf("the delays must be shown with a gate, and only then:\n%s", text)
	}

	for n := range signals.Gate {
		signals.Gate[n] = 10 - signals.Gate[n]
	}
	edges, _ = Analyse(signals, GateLimits)
	if e := edges[2]; e.DelayS != nil || e.EnergyJ != nil || !hasNote(e, "polarity") {
		t.Errorf("the other switch's gate gives %s", Table([]Edge{e}))
	}
	signals.Gate = nil
	if _, err := Analyse(signals, GateLimits); !errors.Is(err, ErrNoGate) {
		t.Errorf("no gate gives %v", err)
	}
}

func TestTwoInductancesForOneLoopAreNoted(t *testing.T) {
	b, other := clean, clean
	b.loopH = 50e-9
	for offH, isNoted := range map[float64]bool{55e-9: false, 70e-9: true} {
		other.loopH = offH
		timeS, vceV, icA := b.sample(0, benchEnd, 1)
		_, offV, _ := other.sample(0, secondOn-10, 1)
		copy(vceV, offV)
		for _, e := range analysed(t, timeS, vceV, icA, DefaultLimits, "on off on off")[1:3] {
			if hasNote(e, "it is the same loop") != isNoted {
				t.Errorf("%g H beside 50 nH gives %s", offH, Table([]Edge{e}))
			}
		}
	}
}

func TestTheLoadsCurrentIsNoSwitchedCurrent(t *testing.T) {
	b := clean
	b.currentA, b.offsetA = 10, 40
	if e := b.edges(t, DefaultLimits)[1]; e.EnergyJ != nil || e.CurrentA != nil || !hasNote(e, "the load's current") {
		t.Errorf("a ripple of 10 A on 40 A gives %s", Table([]Edge{e}))
	}
}

func TestBoardThatSamplesOnlyCloseToItsEdges(t *testing.T) {
	var timeS, vceV, icA []float64
	for _, at := range []float64{firstOff, secondOn} {
		moreS, moreV, moreA := clean.sample(at-3, at+6, 1)
		timeS, vceV, icA = append(timeS, moreS...), append(vceV, moreV...), append(icA, moreA...)
		if at == firstOff { // One slow sample lies between.
			timeS, vceV, icA = append(timeS, (at+40)*clean.edgeS), append(vceV, clean.busV), append(icA, 0)
		}
	}
	for _, e := range analysed(t, timeS, vceV, icA, DefaultLimits, "off on") {
		near(t, "energy", e.EnergyJ, clean.energyJ(DefaultLimits), 0.005)
	}
}
