package estimate

import "math"

// junction keeps Tj from the thermal model, from Vce(on), or from both.
type junction struct {
	surface    Surface
	model      *kalman // nil without a Foster network
	usualA     float64 // I₀, at which the model's gain is stated
	zeroSigmaA float64
	junctionMemory
	latest Temperature
	atRest bool // no current flows
}

// junctionMemory is what a junction has learned.
type junctionMemory struct {
	Running         bool        `json:"Running"`
	AtS             float64     `json:"AtS"` // the model's time
	LossW           runningMean `json:"LossW"`
	Load            float64     `json:"Load"`     // ln(I/I₀) of the newest current
	HeldLoad        float64     `json:"HeldLoad"` // Load after its last step, and the time of that
	HeldSinceS      float64     `json:"HeldSinceS"`
	BlindS          float64     `json:"BlindS"`
	MeasuredS       float64     `json:"MeasuredS"` // when a voltage last told the model something
	Measured        bool        `json:"Measured"`
	LearnedS        float64     `json:"LearnedS"` // for how long voltages have done so
	Outliers        int         `json:"Outliers"`
	LastInnovationV float64     `json:"LastMissV"`
	Noise           runningMean `json:"Noise"` // variance of the voltage from one period to the next
	Wires           wireWatch   `json:"Wires"`
	Steady          sensitivity `json:"Steady"`
	Case            caseLag     `json:"Case"`
	// The switching table's sigma in the newest loss, and the rise that a loss of that size has brought.
	TableSigmaW float64 `json:"TableSigmaW,omitempty"`
	TableSigmaK float64 `json:"TableSigmaK,omitempty"`
}

func newJunction(p Params, currentRelSigma float64) junction {
	j := junction{
		surface: p.Surface, model: newKalman(p.Thermal, currentRelSigma),
		usualA: usualShare * p.RatedA, zeroSigmaA: zeroShare * p.RatedA, latest: noTemperature(NoOnState),
	}
	if p.Surface == nil {
		j.latest.Doubt = NoSurface
	}
	return j
}

// learnLoss takes a period's mean loss. The first one starts the model.
func (j *junction) learnLoss(atS, lossW float64) {
	if j.model == nil || !known(lossW) {
		return
	}
	j.LossW.add(lossW, 1, noiseMemory/4)
	if !j.Running {
		sigmaK := float64(startSigmaK)
		if j.atRest {
			sigmaK = restSigmaK
		}
		j.model.start(lossW, sigmaK)
		j.Wires.ZeroV = 0
		j.Running, j.AtS, j.BlindS, j.LearnedS = true, atS, 0, 0
	}
}

// doubtLoss takes the sigma that the switching table brings to the newest loss. It is systematic, so it heats like
// a loss of its own. Like the model, it starts from the steady state.
func (j *junction) doubtLoss(sigmaW float64) {
	if j.Running && j.TableSigmaW == 0 && j.TableSigmaK == 0 {
		j.TableSigmaK = sigmaW * j.model.sumR
	}
	j.TableSigmaW = sigmaW
}

// run moves the model on to a time at a loss, which may be unknown.
func (j *junction) run(toS, lossW float64) {
	if !j.Running || toS <= j.AtS {
		return
	}
	if !known(lossW) {
		j.BlindS += toS - j.AtS
		j.Running = j.BlindS < blindS && j.LossW.Weight > 0
		j.skipTo(toS)
		return
	}
	if lossW > 0 {
		j.BlindS = 0
	}
	j.model.predict(toS-j.AtS, lossW, 0, j.Load)
	if j.TableSigmaW > 0 || j.TableSigmaK > 0 {
		j.TableSigmaK += (j.TableSigmaW*j.model.sumR - j.TableSigmaK) * (1 - j.model.unsettledAfter(toS-j.AtS))
	}
	j.AtS = toS
}

// skipTo crosses a time of which nothing is known. The load may have gone on, or stopped.
func (j *junction) skipTo(toS float64) {
	if j.Running && toS > j.AtS {
		j.model.predict(toS-j.AtS, j.LossW.Mean, j.LossW.Mean+startSigmaK/j.model.sumR, j.Load)
	}
	j.AtS = toS
}

func (j *junction) cool(toS float64) { j.run(toS, 0) }

func (j *junction) heat(toS, energyJ float64) { j.run(toS, energyJ/(toS-j.AtS)) }

// idle keeps the temperature going while no pulses come.
func (j *junction) idle(toS, caseC float64) {
	j.atRest = true
	if !j.Running {
		j.learnLoss(toS, 0)
	}
	j.LossW, j.TableSigmaW = runningMean{}, 0
	j.cool(toS)
	j.Case.follow(j.AtS, caseC)
	j.latest = j.modelled(caseC, NoOnState)
}

// expected is the best guess before a pulse's own voltage is known.
func (j *junction) expected(caseC float64) Temperature {
	if j.Running && known(caseC) {
		return j.modelled(caseC, "")
	}
	guess := j.latest
	guess.SigmaK = math.Hypot(guess.SigmaK, periodSigmaK)
	return guess
}

func (j *junction) modelled(caseC float64, doubt Doubt) Temperature {
	if j.surface == nil {
		doubt = NoSurface
	}
	if !j.Running {
		return noTemperature(doubt)
	}
	riseK, sigmaK := j.model.rise()
	if !known(caseC+riseK) || !(sigmaK < maxSigmaK) {
		return noTemperature(doubt)
	}
	t := Temperature{C: caseC + riseK, SigmaK: math.Sqrt(square(sigmaK) + square(floorSigmaK) + square(j.Case.SigmaK)), Source: FromModel, Doubt: doubt}
	if j.Measured && j.AtS-j.MeasuredS < fusedForS {
		t.Source = FromBoth
	} else {
		t.SigmaK = math.Hypot(t.SigmaK, j.TableSigmaK)
	}
	return t
}

// measure takes in a period's on-state and gives its temperature.
func (j *junction) measure(state onState, caseC float64) Temperature {
	if load := state.currentA / j.usualA; known(load) && load > 0 {
		j.Load = math.Log(load)
	}
	j.atRest = math.Abs(state.currentA) < outlierSigmas*j.zeroSigmaA
	j.Case.follow(j.AtS, caseC)
	o, doubt := observe(j.surface, state, j.zeroSigmaA)
	if doubt == "" {
		j.watchWires(&o, j.expected(caseC))
		o.vceV -= j.Wires.addedOhms() * o.currentA
	}
	switch {
	case doubt != "":
		j.latest = j.modelled(caseC, doubt)
	case j.Running && known(caseC):
		j.latest = j.fuse(&o, caseC)
	default:
		j.latest = o.refined()
		if o.mayBeColder(j.latest.C, caseC) {
			j.latest = noTemperature(TwoSolutions)
		}
	}
	if j.latest.SigmaK > maxSigmaK {
		j.latest = noTemperature(Uncertain)
	}
	return j.latest
}
