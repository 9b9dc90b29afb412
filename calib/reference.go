package calib

import (
	"errors"
	"math"
	"slices"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	maxClippedShare = 0.1 // of the conduction time
	minPulseToNoise = 20.0
	flatTopRows     = 8
)

// trial is a shot with the current that truly flowed.
type trial struct {
	shot
	currentA []float64
	bridged  []bool // the probe was over range, and currentA is a guess
	whole    shot   // with the pulses in which the current is not known
}

// probeTrials takes the current from i_ref, less its zero.
func probeTrials(shots []shot) ([]trial, error) {
	var trials []trial
	var peakA, noiseA, chargeAS, clipped float64
	for _, s := range shots {
		currentA := slices.Clone(s.signals[protocol.RoleIRef])
		markFlatTops(currentA)
		clipped += s.clippedShare(currentA) / float64(len(shots))
		isClear := s.clearOfEdges(2*s.unitS, 6*s.unitS)
		var idle []float64
		for n, x := range currentA {
			if isClear[n] && !s.on[n] && number.Finite(x) {
				idle = append(idle, x)
			}
		}
		zeroA := dsp.Median(idle)
		if len(idle) == 0 {
			zeroA = 0
		}
		noiseA = max(noiseA, stepNoise(idle))
		for n := range currentA {
			currentA[n] -= zeroA
			if n > 0 && s.on[n] && number.Finite(currentA[n]) {
				peakA, chargeAS = max(peakA, math.Abs(currentA[n])), chargeAS+currentA[n]*(s.timeS[n]-s.timeS[n-1])
			}
		}
		if t := bridge(s, currentA); len(t.edges) > 0 {
			trials = append(trials, t)
		}
	}
	switch {
	case clipped > maxClippedShare:
		return nil, errors.New("the probe (i_ref) is clipped during the pulse; shorten the pulse or set the probe to a higher range")
	case len(trials) == 0 || peakA <= minPulseToNoise*noiseA:
		return nil, errors.New("the probe (i_ref) shows no pulse above its noise; switch it on, close it around the collector lead and charge the bus")
	case chargeAS < 0:
		return nil, errors.New("the probe (i_ref) is reversed: it reads negative while the switch conducts; turn it round and repeat the test")
	}
	return trials, nil
}

// stepNoise is the standard deviation of white noise, from the steps between neighbours.
func stepNoise(values []float64) float64 {
	var sum float64
	for n := 1; n < len(values); n++ {
		sum += math.Abs(values[n] - values[n-1])
	}
	return sum / float64(max(len(values)-1, 1)) * math.Sqrt(math.Pi) / 2
}

// markFlatTops marks a run at the very highest or lowest value as over range, since many oscilloscopes
// do not. A run near zero is idle time, and a channel that never moves is stuck.
func markFlatTops(values []float64) {
	finite := finiteValues(values)
	if len(finite) == 0 {
		return
	}
	low, high := slices.Min(finite), slices.Max(finite)
	for _, rail := range []float64{low, high} {
		run := 0
		for n := 0; n <= len(values) && math.Abs(rail) > (high-low)/4 && high > low; n++ {
			if n < len(values) && values[n] == rail {
				run++
				continue
			}
			for back := 1; run >= flatTopRows && back <= run; back++ {
				values[n-back] = math.Copysign(math.Inf(1), rail)
			}
			run = 0
		}
	}
}

func (s shot) clippedShare(values []float64) float64 {
	var clippedS, onS float64
	for n := 1; n < len(values); n++ {
		if stepS := s.timeS[n] - s.timeS[n-1]; s.on[n] {
			onS += stepS
			if math.IsInf(values[n], 0) {
				clippedS += stepS
			}
		}
	}
	if onS == 0 {
		return 0
	}
	return clippedS / onS
}

// bridge holds the current over a short hole, such as a clipped recovery peak, and ends the trial at a long one.
func bridge(s shot, currentA []float64) trial {
	t := trial{s, currentA, make([]bool, len(currentA)), s}
	lastGood := 0
	for n, x := range currentA {
		switch {
		case number.Finite(x):
			lastGood = n
		case s.timeS[n]-s.timeS[lastGood] > 2.5*s.unitS:
			return trial{s.head(lastGood + 1), currentA[:lastGood+1], t.bridged[:lastGood+1], s}
		case n == 0:
			currentA[n], t.bridged[n] = 0, true
		default:
			currentA[n], t.bridged[n] = currentA[n-1], true
		}
	}
	return t
}

// rampTrials takes the current from L·di/dt = Vbus − Vce(on). Only a shot's first pulse is known to
// start from no current, so a trial ends before the second.
func rampTrials(shots []shot, busV, loadH float64) ([]trial, error) {
	var trials []trial
	for _, s := range shots {
		if s.on[0] || len(s.edges) < 2 || s.startsWithAStep() {
			continue
		}
		whole := s
		if len(s.edges) > 2 {
			rows, _ := s.rowsAround(s.edges[2], -s.unitS, 0)
			s = s.head(max(rows, s.edges[1]+1))
		}
		driveV := s.busV(busV)
		if !(driveV > 1) {
			return nil, errors.New("the bus voltage is not known or is zero; charge the bus, and state its voltage if neither v_bus nor vce is recorded")
		}
		isClear := s.clearOfEdges(0, 5*s.unitS)
		if dropV := meanOf(s.signals[protocol.RoleVceOn], func(n int) bool { return s.on[n] && isClear[n] }); dropV > 0 && dropV < driveV/2 {
			driveV -= dropV
		}
		t := trial{s, make([]float64, len(s.timeS)), make([]bool, len(s.timeS)), whole}
		for n := s.edges[0]; n < s.edges[1]; n++ {
			t.currentA[n] = driveV / loadH * (s.timeS[n] - s.timeS[s.edges[0]])
		}
		trials = append(trials, t)
	}
	if len(trials) == 0 {
		return nil, errors.New("there is no whole pulse that starts from no current; stop the converter and record a pulse test")
	}
	return trials, nil
}

// startsWithAStep reports whether Kelvin jumps at the first turn-on, as it does if the load still
// carries current from a pulse that the capture missed.
func (s shot) startsWithAStep() bool {
	u := s.signals[protocol.RoleKelvin]
	before, after := s.rowsAround(s.edges[0], -2*s.unitS, 4*s.unitS)
	end, _ := s.rowsAround(s.edges[1], -s.unitS, 0)
	return u != nil && after < end && math.Abs(u[after]-u[before]) > math.Abs(u[end]-u[before])/2 &&
		math.Abs(u[after]-u[before]) > 10*stepNoise(u[after:end])
}

func (s shot) busV(statedV float64) float64 {
	if statedV != 0 {
		return statedV
	}
	if v := meanOf(s.signals[protocol.RoleVBus], func(int) bool { return true }); number.Finite(v) {
		return v
	}
	isClear := s.clearOfEdges(2*s.unitS, 0)
	return meanOf(s.signals[protocol.RoleVce], func(n int) bool { return n < s.edges[0] && isClear[n] })
}

// peakA is the highest current at a turn-off, which leaves the recovery peaks out.
func peakA(trials []trial) float64 {
	var peak float64
	for _, t := range trials {
		isClear := t.clearOfEdges(0, 3*t.unitS)
		for n, currentA := range t.currentA {
			if isClear[n] {
				peak = max(peak, currentA)
			}
		}
	}
	return peak
}

// isRunning tells a working converter, whose junction is hotter than any thermometer, from pulse tests:
// those are short, and start from no current.
func isRunning(trials []trial) bool {
	const mostEdgesInAShot, mostPulsesInAShot = 40, 8
	turnOns, fromRest, peak := 0, 0, peakA(trials)
	for _, t := range trials {
		if len(t.edges) > mostEdgesInAShot {
			return true
		}
		for _, edge := range t.edges {
			if settled, _ := t.rowsAround(edge, 4*t.unitS, 0); t.on[edge] && settled < len(t.timeS) {
				turnOns++
				if math.Abs(t.currentA[settled]) < peak/4 {
					fromRest++
				}
			}
		}
	}
	return turnOns > mostPulsesInAShot*(fromRest+1)
}
