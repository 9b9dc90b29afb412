package calib

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/protocol"
)

const (
	tripPerRated = 2.0
	warnPerTrip  = 0.85
	warnBelowK   = 15.0
	// borrowedShare of a nominal value's sigma stays with a borrowed one: legs share their design, but
	// not their parts' tolerances.
	borrowedShare = 0.6
	moduleSpreadV = 0.04 // of Vce(on) between modules of one type
)

var fromHello = origin{source: "nominal, uncalibrated"}

// setting is a value in force on a leg.
type setting struct {
	value
	calibrated bool
}

func (s setting) relSigma() float64 {
	if s.number == 0 {
		return 0
	}
	return math.Abs(s.sigma / s.number)
}

// inForce is all that holds for one leg. A quantity that is not known has no setting.
type inForce struct {
	settings map[string]setting
	tables
}

func (p *Profile) inForce(leg int, nominal protocol.Nominal) inForce {
	f := inForce{settings: map[string]setting{}}
	stated := nominalValues(nominal)
	for _, q := range quantities {
		if s, found := p.setting(leg, q, stated[q.key]); found {
			f.settings[q.key] = s
		}
	}
	f.addDefaults()
	f.addNominalTables(nominal)
	f.applyChanges(tables{}, p.section(AllLegs).tables)
	f.applyChanges(tables{}, p.section(leg).tables)
	for _, other := range p.Legs() {
		if theirs := p.section(other).surface; f.surface == nil && theirs != nil {
			borrowed := *theirs
			borrowed.spreadV, borrowed.source = max(theirs.spreadV, moduleSpreadV), borrowedFrom(other)
			f.surface = &borrowed
		}
	}
	return f
}

func borrowedFrom(leg int) string { return fmt.Sprintf("borrowed from leg %d, uncalibrated", leg) }

func (p *Profile) setting(leg int, q quantity, nominal float64) (setting, bool) {
	if v, found := p.own(leg, q.key); found && !p.yields(leg, q.key, v, nominal) {
		if v.sigma == 0 && q.relSigma > 0 {
			v.sigma = handRelSigma * math.Abs(v.number)
		}
		return setting{v, true}, true
	}
	for _, other := range p.Legs() {
		// The amplifier's gain goes with RE and LE, which were fitted under it.
		if v, found := p.section(other).values[q.key]; found && (q.relSigma > 0 || q.key == keyKelvinGain) {
			v.sigma, v.source = math.Hypot(v.sigma, borrowedShare*q.relSigma*v.number), borrowedFrom(other)
			return setting{value: v}, true
		}
	}
	return setting{value: value{nominal, cmp.Or(q.relSigma, partRelSigmas[q.key]) * math.Abs(nominal), fromHello}}, nominal != 0
}

func (f inForce) number(key string) float64 { return f.settings[key].number }

func (f inForce) addDefaults() {
	add := func(key, from, source string, v value) {
		if _, found := f.settings[key]; !found && f.number(from) != 0 {
			v.source = source
			f.settings[key] = setting{value: v}
		}
	}
	add(keyAlpha, keyRe, "typical, uncalibrated", value{number: typicalAlpha, sigma: nominalAlphaSigma})
	if mostA := f.number(keyAbsMaxA); f.number(keyRatedA) == 0 || mostA < tripPerRated*f.number(keyRatedA) {
		add(keyTripA, keyAbsMaxA, "absolute maximum", value{number: mostA})
	}
	add(keyTripA, keyRatedA, "twice rated", value{number: tripPerRated * f.number(keyRatedA)})
	add(keyWarnA, keyTripA, "85 % of the trip", value{number: warnPerTrip * f.number(keyTripA)})
	add(keyTripC, keyTjMax, "rated Tj", value{number: f.number(keyTjMax)})
	add(keyWarnC, keyTripC, "15 K below the trip", value{number: f.number(keyTripC) - warnBelowK})
}

func (f *inForce) addNominalTables(n protocol.Nominal) {
	if len(n.FosterR) > 0 && len(n.FosterR) == len(n.FosterTau) {
		f.foster = &foster{rKPerW: n.FosterR, tauS: n.FosterTau, origin: fromHello}
	}
	ratedA := n.RatedA // e_sw_j holds at HELLO's rated current, whatever a device file says
	if ratedA == 0 {
		ratedA = f.number(keyRatedA)
	}
	if n.ESwJ > 0 && n.ESwRefV > 0 && ratedA > 0 {
		f.switching = newSwitching([]float64{ratedA}, []float64{n.ESwRefV}, fromHello, func(_, _ float64) (onJ, offJ float64) {
			return n.ESwJ / 2, n.ESwJ / 2
		})
	}
}

// Params gives the estimators' parameters for one leg. Each value is the first to be found of: the
// leg's own, that for all legs, the lowest calibrated leg's (sensors and surface only), the nominal one.
func (p *Profile) Params(leg int, nominal protocol.Nominal) estimate.Params {
	f := p.inForce(leg, nominal)
	params := estimate.Params{
		RatedA: f.number(keyRatedA), RatedV: f.number(keyRatedV),
		Kelvin: f.kelvin(nominal.KelvinReset), Coil: f.coil(), Direct: f.direct(),
		ModuleLH: f.number(keyModuleL), VceAvgGain: f.number(keyVceAvgGain),
		ModuleLRelSigma: f.settings[keyModuleL].relSigma(), VceAvgRelSigma: f.vceAvgRelSigma(),
		ClampSettleS: nominal.ClampSettleS, EveryEdge: nominal.EveryEdge, GateOnV: f.number(keyGateOn),
		Thermal: estimate.Thermal{BaselineGain: f.number(keyBaseline), Growth: f.foster.growthFrom(f.number(keyFirstRth))},
		Limits: estimate.Limits{
			TripA: f.number(keyTripA), WarnA: f.number(keyWarnA), TripC: f.number(keyTripC), WarnC: f.number(keyWarnC),
		},
	}
	params.Kelvin.ResetS = nominal.KelvinResetS
	if f.surface != nil {
		params.Surface = f.curves()
	}
	if t := f.foster; t != nil {
		params.Thermal.RKPerW, params.Thermal.TauS = slices.Clone(t.rKPerW), slices.Clone(t.tauS)
	}
	if t := f.switching; t != nil {
		params.Switching = t.params()
	}
	return params
}

func (f inForce) kelvin(reset bool) estimate.Kelvin {
	re, le := f.settings[keyRe], f.settings[keyLe]
	k := estimate.Kelvin{
		ReOhm: re.number, LeH: le.number, Alpha: f.number(keyAlpha), AlphaSigma: f.settings[keyAlpha].sigma,
		Gain: f.number(keyKelvinGain), TauS: f.number(keyKelvinTau), Reset: reset,
		CaseShare: f.number(keyCaseShare), ZeroV: f.number(keyKelvinZero),
		SkinShare: f.number(keySkinShare), SkinTauS: f.number(keySkinTau),
		GateStepA: f.number(keyGateStep), GateOffStepA: f.number(keyGateOffStep),
		Calibrated: re.calibrated && le.calibrated, RelSigma: re.relSigma(), LeRelSigma: le.relSigma(), FitC: referenceC,
	}
	if testC, found := f.settings[keyReTestC]; found {
		k.FitC = testC.number
	}
	return k
}

func (f inForce) coil() estimate.Coil {
	gain, tau := f.settings[keyCoilGain], f.settings[keyCoilTau]
	return estimate.Coil{
		VPerA: gain.number, TauS: tau.number, Asymmetry: f.number(keyCoilAsymmetry), ZeroV: f.number(keyCoilZero),
		Calibrated: gain.calibrated, RelSigma: gain.relSigma(),
	}
}

func (f inForce) direct() estimate.Direct {
	d := estimate.Direct{ZeroA: f.number(keyICZero), RelSigma: nominalDirectRelSigma}
	if gain, found := f.settings[keyICGain]; found {
		d.GainError, d.Calibrated = gain.number-1, true
		if gain.sigma > 0 {
			d.RelSigma = gain.relSigma()
		}
	}
	return d
}
