package collect_test

import (
	"fmt"
	"slices"
	"testing"

	"gatescope/internal/engine"
	"gatescope/internal/engine/collect"
	"gatescope/protocol"
)

func frame(leg int, timeS []float64, columns map[string][]float64) *engine.Samples {
	s := &engine.Samples{TimeS: timeS}
	for role, values := range columns {
		s.Channels, s.Values = append(s.Channels, &engine.Channel{Role: role, Leg: leg}), append(s.Values, values)
	}
	return s
}

func TestSlowChannelsHoldAndGapsBreak(t *testing.T) {
	c := collect.New(1, 100)
	c.Add(frame(1, []float64{0}, map[string][]float64{"vce_on": {2}}))
	c.Add(frame(1, []float64{1, 2}, map[string][]float64{"gate": {0, 1}}))
	c.Add(frame(0, []float64{2}, map[string][]float64{"gate": {7}, "t_ref": {99}, "v_bus": {600}}))
	c.Add(frame(1, []float64{1, 2}, map[string][]float64{"t_ref": {24, 25}}))
	late := frame(1, []float64{8, 9}, map[string][]float64{"gate": {1, 0}})
	late.AfterGap = true
	c.Add(late)
	late = frame(1, []float64{12}, map[string][]float64{"gate": {0}})
	late.AfterGap = true
	c.Add(late)
	c.Capture("", protocol.Nominal{}).Signals["gate"][0] = 5

	got := c.Capture("", protocol.Nominal{})
	const want = "[1 2 8 9 12] [2 4] map[gate:[0 1 1 0 0] t_ref:[NaN NaN 25 25 25] v_bus:[NaN NaN 600 600 600] vce_on:[2 2 2 2 2]]"
	if text := fmt.Sprint(got.TimeS, got.Breaks, got.Signals); text != want {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

// feed adds 10 s of rows, 10 µs apart.
func feed(c *collect.Collector, role string, offV, onV float64, isOn func(row int) bool) {
	for from := 0; from < 1_000_000; from += 500 {
		var timeS, values []float64
		for row := from; row < from+500; row++ {
			timeS, values = append(timeS, float64(row)*1e-5), append(values, offV)
			if isOn(row) {
				values[row-from] = onV
			}
		}
		c.Add(frame(0, timeS, map[string][]float64{role: values}))
	}
}

func TestRarePulsesOutlastIdleTime(t *testing.T) {
	for _, signal := range []struct {
		role      string
		offV, onV float64
	}{{"gate", 0, 1}, {"gate", -8, 15}, {"vce", 600, 2}, {"i_ref", 0.1, 900}} {
		c := collect.New(0, 5000)
		feed(c, signal.role, signal.offV, signal.onV, func(row int) bool { return row%200_000 >= 1000 && row%200_000 < 1030 })
		got := c.Capture("", protocol.Nominal{})
		values, pulses := got.Signals[signal.role], 0
		for row := 101; row+130 < len(values); row++ {
			if values[row] == signal.onV && values[row-1] == signal.offV {
				if pulses++; slices.ContainsFunc(got.Breaks, func(at int) bool { return at > row-100 && at < row+130 }) {
					t.Errorf("%v: pulse %d has lost some of the millisecond around it", signal, pulses)
				}
			}
		}
		if pulses != 5 || len(values) > 5000 || len(got.Breaks) != 5 || c.Overran() {
			t.Errorf("%v: %d pulses in %d rows, with breaks at %v", signal, pulses, len(values), got.Breaks)
		}
	}
}

func TestARunningConverterKeepsItsNewestRows(t *testing.T) {
	c := collect.New(0, 5000)
	feed(c, "gate", 0, 1, func(row int) bool { return row%100 < 50 })
	got := c.Capture("", protocol.Nominal{})
	if rows := len(got.TimeS); rows < 3750 || rows > 5000 || got.TimeS[0] < 9.94 || got.Breaks != nil || !c.Overran() {
		t.Errorf("%d rows from %g s, with breaks at %v", rows, got.TimeS[0], got.Breaks)
	}
}
