package calib

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// CurrentOptions adjust [FitCurrent]. The zero value fits every sensor against i_ref.
type CurrentOptions struct {
	// LoadH, if set, replaces the probe by the ramp di/dt = V/L of each shot's first pulse.
	LoadH float64
	// BusV is that V. If it is 0, it is read from v_bus or vce.
	BusV float64
	// Tolerance is that of the probe or of V/L, as a fraction: by default 0.005 and 0.03.
	Tolerance float64
	// Only names the one sensor to fit, by its role.
	Only string
}

const (
	defaultProbeTolerance = 0.005
	defaultRampTolerance  = 0.03
	// modelRelSigma covers what the sensors' first-order models leave out.
	modelRelSigma = 0.001
	// A fit that leaves more of the signal unexplained, or is less sure of itself, is refused.
	maxUnexplained = 0.15
	maxFitRelSigma = 0.05
	lowPeakShare   = 0.2 // of the rated current
)

// currentFit fits one leg's current sensors.
type currentFit struct {
	*Result
	leg      int
	before   inForce
	nominal  protocol.Nominal
	ramp     bool
	running  bool    // a capture is of a working converter
	relSigma float64 // of the reference current
	from     origin
}

// FitCurrent fits the current sensors of each leg that the captures of pulse tests cover. Tests at
// two temperatures give α, also if the profile holds the other test from an earlier run.
func FitCurrent(p *Profile, captures []Capture, options CurrentOptions) (*Result, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	r := &Result{Profile: p.clone()}
	if options.LoadH == 0 {
		captures = r.without(captures, "has no i_ref", func(c Capture) bool { return !c.has(protocol.RoleIRef) })
	}
	return r.forEachLeg(p, captures, func(leg int, captures []Capture) error {
		// A surface from a table of points is taken to hold at the gate level of the first pulse test.
		if f := p.inForce(leg, nominalOf(captures)); f.surface == nil || f.number(keyGateOn) == 0 {
			r.storeGateLevel(leg, captures)
		}
		captures, err := r.withSensor(captures, options)
		if err != nil {
			return err
		}
		f := currentFit{
			Result: r, leg: leg, nominal: nominalOf(captures), before: p.inForce(leg, nominalOf(captures)),
			ramp: options.LoadH != 0, relSigma: math.Hypot(options.tolerance()/math.Sqrt(3), modelRelSigma),
			from: today("probe: " + namesOf(captures)),
		}
		if f.ramp {
			f.from = today("V/L ramp: " + namesOf(captures))
		}
		return f.run(captures, options)
	})
}

var sensorRoles = []string{protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil, protocol.RoleIC}

// sensors are the roles of a capture that are to be fitted.
func (o CurrentOptions) sensors(c Capture) []string {
	return slices.DeleteFunc(slices.Clone(sensorRoles), func(role string) bool { return !c.has(role) || o.Only != "" && o.Only != role })
}

// withSensor leaves out the captures that have nothing to fit.
func (r *Result) withSensor(captures []Capture, options CurrentOptions) ([]Capture, error) {
	captures = slices.DeleteFunc(captures, func(c Capture) bool {
		lacks := len(options.sensors(c)) == 0
		if lacks {
			r.warn("%s: leg %d has no %s to calibrate, and is left out", c.name(), c.Leg, cmp.Or(options.Only, "sensor"))
		}
		return lacks
	})
	if len(captures) == 0 {
		return nil, errors.New("there is no sensor to calibrate; record kelvin, uee, coil or ic beside the reference")
	}
	return captures, nil
}

func (o CurrentOptions) check() error {
	switch {
	case o.LoadH != 0 && !(o.LoadH >= 1e-9 && o.LoadH <= 10):
		return fmt.Errorf("a load of %s is not plausible; give its inductance in henries, like 600u", number.Format(o.LoadH, "H"))
	case !(o.BusV >= 0 && o.BusV <= 1e5):
		return fmt.Errorf("a bus of %s is not plausible", number.Format(o.BusV, "V"))
	case o.BusV != 0 && o.LoadH == 0:
		return errors.New("a bus voltage gives the current only together with the load's inductance; state that too")
	case !(o.Tolerance >= 0 && o.Tolerance <= 0.3):
		return errors.New("the tolerance must lie between 0 and 30 %")
	case o.Only != "" && !slices.Contains(sensorRoles, o.Only):
		return fmt.Errorf("the sensor to fit must be one of %s", strings.Join(sensorRoles, ", "))
	}
	return nil
}

func (o CurrentOptions) tolerance() float64 {
	switch {
	case o.Tolerance != 0:
		return o.Tolerance
	case o.LoadH != 0:
		return defaultRampTolerance
	}
	return defaultProbeTolerance
}

func (o CurrentOptions) trials(c Capture) ([]trial, error) {
	switch {
	case o.LoadH == 0 && !c.has(protocol.RoleIRef):
		return nil, errors.New("it has no reference current; record a probe as i_ref, or state the load's inductance to work from the bus voltage")
	case o.LoadH != 0 && !c.has(protocol.RoleGate) && !c.has(protocol.RoleVce):
		return nil, errors.New("with no probe, the ramp's start must be known; record the gate or vce too")
	}
	shots, err := c.shots()
	if err != nil {
		return nil, err
	}
	if o.LoadH != 0 {
		return rampTrials(shots, o.BusV, o.LoadH)
	}
	return probeTrials(shots)
}

func (f currentFit) run(captures []Capture, options CurrentOptions) error {
	bySensor := map[string][]trial{}
	var all []trial
	for _, c := range captures {
		trials, err := options.trials(c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name(), err)
		}
		all, f.running = append(all, trials...), f.running || isRunning(trials)
		for _, role := range options.sensors(c) {
			bySensor[role] = append(bySensor[role], trials...)
		}
	}
	if bySensor[protocol.RoleKelvin] != nil {
		delete(bySensor, protocol.RoleUee) // Both give RE and LE, and the filtered one gives them better.
	}
	peak := peakA(all)
	f.say("Leg %d: %s up to %s, against a reference taken as ±%s %%.", f.leg, number.Count(len(all), "shot"), number.Format(peak, "A"), brief(100*options.tolerance()))
	if ratedA := f.before.number(keyRatedA); peak < lowPeakShare*ratedA {
		f.warn("the pulses reach only %.0f %% of the rated current; longer ones give a surer fit", 100*peak/ratedA)
	}
	for _, role := range sensorRoles {
		if trials := bySensor[role]; trials != nil {
			if err := f.sensor(role, trials); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f currentFit) sensor(role string, trials []trial) error {
	var clipped float64
	for _, t := range trials {
		if role == protocol.RoleKelvin || role == protocol.RoleCoil {
			markFlatTops(t.signals[role])
		}
		clipped += t.clippedShare(t.signals[role]) / float64(len(trials))
	}
	switch {
	case clipped > maxClippedShare:
		return errClipped(role)
	case role == protocol.RoleCoil:
		return f.coil(trials)
	case role == protocol.RoleIC:
		return f.direct(trials)
	case role == protocol.RoleUee:
		return f.uee(trials)
	}
	return f.kelvin(trials)
}

func errClipped(role string) error {
	return fmt.Errorf("the %s channel is clipped; repeat the test with a shorter pulse or a lower bus voltage", role)
}

func errReversed(role string) error {
	return fmt.Errorf("the %s sensor is reversed: it moves against the current; swap its leads and repeat the test", role)
}

func (f currentFit) errUndetermined(role string) error {
	if f.ramp {
		return fmt.Errorf("this ramp does not settle the %s sensor; stop the converter, and fire a first pulse from no current up to about the rated one", role)
	}
	return fmt.Errorf("these pulses are too small or too short to settle the %s sensor; use a longer first pulse, near the rated current, and record some idle time around it", role)
}

func (f currentFit) errPoorFit(role string) error {
	if f.ramp {
		return fmt.Errorf("the %s signal does not follow a ramp from no current; stop the converter, and check the sensor's connection and that the inductor does not saturate", role)
	}
	return fmt.Errorf("the %s signal does not follow the probe: the sensor is dead or loose, or the probe is on another conductor; check both, or fit only the other sensor", role)
}

// store adds the reference's uncertainty to a scale's own.
func (f currentFit) store(key string, number, relSigma float64) {
	f.Profile.set(f.leg, key, fitted(number, number*math.Hypot(relSigma, f.relSigma), f.from))
}

// direct fits ic = zero + i/gain.
func (f currentFit) direct(trials []trial) error {
	var blocks []block
	for _, t := range trials {
		y := t.signals[protocol.RoleIC]
		blocks = append(blocks, block{y, t.usable(y), [][]float64{t.currentA}, [][]float64{slices.Repeat([]float64{1}, len(y))}})
	}
	r, ok := regress(blocks)
	switch {
	case !ok:
		return f.errUndetermined(protocol.RoleIC)
	case !(r.unexplained() < maxUnexplained):
		return f.errPoorFit(protocol.RoleIC)
	case r.theta[0] < 0:
		return errReversed(protocol.RoleIC)
	}
	f.store(keyICGain, 1/r.theta[0], r.sigma(0)/r.theta[0])
	f.Profile.set(f.leg, keyICZero, fitted(r.zero(), r.rms()/math.Sqrt(r.rows), f.from))
	f.say("ic: the fit leaves %s RMS.", number.Format(r.rms(), "A"))
	f.plotPulses("ic", "A", trials[0].shot, blocks[0].y, r.modelled[0])
	return nil
}

// zero is the median of the blocks' first own unknown.
func (r regression) zero() float64 {
	var zeros []float64
	for _, eta := range r.eta {
		zeros = append(zeros, eta[0])
	}
	return dsp.Median(zeros)
}

// usable leaves out the edges, where the gate current, the probe's delay and the sampling all show.
func (t trial) usable(y []float64) []bool {
	use := t.clearOfEdges(t.unitS, 4*t.unitS)
	for n := range use {
		use[n] = use[n] && number.Finite(y[n]) && !t.bridged[n]
	}
	return use
}

// plotPulses is plot for a shot's first few pulses, with little of the idle time around them.
func (r *Result) plotPulses(title, unit string, s shot, measured, modelled []float64) {
	const mostEdges, marginShare = 6, 0.15
	firstS, lastS := s.timeS[s.edges[0]], s.timeS[s.edges[min(len(s.edges), mostEdges)-1]]
	from, to := 0, len(s.timeS)
	if marginS := marginShare * (lastS - firstS); marginS > 0 {
		from, _ = slices.BinarySearch(s.timeS, firstS-marginS)
		to, _ = slices.BinarySearch(s.timeS, lastS+marginS)
	}
	r.plot(title, unit, s.timeS[from:to], measured[from:to], modelled[from:to])
}

// plot draws a model over a signal, against microseconds from its start.
func (r *Result) plot(title, unit string, timeS, measured, modelled []float64) {
	const maxPoints = 2000
	data, fit := Series{Name: "measured"}, Series{Name: "fit", Line: true}
	for n := 0; n < len(timeS); n += 1 + len(timeS)/maxPoints {
		x := (timeS[n] - timeS[0]) * 1e6
		fit.X, fit.Y = append(fit.X, x), append(fit.Y, modelled[n])
		if number.Finite(measured[n]) {
			data.X, data.Y = append(data.X, x), append(data.Y, measured[n])
		}
	}
	r.Plots = append(r.Plots, Plot{title, "µs", unit, []Series{data, fit}})
}
