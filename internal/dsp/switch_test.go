package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func evenTimes(rows int, stepS float64) []float64 {
	timeS := make([]float64, rows)
	for row := range timeS {
		timeS[row] = float64(row) * stepS
	}
	return timeS
}

func edgesOf(on []bool) (edges []int) {
	for row := 1; row < len(on); row++ {
		if on[row] != on[row-1] {
			edges = append(edges, row)
		}
	}
	return edges
}

// A flyback's drain has a spike after the turn-off, and rings about the input voltage once the
// transformer is empty. Neither is an edge, at any voltage and wherever the record starts.
func TestVceOfAFlyback(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	const period, onRows = 1000, 400
	for range 200 {
		offV, spike, valley := 8*math.Pow(200, random.Float64()), 1+3.5*random.Float64(), 0.3+0.7*random.Float64()
		start, rows := random.IntN(period), 2*period+random.IntN(5*period)
		values, want := make([]float64, rows), make([]bool, rows)
		for row := range values {
			phase := (start + row) % period
			switch want[row] = phase < onRows; {
			case want[row]:
			case phase < onRows+8:
				values[row] = spike * offV
			case phase < 800:
				values[row] = offV
			default:
				values[row] = offV * (1 + valley + (1-valley)*math.Cos(float64(phase-800)/10)) / 2
			}
			values[row] += 0.005 * offV * random.NormFloat64()
		}
		if got := States(FromVce, evenTimes(rows, 20e-9), values); !slices.Equal(got, want) {
			t.Errorf("%.0f V, spike %.1f, valley %.2f, start %d: edges at %v, want %v", offV, spike, valley, start, edgesOf(got), edgesOf(want))
		}
	}
}

func TestVceFollowsTheBus(t *testing.T) {
	values, want := make([]float64, 100_000), make([]bool, 100_000)
	for row := range values {
		values[row] = 60 + 1740*math.Abs(float64(row)/50_000-1)
		if want[row] = row%100 < 30; want[row] {
			values[row] = 2.5
		}
	}
	if got := States(FromVce, evenTimes(len(values), 2e-6), values); !slices.Equal(got, want) {
		t.Errorf("%d edges, want %d", len(edgesOf(got)), len(edgesOf(want)))
	}
}

func TestNoiseOnVceIsNoEdge(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, sigmaV := range []float64{0.01, 0.5, 2, 4} {
		values := make([]float64, 20_000)
		for row := range values {
			values[row] = 1.5 + sigmaV*random.NormFloat64()
		}
		if on := States(FromVce, evenTimes(len(values), 1e-6), values); slices.Contains(on, false) {
			t.Errorf("%g V of noise: edges at %v", sigmaV, edgesOf(on))
		}
	}
}

func TestSlowSamplesOfARingingGate(t *testing.T) {
	for name, c := range map[string]struct {
		values []float64
		want   []int
	}{
		"after a turn-off": {[]float64{15, 15, 15, -4, 12, -1, -4, -4}, []int{3}},
		"after a turn-on":  {[]float64{-4, -4, -4, 15, -3, 15, 15, 15}, []int{3}},
		"a Miller spike":   {[]float64{15, 15, 15, -4, -4, -4, -4, 8, -4}, []int{3}},
		"a narrow pulse":   {[]float64{15, 15, 15, -4, -4, -4, -4, 15, -4}, []int{3, 7, 8}},
		"logic":            {[]float64{1, 1, 1, 0, 1, 0, 0, 0}, []int{3, 4, 5}},
	} {
		if got := edgesOf(States(FromGate, evenTimes(len(c.values), 0.8e-6), c.values)); !slices.Equal(got, c.want) {
			t.Errorf("%s: edges at %v, want %v", name, got, c.want)
		}
	}
}

// With no gate and no voltage, only its speed tells an edge from the load's ramp.
func TestStepsOfACurrentAreEdgesButRampsAreNot(t *testing.T) {
	const stepS, stepA = 0.1e-6, 50
	type corner struct{ atUs, amps float64 }
	for name, c := range map[string]struct {
		corners []corner
		edges   int
	}{
		"a slow edge of 25 A/µs":         {[]corner{{20, 0}, {24, 100}}, 1},
		"a load's ramp of 13 A/µs":       {[]corner{{20, 0}, {20.1, 900}, {40, 900}, {80, 380}}, 1},
		"a recovery that ends at 9 µs":   {[]corner{{20, 0}, {20.1, 900}, {29, 900}, {29.1, 780}}, 1},
		"a pulse that ends at 14 µs too": {[]corner{{20, 0}, {20.1, 900}, {34, 900}, {34.1, 0}}, 2},
	} {
		timeS, amps := evenTimes(1000, stepS), make([]float64, 1000)
		for row, atS := range timeS {
			for n, to := range c.corners[1:] {
				from := c.corners[n]
				amps[row] += (to.amps - from.amps) * min(max((atS*1e6-from.atUs)/(to.atUs-from.atUs), 0), 1)
			}
		}
		s := Switch{From: FromSteps, Scale: 1, StepA: stepA}
		s.Restart(timeS, amps)
		if s.Scan(timeS, amps, 1); len(s.Edges) != c.edges {
			t.Errorf("%s: edges at the rows %v, want %d", name, s.Edges, c.edges)
		}
	}
}
