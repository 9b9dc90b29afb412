package estimate

// What the estimators of Tj assume, and where they draw a line. A share is a fraction. Each value has a
// test that fails if it is made five times larger or smaller.

// Reading Vce(on).
const (
	// minVceNoiseV is taken for a channel whose converter step is not known: 12 bits over a few volts.
	minVceNoiseV = 1e-3
	// stuckSteps of the converter are less than any clamp lies above a conducting switch, and more than noise.
	stuckSteps = 10
	// upperShare of the peak current is where the average starts. Over a wider range the knee of the curve would bias it.
	upperShare = 0.7
	// conductionBlocks are enough to follow a half sine, and few enough for each to average some noise.
	conductionBlocks = 12
	// disturbedSigmas off the other blocks is a spike or another leg's ringing. Noise gets there in under 1 % of blocks.
	disturbedSigmas = 4
	// clampTailV above its final level, the clamp's decay is timed: well over noise and the current's ramp.
	clampTailV = 0.05
	// clampLevelS after a turn-on any usable clamp has settled, and the ramp has added little.
	clampLevelS = 25 * microsecond
	// By lateLevelS the ramp hides that decay. If no sample comes sooner, the turn-on's own are not used.
	lateLevelS = 4 * clampLevelS
	// unsettledV left of that decay, on average, is tens of kelvin, and gives no reading.
	unsettledV = 0.05
	// vceDriftShare of its range is how far the zero of vce_on may have moved since the calibration: 1.5 steps
	// of 12 bits. Unlike a current, it never shows its zero.
	vceDriftShare = 3.7e-4
	// As the board warms, that zero wanders by vceZeroSigmaV, which is 5 K between the clamp's two diodes.
	// Half of that is taken for the way back to the calibration's temperature, on any range.
	vceZeroSigmaV = 0.01
	// zeroShare of the rated current is what any sensor's zero leaves: some steps of a 12-bit converter.
	zeroShare = 0.001
)

// The gate's supply.
const (
	// A gate signal above minDriveV is a driver's output, and no logic level.
	minDriveV = 5.5
	// gateSamples of one pulse give its level to well within gateRippleV, by which a healthy one differs from pulse to pulse.
	gateSamples, gateRippleV = 24, 0.04
	// gatePulses make a level: enough that one disturbed pulse moves nothing.
	gatePulses = 8
	// vcePerGateV is the share by which Vce(on) typically changes for each volt on the gate.
	vcePerGateV = 0.12
	// Past gateHoldsV from its level, which is some 12 K, the Tj calibration no longer holds.
	gateHoldsV = 0.25
	// A supply has moved if its on level is off by gateOnMovedV, or its off level by gateOffMovedV: more than an unregulated one gives to its load.
	gateOnMovedV, gateOffMovedV = 0.5, 1.5
)

// Reading vce_avg.
const (
	// averageLagS is the longest time constant of its filter, which boards do not state.
	averageLagS = 0.05
	// averageSigmaV is what gating and the filter's ripple typically leave in it.
	averageSigmaV = 3e-3
	// averageSteadyShare of Vce(on) is the most that the filter may lag by: some 10 K.
	averageSteadyShare = 0.02
	// lagSigmas times that lag is taken for noise, since it lasts for many readings.
	lagSigmas = 3
	// minDuty keeps the division by the duty from blowing up the converter's step, and the edges.
	minDuty = 0.02
	// ohmicShare of a typical Vce(on) goes with the current.
	ohmicShare = 0.6
)

// Solving the surface.
const (
	// crossoverSlope is a share of the voltage for each kelvin. Below it, 1 % of Vce(on) is over 50 K.
	crossoverSlope = 2e-4
	// Up to currentMargin (a share) and marginK outside the calibration, a smooth surface still gives a result.
	currentMargin, marginK = 0.25, 60
	// Within currentEdge (a share) and edgeK of the calibration a result is no extrapolation, only noise.
	currentEdge, edgeK = 0.02, 5
	// extrapolationSigma is the kelvins of sigma for each kelvin outside: the bend that a fit misses.
	extrapolationSigma = 0.1
	// periodSigmaK is how far Tj may move from one period to the next, for a guess with no thermal model.
	periodSigmaK = 5
	// maxSigmaK is a quarter of a module's working range. A temperature less certain says nothing.
	maxSigmaK = 30
)

// The thermal model's uncertainty.
const (
	// gainSigma is how far a datasheet's Zth times the estimated loss typically is from the truth, as a share.
	gainSigma = 0.15
	// tiltSigma is how far that gain typically changes with the logarithm of the current, since switching
	// energies that are scaled from one point miss their curve.
	tiltSigma = 0.1
	// gainStepSigma is what the tilt leaves of that error from one load to the next.
	gainStepSigma = 0.06
	// gainDriftPerS is a variance: the gain may move by 1 % in 10 s, as the loss model errs with the temperature.
	gainDriftPerS = 1e-5
	// Over its own time constant a Foster term may stray by termSigma of its rise, since a datasheet
	// gives the network to two digits, and all of them by termFloorK, as the case's thermometer does.
	termSigma, termFloorK = 0.02, 0.3
	// caseLagS is the time constant of a module's thermistor, which boards do not state. Its slope is taken over caseSlopeS.
	caseLagS, caseSlopeS = 3, 0.4
	// A heat sink moves by a few kelvins a second, so a thermometer that seems to lag by more than maxCaseLagK is a fast one.
	maxCaseLagK = 6
	// What a voltage has corrected of that lag stands in the Foster terms, which mostly forget it in caseCorrectedS.
	caseCorrectedS = 0.1
	// biasMemoryS is how long the voltage's systematic errors stay the same: the board's warming up.
	biasMemoryS = 100
	// A module whose past is not known may hold startSigmaK, or lack startShare of the rise that its loss would settle at.
	startSigmaK, startShare = 15, 0.6
	// restSigmaK stands in for startSigmaK where no current flows: it has seldom stopped within the last second.
	restSigmaK = 3
	// floorSigmaK stands for what the filter does not model, such as the surface's misfit from one current to the next.
	floorSigmaK = 0.4
	// maxGain times the modelled rise, or its inverse, is a wrong network and no module's spread.
	maxGain = 5
)

// Fusing the two.
const (
	// clearSigmas is the usual test of a difference that chance does not explain.
	clearSigmas = 3
	// An innovation of more than outlierSigmas is an outlier, until maxOutliers in a row prove the model wrong.
	outlierSigmas, maxOutliers = 5, 3
	// fusedForS after the last telling voltage most Foster terms have forgotten it, and the temperature is the model's alone.
	fusedForS = 1
	// blindS without a known loss is most of a module's rise time, and stops the model.
	blindS = 0.2
	// usualShare of the rated current is where a module typically works, and where the gain is stated.
	usualShare = 2.0 / 3
	// A load is steady if its logarithm has moved by less than loadStep, which is more than ripple and
	// noise, for steadyLoadS, which is longer than a cycle of an inverter's output.
	loadStep, steadyLoadS = 0.15, 0.5
	// steadyShare is how far the current or the slope may move before the filter is linearised anew: past noise, and
	// short of what changes a sigma.
	steadyShare = 0.05
	// noiseMemory is the periods of a running mean, which then knows a variance to 10 %.
	noiseMemory = 200
)

// Health.
const (
	// The usual end-of-life criteria, as shares.
	thermalPathLimit, bondWiresLimit = 0.20, 0.05
	// A gain less certain than learnedGainSigma has learned little since it started at gainSigma.
	learnedGainSigma = 0.12
	// settledShare of the rise, a fifth of that limit, may still stem from the time before the model started.
	settledShare = 0.04
	// wireSigmaK is how well Tj is known at the crossover with no thermal model.
	wireSigmaK = 20
	// wireShare of Vce(on), a fifth of bondWiresLimit, is the most that twice wireSigmaK may explain at the
	// crossover, and the least rise that is taken out.
	wireShare = 0.01
	// minIndicatorPeriods keep one disturbed period from raising an indicator.
	minIndicatorPeriods = 10
)
