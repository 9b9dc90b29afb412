package calib

import (
	"fmt"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// The keys of the quantities. Those that HELLO also has bear the same name.
const (
	keyRe              = "re_ohm"
	keyLe              = "le_h"
	keySkinShare       = "le_skin_share"
	keySkinTau         = "le_skin_tau_s"
	keyAlpha           = "re_alpha"
	keyKelvinTau       = "kelvin_tau_s"
	keyKelvinGain      = "kelvin_gain"
	keyCaseShare       = "case_share"
	keyKelvinZero      = "kelvin_zero_v"
	keyGateStep        = "kelvin_gate_a"
	keyGateOffStep     = "kelvin_gate_off_a"
	keyReTest          = "re_test_ohm"
	keyReTestC         = "re_test_c"
	keyCoilGain        = "coil_v_per_a"
	keyCoilTau         = "coil_tau_s"
	keyCoilAsymmetry   = "coil_asymmetry"
	keyCoilZero        = "coil_zero_v"
	keyICGain          = "ic_gain"
	keyICZero          = "ic_zero_a"
	keyModuleL         = "module_l_h"
	keyVceAvgGain      = "vce_avg_gain"
	keyOffset          = "vce_offset_v"
	keyOffsetA         = "vce_offset_at_a"
	keyGateOn          = "gate_on_v"
	keyBaseline        = "thermal_baseline"
	keyFirstRth        = "first_rth_k_per_w"
	keyFirstRthAmbient = "first_rth_ambient_k_per_w"
	keyRatedA          = "rated_a"
	keyAbsMaxA         = "abs_max_a"
	keyRatedV          = "rated_v"
	keyTjMax           = "tj_max_c"
	keyTripA           = "trip_a"
	keyWarnA           = "warn_a"
	keyTripC           = "trip_c"
	keyWarnC           = "warn_c"
)

// Uncalibrated sensors: RE and LE each spread some ±15 % over modules of one type, α lies between
// 0.002 and 0.0039 /K, and a coil has been seen to read 30 % low.
const (
	nominalKelvinRelSigma = 0.10
	nominalCoilRelSigma   = 0.20
	nominalTauRelSigma    = 0.05
	nominalDirectRelSigma = 0.005
	typicalAlpha          = 0.003
	nominalAlphaSigma     = 0.00055

	handRelSigma = 0.02 // of a sensor's value that was typed in with no sigma
	referenceC   = 25.0
)

// partRelSigmas are those of the nominal values that no leg borrows: a gain set by 1 % resistors, and
// an inductance from a datasheet.
var partRelSigmas = map[string]float64{keyVceAvgGain: 0.01, keyModuleL: 0.2}

type quantity struct {
	key, name, unit string
	min, max        float64 // beyond these no board can be
	// relSigma is that of the nominal value. It is set for the sensors' values, which other legs borrow.
	relSigma float64
}

// quantities are in the order of the file and of [Profile.Show].
var quantities = []quantity{
	{keyRe, "Kelvin RE at 25 °C", "Ω", 1e-8, 10, nominalKelvinRelSigma},
	{keyLe, "Kelvin LE", "H", 1e-12, 1e-5, nominalKelvinRelSigma},
	{keySkinShare, "LE's drop in an edge", "", 0, maxSkinShare, 0},
	{keySkinTau, "LE's recovery", "s", 1e-9, 1e-3, 0},
	{keyAlpha, "Kelvin α", "/K", -0.002, 0.01, nominalAlphaSigma / typicalAlpha},
	{keyKelvinTau, "Kelvin filter τ", "s", 1e-9, 1, nominalTauRelSigma},
	{keyKelvinGain, "Kelvin gain", "", 1e-3, 1e6, 0},
	{keyCaseShare, "Case's share in RE", "", 0, 1, 0},
	{keyKelvinZero, "Kelvin zero", "V", -100, 100, 0},
	{keyGateStep, "Kelvin gate step", "A", -maxA, maxA, 0},
	{keyGateOffStep, "Kelvin gate step, off", "A", -maxA, maxA, 0},
	{keyReTest, "RE in the test", "Ω", 1e-8, 10, 0},
	{keyReTestC, "RE tested at", "°C", minC, maxC, 0},
	{keyCoilGain, "Coil gain", "V/A", 1e-8, 100, nominalCoilRelSigma},
	{keyCoilTau, "Coil τ", "s", 1e-9, 1, 2 * nominalTauRelSigma},
	{keyCoilAsymmetry, "Coil asymmetry", "", -maxUnexplained, maxUnexplained, 0},
	{keyCoilZero, "Coil zero", "V", -100, 100, 0},
	{keyICGain, "ic gain", "", 0.1, 10, 0},
	{keyICZero, "ic zero", "A", -1e4, 1e4, 0},
	{keyModuleL, "Module inductance", "H", 0, 1e-5, 0},
	{keyVceAvgGain, "vce_avg gain", "", 1e-4, 1e4, 0},
	{keyOffset, "Vce(on) offset", "V", -2, 2, 0},
	{keyOffsetA, "Offset taken at", "A", 1e-3, maxA, 0},
	{keyGateOn, "Gate on level", "V", minGateOnV, maxGateOnV, 0},
	{keyBaseline, "Thermal baseline", "", 0.1, 10, 0},
	{keyFirstRth, "First Rth junction-case", "K/W", 1e-9, maxRthKPerW, 0},
	{keyFirstRthAmbient, "First Rth junction-ambient", "K/W", 1e-9, maxRthKPerW, 0},
	{keyRatedA, "Rated current", "A", 1e-2, maxA, 0},
	{keyAbsMaxA, "Absolute maximum current", "A", 1e-2, 10 * maxA, 0},
	{keyRatedV, "Rated voltage", "V", 1, 1e5, 0},
	{keyTjMax, "Rated Tj", "°C", 25, maxC, 0},
	{keyTripA, "Trip current", "A", 1e-2, 10 * maxA, 0},
	{keyWarnA, "Warning current", "A", 1e-2, 10 * maxA, 0},
	{keyTripC, "Trip Tj", "°C", 1, maxC, 0},
	{keyWarnC, "Warning Tj", "°C", 1, maxC, 0},
}

// Bounds on any measurement.
const (
	minC, maxC = -200.0, 400.0
	maxA       = 1e5
	maxVceV    = 100.0
)

func quantityOf(key string) (quantity, bool) {
	at := slices.IndexFunc(quantities, func(q quantity) bool { return q.key == key })
	if at < 0 {
		return quantity{}, false
	}
	return quantities[at], true
}

func (q quantity) check(x float64) error {
	if x >= q.min && x <= q.max {
		return nil
	}
	return fmt.Errorf("%s cannot be %.4g: it must lie between %s and %s", q.key, x,
		number.Format(q.min, q.unit), number.Format(q.max, q.unit))
}

func nominalValues(n protocol.Nominal) map[string]float64 {
	return map[string]float64{
		keyRe: n.ReOhm, keyLe: n.LeH, keyAlpha: n.ReAlpha, keyKelvinTau: n.KelvinTauS, keyKelvinGain: n.KelvinGain,
		keyCoilGain: n.CoilVPerA, keyCoilTau: n.CoilTauS, keyModuleL: n.ModuleLH, keyVceAvgGain: n.VceAvgGain,
		keyRatedA: n.RatedA, keyRatedV: n.RatedV, keyTjMax: n.TjMaxC,
	}
}
