package measure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// The standard uncertainties that are assumed where neither the source nor its calibration states one.
// A share is of the value. docs/measurements.md lists them for the user.
const (
	clockShare        = 1e-4 // a crystal
	voltageShare      = 0.01 // a divider or a probe
	peakShare         = 0.02 // what a front end's bandwidth does to a peak
	edgeReadingShare  = 0.003
	boardValueShare   = 0.002 // a duty or a frequency that the board reports
	gatelessDuty      = 0.005 // the switch lags its gate, and its edges take time
	thermometerK      = 1
	boardTjK          = 3
	measuredLossShare = 0.05 // skew between the probes, and the limits of the integral
	scaledLossShare   = 0.15 // another gate resistor, stray inductance and temperature than the curves'
	harmonicShare     = 0.005
	switchDelaySigmaS = 0.2e-6
)

const (
	// leastCyclicShare of the time must hold cycles, for their figures to stand for the whole.
	leastCyclicShare = 0.25
	// A fundamental below faintShare of the strongest leg's is that of a phase which carries no current.
	faintShare = 0.1

	// maxValue is beyond any converter. Instruments write such numbers for a reading that they lack.
	maxValue = 1e15

	noWaveform = "a trend recording holds no waveform"
	noCurrent  = "no current sensor"
	noPeriod   = "no whole switching period was seen"
)

// figure is a value with its sigma, or the reason why there is none.
type figure struct {
	value, sigma float64
	Flaws
	why string
}

func omitted(why string) figure { return figure{value: math.NaN(), why: why} }

// rss is the root of the sum of squares, of those terms that are known.
func rss(terms ...float64) (root float64) {
	for _, term := range terms {
		if number.Finite(term) {
			root = math.Hypot(root, term)
		}
	}
	return root
}

func (s *stretch) set() Set {
	spectra := s.harmonics.Result()
	set := Set{Measurements: []Measurement{}, Omissions: []Omission{}}
	figures := map[int]map[string]figure{}
	var legs []int
	for _, leg := range s.engine.Legs {
		l := s.legs[leg.Number]
		figures[leg.Number], legs = s.legFigures(l, &spectra), append(legs, leg.Number)
		if number.Finite(figures[leg.Number][IOFundamental].value) && spectra.Signals[leg.Number].RMS() < maxValue {
			set.Spectra = append(set.Spectra, Spectrum{leg.Number, spectra.Signals[leg.Number].Orders()})
		}
	}
	figures[WholeConverter] = s.converterFigures(&spectra, figures)
	for _, q := range Quantities {
		if !q.PerLeg {
			s.put(&set, q.Name, nil, figures[WholeConverter][q.Name])
			continue
		}
		for n, leg := range legs {
			f := figures[leg][q.Name]
			f.Lost = s.legs[leg].gapped
			s.put(&set, q.Name, &legs[n], f)
		}
	}
	return set
}

func (s *stretch) put(set *Set, name string, leg *int, f figure) {
	if !(math.Abs(f.value)+f.sigma < maxValue) {
		set.Omissions = append(set.Omissions, Omission{name, leg, cmp.Or(f.why, "no sample gave a value")})
		return
	}
	f.Lost = f.Lost || losses(s.engine) > s.lossBefore
	set.Measurements = append(set.Measurements, Measurement{name, leg, f.value, f.sigma, f.Flaws})
}

func (s *stretch) legFigures(l *legSums, spectra *dsp.Spectra) map[string]figure {
	var spectrum dsp.Spectrum
	if l.Number < len(spectra.Signals) {
		spectrum = spectra.Signals[l.Number]
	}
	f := map[string]figure{Ripple: l.ripple(), ICPeak: l.peak(), DeadTime: s.deadTime(l)}
	f[IORMS], f[IOMean] = l.output(&spectrum)
	f[IOFundamental], f[IOTHD] = l.harmonics(&spectrum, spectra)
	f[FSw], f[Duty] = s.switching(l)
	f[TjMean], f[TjMax] = l.junction()
	f[Loss], f[EOn], f[EOff] = l.loss(engine.Loss), l.loss(engine.EOn), l.loss(engine.EOff)
	// These means are over no whole number of cycles, and the broken one pulls them by up to about this share of their swing.
	brokenShare := spectra.CycleS() / l.periodsS / math.Pi
	for name, r := range map[string]*engine.Reading{
		Ripple: engine.Ripple, FSw: engine.FSw, Duty: engine.Duty, TjMean: engine.Tj, Loss: engine.Loss, EOn: engine.EOn, EOff: engine.EOff,
	} {
		mean := f[name]
		mean.sigma = rss(mean.sigma, brokenShare*l.Of(r).StdDev())
		f[name] = mean
	}
	f[VcePeak] = s.ofChannel(l.Roles[protocol.RoleVce], protocol.RoleVce, engine.Stats.Greatest, rss(voltageShare, peakShare), 0)
	f[TCaseMax] = s.ofChannel(l.Roles[protocol.RoleTCase], protocol.RoleTCase, engine.Stats.Greatest, 0, thermometerK)
	return f
}

func (s *stretch) ofChannel(c *engine.Channel, role string, pick func(engine.Stats) float64, share, floor float64) figure {
	sums := s.channel(c)
	if sums == nil {
		return omitted("no " + role + " channel")
	}
	value, step := pick(sums.Stats), cmp.Or(c.Step, sums.resolution)
	if c.Step == 0 && step > math.Abs(value)/10 {
		step = 0 // a change of level, and no converter's step
	}
	return figure{value: value, sigma: rss(share*value, floor, step/2), Flaws: Flaws{Clipped: sums.clipped}}
}

func (s *stretch) converterFigures(spectra *dsp.Spectra, legs map[int]map[string]figure) map[string]figure {
	f := map[string]figure{VBus: omitted("no v_bus channel"), FOut: omitted(noCurrent), Imbalance: omitted("it takes the currents of legs 0, 1 and 2")}
	if len(s.engine.Legs) > 0 {
		f[VBus] = s.ofChannel(s.engine.Legs[0].Roles[protocol.RoleVBus], protocol.RoleVBus, engine.Stats.Mean, voltageShare, 0)
	}
	for _, leg := range s.engine.Legs {
		if fundamental := legs[leg.Number][IOFundamental]; number.Finite(fundamental.value) {
			hertz, sigma := spectra.Hertz()
			f[FOut] = figure{value: hertz, sigma: rss(sigma, clockShare*hertz), Flaws: Flaws{Lost: s.legs[leg.Number].gapped}}
			break
		} else if f[FOut].why == noCurrent {
			f[FOut] = omitted(fundamental.why)
		}
	}
	if legs[0] == nil || legs[1] == nil || legs[2] == nil {
		return f
	}
	// An error in one phase's scale adds a third of itself to the negative sequence.
	imbalance, sumA := figure{value: spectra.Imbalance(), why: "the three currents are in step, so they are no three phases"}, 0.0
	for leg := range 3 {
		phase := legs[leg][IOFundamental]
		if !number.Finite(phase.value) {
			f[Imbalance] = omitted(phase.why)
			return f
		}
		imbalance.sigma, sumA = rss(imbalance.sigma, phase.sigma), sumA+phase.value
		imbalance.Flaws = Flaws{Lost: imbalance.Lost || s.legs[leg].gapped, Clipped: imbalance.Clipped || phase.Clipped, Uncalibrated: imbalance.Uncalibrated || phase.Uncalibrated}
	}
	imbalance.sigma /= sumA
	f[Imbalance] = imbalance
	return f
}

// Uncalibrated is true of a sensor whose scale may be tens of per cent off. A current that comes in amperes is its maker's to calibrate.
func Uncalibrated(sensor estimate.Sensor) bool {
	return !sensor.Calibrated && !slices.Contains([]string{"", protocol.RoleIC, protocol.RoleIO}, sensor.Name)
}

func (l *legSums) currentFlaws() Flaws {
	return Flaws{Clipped: l.Clipped, Uncalibrated: Uncalibrated(l.Sensor)}
}

func (l *legSums) hasCurrent() bool {
	return l.Roles.Measure(protocol.CollectorCurrent) || l.Roles.Measure(protocol.OutputCurrent)
}

// mean is that of a reading. It is omitted if the reading was known for less than half of the time, and
// otherwise the time that it misses widens its sigma.
func (l *legSums) mean(r *engine.Reading, sigma float64, why string) figure {
	stats, missing := l.Of(r), l.missingShare(r)
	switch {
	case l.Periods == 0 && l.Pace != nil && !l.reduced:
		return omitted(noPeriod)
	case stats.Weight() == 0:
		return omitted(why)
	case missing > 0.5:
		return omitted(fmt.Sprintf("it was known for only %.0f %% of the time", 100*(1-missing)))
	}
	return figure{value: stats.Mean(), sigma: rss(sigma, missing*stats.StdDev()), Flaws: l.currentFlaws()}
}

func (l *legSums) missingShare(r *engine.Reading) float64 {
	whole := l.periodsS
	if r == engine.EOn || r == engine.EOff { // these are weighted by periods
		if whole = float64(l.Periods); l.reduced {
			return 0
		}
	}
	if !(whole > l.Of(r).Weight()) {
		return 0
	}
	return 1 - l.Of(r).Weight()/whole
}

// currentSigmaA is the RMS of the periods' own sigmas. Most of that is calibration, which does not average out.
func (l *legSums) currentSigmaA() float64 {
	if sigmaA := l.Of(engine.IOSigma).RMS(); number.Finite(sigmaA) {
		return sigmaA
	}
	const sineFormFactor = 1.11 // a trend stores only the mean
	return sineFormFactor * l.Sigma(engine.IO)
}

func (l *legSums) currentShare() float64 { return l.currentSigmaA() / l.Of(engine.IO).RMS() }

func (l *legSums) output(spectrum *dsp.Spectrum) (rms, mean figure) {
	if !l.hasCurrent() {
		return omitted(noCurrent), omitted(noCurrent)
	}
	if mean = l.mean(engine.IO, l.Sigma(engine.IO), "no period gave an output current"); mean.why != "" {
		return mean, mean
	}
	io := l.Of(engine.IO)
	rms = mean
	rms.value, rms.sigma = rss(io.RMS(), math.Sqrt(l.Mean(engine.RippleSquare))), rss(l.currentSigmaA(), l.missingShare(engine.IO)*io.StdDev()/2)
	switch {
	case !number.Finite(io.RMS()):
		rms = omitted("this trend recording holds no RMS")
	case spectrum.CyclicS > 0 && l.trendS == 0:
		// The series bridges the periods that are missing.
		rms.value, mean.value = spectrum.RMS(), spectrum.Mean()
		unexplainedA, _ := spectrum.Unexplained()
		rms.sigma, mean.sigma = rss(l.currentSigmaA(), l.missingShare(engine.IO)*unexplainedA), rss(l.Sigma(engine.IO), l.missingShare(engine.IO)*unexplainedA)
	case l.trendS == 0 && io.Least() < -io.RMS()/2 && io.Greatest() > io.RMS()/2:
		// An alternating current with no whole cycle: each reversal counts as one independent look at it.
		spreadA := io.StdDev() / math.Sqrt(float64(l.reversals))
		rms.sigma, mean.sigma = rss(rms.sigma, spreadA/2), rss(mean.sigma, spreadA)
	}
	return rms, mean
}

func (l *legSums) whyNoFundamental(spectrum *dsp.Spectrum, strongestA float64) string {
	unexplainedA, unexplainedShare := spectrum.Unexplained()
	switch share := spectrum.CyclicS / spectrum.TimeS; {
	case !l.hasCurrent():
		return noCurrent
	case l.trendS > 0 && spectrum.CyclicS == 0:
		return noWaveform
	case spectrum.CyclicS == 0 || len(spectrum.Orders()) == 0:
		return "the current has no cycle that repeats"
	case share < leastCyclicShare:
		return fmt.Sprintf("the current alternates for only %.0f %% of the time", 100*share)
	case unexplainedShare > 0.7 && unexplainedA > faintShare*strongestA:
		return "the current does not alternate with that of the other legs"
	}
	return ""
}

// harmonics gives the fundamental, and THD = √(Σ Iₕ², h ≥ 2) / I₁.
func (l *legSums) harmonics(spectrum *dsp.Spectrum, all *dsp.Spectra) (fundamental, thd figure) {
	strongestA := 0.0
	for n := range all.Signals {
		if orders := all.Signals[n].Orders(); len(orders) > 0 {
			strongestA = max(strongestA, orders[0])
		}
	}
	if why := l.whyNoFundamental(spectrum, strongestA); why != "" {
		return omitted(why), omitted(why)
	}
	orders := spectrum.Orders()
	floorA, noiseA := spectrum.Noise()
	fundamental = figure{value: orders[0], sigma: rss(l.currentSigmaA(), noiseA), Flaws: l.currentFlaws()}
	switch {
	case orders[0] < faintShare*strongestA:
		return fundamental, omitted("the leg carries next to no fundamental")
	case len(orders) < 3:
		return fundamental, omitted("too few points of a cycle are known to show harmonics")
	}
	// The scale cancels. Noise adds to every order, so what would be left without it counts as uncertain.
	harmonicsA := rss(orders[1:]...)
	raisedA := harmonicsA - math.Sqrt(max(0, harmonicsA*harmonicsA-float64(len(orders)-1)*floorA*floorA))
	thd = figure{value: harmonicsA / orders[0], sigma: rss(raisedA, noiseA, harmonicShare*harmonicsA) / orders[0], Flaws: Flaws{Clipped: l.Clipped}}
	if !l.reduced {
		thd.sigma = rss(thd.sigma, edgeReadingShare) // The errors of reading the edges follow the cycle too.
	}
	return fundamental, thd
}

// ripple shares the scale's error with ION and IOFF, and adds that of reading two edges.
func (l *legSums) ripple() figure {
	if !l.hasCurrent() {
		return omitted(noCurrent)
	}
	edgeA := l.Of(engine.IO).RMS()
	sigmaA := rss(l.Mean(engine.Ripple)*l.Mean(engine.IOffSigma)/max(edgeA, math.Abs(l.Mean(engine.IOff))), edgeReadingShare*edgeA)
	return l.mean(engine.Ripple, sigmaA, "it takes the current at both switching edges")
}

func (l *legSums) peak() figure {
	sensor, p := l.Status().IC, &l.Params
	if !l.Roles.Measure(protocol.CollectorCurrent) {
		return omitted("no sensor of the collector current")
	}
	share := map[string]float64{
		protocol.RoleIC: p.Direct.RelSigma, protocol.RoleKelvin: p.Kelvin.RelSigma, protocol.RoleCoil: p.Coil.RelSigma,
		protocol.RoleUee: cmp.Or(p.Kelvin.LeRelSigma, p.Kelvin.RelSigma),
	}[sensor.Name]
	return figure{value: l.peakA, sigma: l.peakA * rss(share, peakShare), Flaws: Flaws{Clipped: l.peakClipped, Uncalibrated: Uncalibrated(sensor)}}
}

// switching takes the periods' timing, or else what the board reports. An edge is known to within one
// sample, which does not average out where the sampling keeps step with the switching.
func (s *stretch) switching(l *legSums) (hertz, duty figure) {
	if l.reduced {
		hertz = s.ofChannel(l.Roles[protocol.RoleFSw], "gate, vce or f_sw", engine.Stats.Mean, boardValueShare, 0)
		return hertz, s.ofChannel(l.Roles[protocol.RoleDuty], "gate, vce or duty", engine.Stats.Mean, 0, boardValueShare)
	}
	edgesS, meanHz, floor := l.finestStepS/math.Sqrt(6), l.Mean(engine.FSw), 0.0
	if l.Roles[protocol.RoleGate] == nil || l.trendS > 0 {
		floor = gatelessDuty
	}
	hertz = l.mean(engine.FSw, meanHz*rss(clockShare, edgesS/l.periodsS), noPeriod)
	duty = l.mean(engine.Duty, rss(edgesS*meanHz, floor), noPeriod)
	hertz.Flaws, duty.Flaws = Flaws{}, Flaws{}
	return hertz, duty
}

func (l *legSums) junction() (mean, highest figure) {
	orBoards := func(sigmaK float64) float64 { return cmp.Or(rss(sigmaK), boardTjK) }
	why := "it takes a Tj calibration with Vce(on), a thermal model with t_case, or a tj channel"
	if l.TjDoubt != "" && l.Roles.Measure(protocol.OnStateVoltage) {
		why = string(l.TjDoubt)
	}
	if tj := l.Of(engine.Tj); l.Periods == 0 && tj.Weight() > 0 { // a trend of an idle leg
		mean = figure{value: tj.Mean(), sigma: orBoards(l.Sigma(engine.Tj))}
	} else {
		mean = l.mean(engine.Tj, orBoards(l.Sigma(engine.Tj)), why)
	}
	if l.TjSource == estimate.FromBoard {
		mean.Flaws = Flaws{}
	}
	highest = mean
	if mean.why == "" {
		highest.value, highest.sigma = l.tjMaxC, orBoards(l.tjMaxSigmaK)
	}
	return mean, highest
}

func (l *legSums) loss(r *engine.Reading) figure {
	if !l.hasCurrent() {
		return omitted(noCurrent)
	}
	share, why := scaledLossShare, "it takes vce, or the profile's switching energies with v_bus"
	if !l.reduced && l.Roles[protocol.RoleVce] != nil {
		if why = "vce and iC do not resolve the edges and the on-state"; l.finestStepS < 100e-9 {
			share = measuredLossShare
		}
	}
	// Measured switching energies state their own sigma, which widens outside the range that was tested.
	ofW := l.Mean(engine.Loss)
	if r != engine.Loss {
		ofW = (l.Mean(engine.EOn) + l.Mean(engine.EOff)) * l.Of(r).Weight() / l.Of(engine.TableSigma).Weight()
	}
	if tableShare := l.Mean(engine.TableSigma) / ofW; number.Finite(tableShare) {
		share = rss(share, tableShare)
	}
	return l.mean(r, l.Mean(r)*rss(share, voltageShare, l.currentShare()), why)
}
