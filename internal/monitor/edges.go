package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
)

const (
	// searchRows on either side of a time are analysed at once. That is all of most captures.
	searchRows = 200_000
	// marginRows at the ends of those are left to the next search, since an edge needs room to settle.
	marginRows = searchRows / 4
)

var (
	errNoVceOrCurrent = errors.New("the analysis needs vce and a current. For an oscilloscope's file, name them as in --map vce=CH1,ic=CH3")
	errNoMoreEdges    = errors.New("no more edges in memory that way")
)

func (s samplesOf) hasPower() bool {
	return s.ofKind(snapshot.VoltageTrace).Name != "" && s.ofKind(snapshot.CurrentTrace).Name != ""
}

// analyse measures the edges of a stretch. Their times are the source's own.
func (s samplesOf) analyse(fromS, toS float64) ([]dpt.Edge, error) {
	volts, amps, gate := s.ofKind(snapshot.VoltageTrace), s.ofKind(snapshot.CurrentTrace), s.ofKind(snapshot.GateTrace)
	rows := 0
	for range s.seriesOf(volts).Around(fromS, toS) {
		rows++
	}
	signals := dpt.Signals{TimeS: make([]float64, 0, rows), VceV: make([]float64, 0, rows), IcA: make([]float64, 0, rows)}
	for atS, pair := range trace.Pairs(s.seriesOf(volts), s.seriesOf(amps), fromS, toS) {
		signals.TimeS = append(signals.TimeS, atS+s.ownOffsetS)
		signals.VceV, signals.IcA = append(signals.VceV, pair.A), append(signals.IcA, pair.B)
		if gate.Name != "" {
			signals.Gate = append(slices.Grow(signals.Gate, max(rows-len(signals.Gate), 0)), s.seriesOf(gate).At(atS, 0))
		}
	}
	return dpt.Analyse(signals, dpt.DefaultLimits)
}

func (b *bench) Pulses(leg int, window snapshot.Window) ([]string, error) {
	s := b.copySamples(leg, window)
	if !s.hasPower() {
		return nil, errNoVceOrCurrent
	}
	edges, err := s.analyse(window.FromS, window.ToS)
	if err != nil {
		return nil, fmt.Errorf("%w. Zoom out until the window holds a whole edge and the level on either side", err)
	}
	rows := strings.Split(strings.TrimRight(dpt.Table(edges), "\n"), "\n")
	return append(rows, "", "Limits "+dpt.DefaultLimits.String()+" %. Current: "+sensorText(b.currentSensor(leg))), nil
}

func (b *bench) NextEdge(leg int, fromS float64, forward bool) (snapshot.Edge, error) {
	var stored snapshot.Window
	b.withSamples(leg, snapshot.Window{FromS: fromS, ToS: fromS}, func(s samplesOf) { stored.FromS, stored.ToS = s.fromS, s.toS })
	s, way := b.copySamples(leg, stored), -1
	if forward {
		way = 1
	}
	if !s.hasPower() {
		return s.nextGateEdge(fromS, way)
	}
	timebase := timebaseOf(s.store, s.traces)
	for middleS := fromS; known(s.fromS); {
		edges, _ := s.analyse(timebase.SampleNear(middleS, -searchRows), timebase.SampleNear(middleS, searchRows))
		if way < 0 {
			slices.Reverse(edges)
		}
		untilS := timebase.SampleNear(middleS, way*(searchRows-marginRows))
		// The time of the edge on show may differ a little from one search to the next.
		afterS := fromS + (timebase.SampleNear(fromS, way)-timebase.SampleNear(fromS, 0))/2
		for _, e := range edges {
			if atS := e.TimeS - s.ownOffsetS; float64(way)*(atS-afterS) > 0 && float64(way)*(untilS-atS) >= 0 {
				return s.shownEdge(e), nil
			}
		}
		if timebase.SampleNear(untilS, way) == untilS {
			break
		}
		middleS = untilS
	}
	return snapshot.Edge{}, errNoMoreEdges
}

func (s samplesOf) shownEdge(e dpt.Edge) snapshot.Edge {
	value := func(figure *float64) float64 { return *cmp.Or(figure, &nan) }
	rising, falling := "vce", "iC"
	if e.Kind == "on" {
		rising, falling = falling, rising
	}
	return snapshot.Edge{
		On: e.Kind == "on", AtS: e.TimeS - s.ownOffsetS, StartS: value(e.StartS) - s.ownOffsetS, EndS: value(e.EndS) - s.ownOffsetS,
		Limits:  fmt.Sprintf("%g %% of %s to %g %% of %s", dpt.DefaultLimits.StartPercent, rising, dpt.DefaultLimits.EndPercent, falling),
		EnergyJ: value(e.EnergyJ), BusV: value(e.BusV), CurrentA: value(e.CurrentA), Note: strings.Join(e.Notes, "; "),
	}
}

// nextGateEdge serves a leg whose edges have no energy.
func (s samplesOf) nextGateEdge(fromS float64, way int) (snapshot.Edge, error) {
	if s.ofKind(snapshot.GateTrace).Name == "" && !known(s.store.Find(seriesIOn).SampleNear(fromS, 0)) {
		return snapshot.Edge{}, errors.New("no signal shows the edges: give one the role gate, or vce and ic")
	}
	next := snapshot.Edge{AtS: nan, StartS: nan, EndS: nan, EnergyJ: nan, BusV: nan, CurrentA: nan, Note: "an energy needs vce and a current"}
	nearestS := math.Inf(1)
	for _, falling := range []bool{false, true} {
		for _, atS := range s.edges(falling, s.fromS, s.toS) {
			if awayS := float64(way) * (atS - fromS); awayS > 0 && awayS < nearestS {
				next.On, next.AtS, nearestS = !falling, atS, awayS
			}
		}
	}
	if !known(next.AtS) {
		return next, errNoMoreEdges
	}
	return next, nil
}
