package estimate

// Params is all that the estimators know of one leg. Zero means not known, and leaves empty only
// the values that need it.
type Params struct {
	RatedA, RatedV float64

	Kelvin Kelvin
	Coil   Coil
	Direct Direct

	ModuleLH   float64 // inductance inside the vce_on measurement
	VceAvgGain float64 // Vce(on) = vce_avg·VceAvgGain/duty
	Surface    Surface // nil leaves Vce(on) silent about Tj
	// VceAvgRelSigma and ModuleLRelSigma are the standard uncertainties of those two, as fractions.
	VceAvgRelSigma, ModuleLRelSigma float64
	ClampSettleS                    float64 // how long after a turn-on vce_on is unusable

	GateOnV float64 // the gate's on level at which Surface holds

	// EveryEdge promises samples around each gate edge, so that a [Leg.Gap] holds none.
	EveryEdge bool

	Thermal   Thermal
	Switching Switching
	Limits    Limits
}

// ratingA is the scale of the leg's currents: the rating, or else the one that its limit implies.
func (p *Params) ratingA() float64 {
	if p.RatedA > 0 {
		return p.RatedA
	}
	return p.Limits.TripA / 2
}

// Kelvin describes the emitter impedance and its front end:
//
//	LE·di/dt + RE(T)·i = −(TauS·du/dt + u)/Gain,  RE(T) = ReOhm·(1 + Alpha·(T − 25))
//
// A uee channel has no filter or amplifier, and uses neither TauS nor Gain.
type Kelvin struct {
	ReOhm, LeH, Alpha float64
	Gain, TauS        float64
	Reset             bool    // the board empties the filter at each turn-on
	ResetS            float64 // and holds it empty for this long
	// The skin effect lowers LE by SkinShare during an edge, and lets it recover with SkinTauS.
	SkinShare, SkinTauS float64
	CaseShare           float64 // T = Tj + CaseShare·(Tcase − Tj)
	// GateStepA is the current that the gate's charge seems to add at a turn-on, and with the other sign at a turn-off.
	// With Reset it is the part that comes after the reset, and GateOffStepA is the turn-off's.
	GateStepA, GateOffStepA float64

	ZeroV      float64 // output at no current, where tracking starts
	Calibrated bool
	RelSigma   float64 // standard uncertainty of the scale at FitC, as a fraction
	LeRelSigma float64 // that of LE alone, on which a uee channel rests
	AlphaSigma float64 // standard uncertainty of Alpha
	FitC       float64 // the temperature at which the scale is known best
}

// Coil describes a Rogowski coil behind an incomplete integrator:
//
//	Δi = [(v1 − v0) + (1/TauS)·∫v dt]/VPerA
type Coil struct {
	VPerA, TauS float64
	// A bent converter reads a rising step 1 + Asymmetry times its size, and a falling one 1 − Asymmetry times.
	Asymmetry float64

	ZeroV      float64 // output at no current, where tracking starts
	Calibrated bool
	RelSigma   float64 // standard uncertainty of the scale, as a fraction
}

// Direct corrects an ic channel: iC = (ic − ZeroA)·(1 + GainError). The zero value takes it as it comes.
type Direct struct {
	ZeroA, GainError float64

	Calibrated bool
	RelSigma   float64 // standard uncertainty of the scale, as a fraction
}

// Surface is a module's on-state voltage over current and junction temperature.
type Surface interface {
	// At gives Vce(on) over temperature at one current. It is called for every switching period, so
	// it should not allocate.
	At(currentA float64) Curve
	// Range is where the calibration holds.
	Range() Range
}

// Curve is Vce(on) = F·T² + G·T + H, with T in °C.
type Curve struct {
	F, G, H float64
	SigmaV  float64 // standard uncertainty of that voltage for this very module
}

// Range bounds a calibration.
type Range struct {
	MinA, MaxA float64
	MinC, MaxC float64
}

// Thermal is the junction-to-case Foster network: Zth(t) = Σ RKPerW·(1 − e^(−t/TauS)).
type Thermal struct {
	RKPerW, TauS []float64
	// BaselineGain is the ratio of true to modelled temperature rise that this module had when
	// healthy. Ageing is growth from it, or from 1 if it is not known.
	BaselineGain float64
	// Growth is the share by which Rth had already grown when this network was measured. It counts as ageing.
	Growth float64
}

// Limits are where the host reports a trip or a warning. It only advises: protection is the board's job.
type Limits struct {
	TripA, WarnA float64
	TripC, WarnC float64
}
