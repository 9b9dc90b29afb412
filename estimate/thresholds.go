package estimate

import "gatescope/internal/dsp"

// What the estimators of current assume, and where they draw a line. A share is a fraction, and the
// rating is Params.ratingA. Each value has a test that fails if it is made several times larger or smaller.

// The timing of an edge, counted from the gate's. It fits the slowest modules, of 3.3 kV and 1500 A.
const (
	debounceS = dsp.DebounceS
	// For switchDelayS after either edge of the gate, the current has not yet answered.
	switchDelayS = 0.5 * microsecond
	// recoveryS after a turn-on a high current may still be reverse recovery, and after settleS that has ended.
	recoveryS, settleS = 2.5 * microsecond, 4 * microsecond
	// deadS is the usual dead time, by which a negative current outlasts the gate at each end. leadS before a
	// turn-on belongs to the pulse, which leaves some rest before the longest dead time.
	deadS, leadS = 2 * microsecond, 5.5 * microsecond
	// commutationS after a turn-off the current has left, also from the diode, but for its tail, and after tailS that
	// too. In a narrow gap recoveryS stands in, at the price of some tail current.
	commutationS, tailS = deadS + 1.5*microsecond, 7 * microsecond
	// lateSignS before a turn-off that only the voltage or the current shows, it may have begun.
	lateSignS = 1.5 * microsecond
	// A gate voltage under gateLeftShare of its level has begun to turn the switch off.
	gateLeftShare = 0.7
	// idleS without a turn-on ends a period: no converter switches below 10 Hz.
	idleS = 0.1
	// windowsToTrust in a row must each hold one edge, which a burst does only by chance.
	windowsToTrust = 4
)

// The switch's state, where there is no gate.
const (
	// minBusV keeps noise on a conducting switch from passing for a bus voltage.
	minBusV = dsp.SureBusV
	// Under offClampShare of its range, vce_on has left a Zener clamp.
	offClampShare = 0.85
	// A current that steps by stepShare of the rating is an edge and no ramp.
	stepShare = 0.04
)

// Glitches.
const (
	// tableGlitchShare of the rating, or of typicalVceOnV, is the least glitch where the converter's step is not
	// known: above the steps of an 8-bit oscilloscope.
	tableGlitchShare, typicalVceOnV = 0.1, 2
	// A spike under seriousShare of the rating is no fault, so it needs no second opinion.
	seriousShare = 0.5
	// No fault current both rises and ends within shortestFaultS: the loop's inductance forbids it.
	shortestFaultS = 0.5 * microsecond
	// A case warms by less than caseKPerS, and its thermometer's noise is under caseNoiseK.
	caseKPerS, caseNoiseK = 200, 5
)

// Finding the rest at zero beside a pulse.
const (
	// A change of jumpNoises sigmas, and jumpShare of the rating, is no noise or ringing. It began jumpLeadS before it stood out.
	jumpNoises, jumpShare, jumpLeadS = 6, 0.004, 0.15 * microsecond
	// quietS of a rest give its level: the end, where a tail has died furthest.
	quietS = 2 * microsecond
	// minQuietS is longer than a current lingers at its recovery peak.
	minQuietS = 0.6 * microsecond
	// Pins that differ by closureShare of the switched current, besides noise, are not both at zero.
	closureShare = 0.2
	// pinReachS from a lone pin, the integral has drifted by about 1 % of the rating.
	pinReachS = 40 * microsecond
	// pinS is how fast Kelvin's current is drawn to zero while the switch blocks. A sudden current still shows.
	pinS = 15 * microsecond
)

// Reading a pulse.
const (
	// A coil needs samplesPerTau at its edges, and uee a sample every ueeMaxStepS, or part of the step falls between them.
	samplesPerTau, ueeMaxStepS = 3, 0.25 * microsecond
	// rampS of each end of the conduction give ION and IOFF: enough to average the noise, and too little for the
	// load's curvature to matter. An integral that drifts gets only edgeWindowS, which boards sample fast.
	rampS, edgeWindowS = 30 * microsecond, 3 * microsecond
	// briefClipS of clipping, as at a recovery peak, leaves no mark behind a Kelvin filter.
	briefClipS = 1 * microsecond
	// A conduction that leaves a straight line by bentShare of its peak is no ramp of an inductive load. A half sine leaves it by 0.25.
	bentShare = 0.15
	// In maxStraightS a current at mainsHz can leave a straight line by that much. So can one that runs from
	// reversalShare of the rating to as much of the other sign, which is more than a ripple.
	maxStraightS, reversalShare = 3.5e-3, 0.15
	// A conduction sags if its mean is sagNoises sigmas off a straight line.
	sagNoises = 2
	// A coil alone averages the sag over sagMemory pulses, and ignores one under leastSagShare of the current.
	sagMemory, leastSagShare = 32, 0.01
	// A pulse starts from zero if ION is within zeroNoises sigmas of it, and fromZeroShare of IOFF for the turn-on's delay.
	zeroNoises, fromZeroShare = 4, 0.01
	// Under freewheelShare of its level after the turn-off, vce shows that the diode blocks. A bus ripples by less.
	freewheelShare = 0.9
	// A leg that rests for clampedPeriods is clamped. A step of the switching frequency makes two at most.
	clampedPeriods = 2.5
	// maxShotPeriods from zero current may be a pulse test, whose loss says nothing of the time before or after it.
	maxShotPeriods = 5
	// loadShare of the rating is surely a load, and no sensor's noise or zero.
	loadShare = 0.05
)

// Errors that no residual shows, as standard uncertainties.
const (
	// edgeRelSigma is what tail current and the sensor's bandwidth leave in the step of an edge.
	edgeRelSigma = 0.003
	// nonlinearSteps of the converter stay after the calibration has taken its gain.
	nonlinearSteps = 0.5
	// The off-time's mean is off a straight line by bendShare of its fall, as the load's voltage moves, or by
	// inverterBendShare of the ripple where other legs switch meanwhile.
	bendShare, inverterBendShare = 0.015, 0.04
	// mainsHz is the fundamental that an alternating current is taken to have.
	mainsHz = 50
	// Until it is measured, a coil picks up crosstalkShare of a current that another leg switches within crosstalkS of its
	// own edge. That guess weighs crosstalkPriorWeight, and the past crosstalkMemory, in whole edges of the rated current.
	crosstalkShare, crosstalkS            = 0.05, leadS + tailS
	crosstalkPriorWeight, crosstalkMemory = 0.5, 1000
	// guessedZeroShare of the output at the rated current is an amplifier's typical offset.
	guessedZeroShare = 0.01
)

// Tracking a sensor's zero and scale.
const (
	// zeroMemory, in samples, makes the zero's noise negligible. Its drift is learned over a seventh of that.
	zeroMemory = 20000
	// A coil's first rest counts for firstZeroWeight samples at most, since nothing shows that no current flowed in it.
	firstZeroWeight = 15
	// roughRatio times the usual variance is no noise, but an edge.
	roughRatio = 9
	// reErrorMemory is in pulses: few, since RE follows the temperature.
	reErrorMemory = 8
)

// The cross-check of Kelvin and coil.
const (
	// They may differ by compareAllowance besides their sigmas, but never by maxDisagreement, over compareMemory pulses.
	compareAllowance, maxDisagreement, compareMemory = 0.02, 0.6, 50
	// deadShare of the other sensor's reading is no reading at all.
	deadShare = 0.1
	// warmVceShare of Vce(on) is what a Tj some 20 K off would explain.
	warmVceShare = 0.03
)

// Naming a fault.
const (
	// A ramp is a short's if it would reach the rating within shortRampS, and is shortRampRatio times the load's.
	shortRampS, shortRampRatio = 100 * microsecond, 4
	// Under saturatedShare of the bus, vce is an on-state voltage with some L·di/dt.
	saturatedShare = 0.05
	// vce_on is at its clamp above clampShare of it. No clamp is under minClampV, and no Vce(on) at a load above it.
	clampShare, minClampV = 0.9, 5
	// The later half of a soft short's ramp keeps stillRisingShare of the earlier's slope. A hard short levels off.
	stillRisingShare = 0.7
	// No load's current grows by leapRatio from one pulse to the next.
	leapRatio = 1.5
)

// Telling a shoot-through from reverse recovery. The ratios are those of spike.ratio.
const (
	// A hot, fast-switched diode reaches a ratio of about 1.3, and none maxRecoveryRatio.
	maxRecoveryRatio = 2
	// Against a leg's own recovery, a shoot-through is shootMargin times as high, and has at least minShootRatio.
	shootMargin, minShootRatio = 1.5, 1
	// Under lightRecoveryShare of the rating, the recovery peak no longer falls with the current.
	lightRecoveryShare = 0.25
	// A leg's own recovery is known after recoveryEdges, fades over recoveryMemory, and holds up to recoveryBusRatio times its bus voltage.
	recoveryEdges, recoveryMemory, recoveryBusRatio = 4, 500, 1.2
	// Samples further apart than spikeStepS may miss much of a peak.
	spikeStepS = 0.15 * microsecond
)

// Bounds on memory and work, which change no result that matters.
const (
	// A longer conduction is worked off in pieces, which also bounds the delay of a trip.
	maxPieceS, maxPieceRows = 0.05, 1 << 17
	// edgesKept of a leg reach back past a frame by which it may be ahead of its neighbours.
	edgesKept = 256
	// zeroBatch rows end a fit of the zero when the switch blocks for long.
	zeroBatch = 4096
	// heldStepS thins out a slow signal that comes in fast rows, and maxHeldAhead is twice the rows of the largest frame.
	heldStepS, maxHeldAhead = 9 * microsecond, 8192
)

// A slow signal that came regularly is stale after staleIntervals of its own, and minStaleS.
const staleIntervals, minStaleS = 20, 10
