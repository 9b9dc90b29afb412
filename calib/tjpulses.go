package calib

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	blankUnits   = 8.0  // after turn-on, in a shot's unitS
	pointsInPeak = 40.0 // a point spans at most this part of the peak current
	minPeakShare = 0.05
)

// FitTjPulses fits each leg's surface to pulse tests at known temperatures: t_ref, or else t_case. The
// current is i_ref, or else ic, or else that of a calibrated Kelvin sensor.
func FitTjPulses(p *Profile, captures []Capture, form Form) (*Result, error) {
	r := &Result{Profile: p.clone()}
	return r.forEachLeg(p, captures, func(leg int, captures []Capture) error {
		points, commonV, err := r.pulsePoints(p.inForce(leg, nominalOf(captures)), captures)
		if err != nil {
			return err
		}
		r.storeGateLevel(leg, captures)
		const plenty = 2000
		return r.fitSurface(leg, atMost(points, plenty), form, today("pulses: "+namesOf(captures)), commonV)
	})
}

// pulsePoints also returns the sigma of the error that all the points share.
func (r *Result) pulsePoints(f inForce, captures []Capture) (points []Point, commonV float64, err error) {
	var dropsV []float64
	var currentRelSigma float64
	for _, c := range captures {
		trials, err := tjTrials(c, f)
		if err != nil {
			return nil, 0, fmt.Errorf("%s: %w", c.name(), err)
		}
		if isRunning(trials) {
			return nil, 0, fmt.Errorf("%s: the converter runs, so the junction is hotter than the thermometer; stop it and fire single pulse tests", c.name())
		}
		before, peak := len(points), peakA(trials)
		for _, t := range trials {
			found, drops := t.points(f.number(keyModuleL), c.Nominal.ClampSettleS, peak)
			points, dropsV = append(points, found...), append(dropsV, drops...)
		}
		if len(points) == before {
			return nil, 0, fmt.Errorf("%s: vce_on is clipped or has not settled in any pulse; use pulses of 30 µs or more, and check its clamp", c.name())
		}
		if !c.has(protocol.RoleTRef) {
			r.warn("with no t_ref, t_case is taken for the junction's temperature")
		}
		if !c.has(protocol.RoleIRef) && !c.has(protocol.RoleIC) {
			currentRelSigma = f.kelvin(false).AlphaSigma * math.Abs(trials[0].tempC-f.kelvin(false).FitC)
		}
	}
	if f.number(keyModuleL) == 0 {
		r.warn("module_l_h is not stated, so the ramp's inductive drop stays in Vce(on); set it in the profile if that is over a millivolt")
	} else {
		r.say("Leg %d: %s of inductive drop removed.", captures[0].Leg, number.Format(dsp.Median(dropsV), "V"))
	}
	// About half of Vce(on) goes with the current.
	return points, math.Hypot(max(handRelSigma, f.settings[keyModuleL].relSigma())*dsp.Median(dropsV), currentRelSigma*points[len(points)-1].VceV/2), nil
}

func tjTrials(c Capture, f inForce) ([]trial, error) {
	if !c.has(protocol.RoleVceOn) {
		return nil, errors.New("it has no vce_on; record the clamped on-state voltage")
	}
	shots, err := c.shots()
	if err != nil {
		return nil, err
	}
	if shots = slices.DeleteFunc(shots, func(s shot) bool { return !number.Finite(s.tempC) }); len(shots) == 0 {
		return nil, errors.New("it has no temperature; record the hot plate's thermometer as t_ref")
	}
	for _, s := range shots {
		switch {
		case c.has(protocol.RoleIRef):
		case c.has(protocol.RoleIC):
			s.signals[protocol.RoleIRef] = s.signals[protocol.RoleIC]
			for n := range s.signals[protocol.RoleIRef] {
				s.signals[protocol.RoleIRef][n] *= 1 + f.direct().GainError
			}
		case c.has(protocol.RoleKelvin) && f.kelvin(false).Calibrated:
			s.signals[protocol.RoleIRef] = s.kelvinCurrent(f, c.Nominal.KelvinReset)
		default:
			return nil, errors.New("it has no current to trust; record a probe as i_ref, or calibrate the Kelvin sensor first")
		}
	}
	return probeTrials(shots)
}

// kelvinCurrent inverts the front end for a shot that starts idle: with w = −(u − zero)/gain and w̅ as w
// after a low-pass of LE/RE, i = (τ/LE)·(w − w̅) + w̅/RE.
func (s shot) kelvinCurrent(f inForce, reset bool) []float64 {
	k, u := f.kelvin(reset), s.signals[protocol.RoleKelvin]
	reOhm := k.ReOhm * (1 + k.Alpha*(s.tempC-referenceC))
	zeroV := meanOf(u, func(n int) bool { return n < s.edges[0] && !s.on[n] })
	w := make([]float64, len(u))
	for n := range w {
		w[n] = (zeroV - u[n]) / k.Gain
	}
	slow := kelvinModel{reset: reset}.filter(trial{shot: s}, w, k.LeH/reOhm)
	for n := range w {
		w[n] = k.TauS/k.LeH*(w[n]-slow[n]) + slow[n]/reOhm
		if reset && !s.on[n] {
			w[n] = 0
		}
	}
	return w
}

// points averages the settled conduction of each pulse in short pieces, and takes L·di/dt off them.
func (t trial) points(moduleLH, clampSettleS, peakA float64) (points []Point, dropsV []float64) {
	vceV := t.signals[protocol.RoleVceOn]
	isClear := t.clearOfEdges(t.unitS, max(blankUnits*t.unitS, clampSettleS))
	settled := func(n int) bool {
		// The last sample before a turn-off may be late, where one converter serves two channels.
		return n+1 < len(vceV) && t.on[n] && t.on[n+1] && isClear[n] && number.Finite(vceV[n]) && !t.bridged[n] && t.currentA[n] > minPeakShare*peakA/2
	}
	for from := t.edges[0]; from < len(vceV); from++ {
		to := from
		for settled(to) {
			to++
		}
		if to-from >= 4 {
			_, slope := stat.LinearRegression(t.timeS[from:to], t.currentA[from:to], nil, false)
			riseA := math.Abs(slope) * (t.timeS[to-1] - t.timeS[from])
			pieces := max(1, min(int(riseA/peakA*pointsInPeak), (to-from)/4))
			for piece := range pieces {
				first, end := from+(to-from)*piece/pieces, from+(to-from)*(piece+1)/pieces
				p := Point{dsp.Round(dsp.Mean(t.currentA[first:end]), 6), dsp.Mean(vceV[first:end]) - moduleLH*slope, t.tempC}
				if p.CurrentA > minPeakShare*peakA {
					points, dropsV = append(points, p), append(dropsV, moduleLH*slope)
				}
			}
		}
		from = to
	}
	return points, dropsV
}
