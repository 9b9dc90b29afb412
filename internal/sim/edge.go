package sim

import "math"

// Times of a typical module's edges, and the loop that they act on.
const (
	turnOnDelayS  = 0.5e-6
	recoveryFallS = 0.14e-6
	voltageFallS  = 0.5e-6
	turnOffDelayS = 0.08e-6
	voltageRiseS  = 0.18e-6
	currentFallS  = 0.27e-6
	tailTauS      = 0.7e-6
	loopH         = 70e-9
	saturationA   = 4.7 * RatedA // the most that the channel passes

	// edgeS is the time by which any edge, with its tail, has ended.
	edgeS = 6.9e-6
)

// instant is the state of a switching IGBT.
type instant struct {
	currentA   float64
	slopeAPerS float64
	blocking   float64 // 1 while it holds the bus, 0 once it is saturated
}

// volts is the IGBT's Vce: the bus less the loop's L·di/dt, fading into the on-state voltage.
func (p instant) volts(onV float64) float64 {
	return p.blocking*(BusV-loopH*p.slopeAPerS) + (1-p.blocking)*onV
}

// edge is the shape of one turn-on or turn-off, as a function of the time since the gate's edge.
type edge struct {
	turnsOn   bool
	stretch   float64
	riseS     float64
	recoveryA float64 // the opposite diode's peak; with no load, its capacitance still draws a little
	tailShare float64
}

func newEdge(turnsOn bool, loadA, tjC, stretch float64) edge {
	share, warmth := max(0, loadA)/RatedA, tjC-25
	return edge{
		turnsOn:   turnsOn,
		stretch:   stretch,
		riseS:     (0.42e-6 + 0.2e-6*share) * stretch,
		recoveryA: 35 + 780*math.Pow(share, 0.8)*(1+0.001*warmth),
		tailShare: 0.18 * (1 + 0.003*warmth),
	}
}

func (e *edge) at(ageS, loadA float64) instant {
	if e.turnsOn {
		return e.turnOn(ageS-turnOnDelayS, loadA)
	}
	return e.turnOff(ageS-turnOffDelayS, loadA)
}

// turnOn takes the current past the load's to the recovery peak. Only then can the opposite diode
// block and the voltage fall.
func (e *edge) turnOn(ageS, loadA float64) instant {
	if ageS <= 0 {
		return instant{blocking: 1}
	}
	peakA := loadA + e.recoveryA
	if ageS < e.riseS {
		done := ageS / e.riseS
		root := math.Sqrt(done)
		return instant{currentA: peakA * done * root, slopeAPerS: 1.5 * peakA * root / e.riseS, blocking: 1}
	}
	ageS = (ageS - e.riseS) / e.stretch
	if ageS >= voltageFallS {
		return instant{currentA: loadA}
	}
	recovered, _ := smoothStep(ageS / recoveryFallS)
	left := 1 - ageS/voltageFallS
	atPeak := 1 - loopH*1.5*peakA/e.riseS/BusV
	return instant{currentA: peakA - e.recoveryA*recovered, blocking: atPeak * left * left}
}

// turnOff raises the voltage first. Then the channel's current falls, and the stored charge
// drains as a tail.
func (e *edge) turnOff(ageS, loadA float64) instant {
	ageS /= e.stretch
	if ageS < voltageRiseS {
		return instant{currentA: loadA, blocking: max(0, ageS/voltageRiseS)}
	}
	ageS -= voltageRiseS
	fallen, rate := smoothStep(ageS / currentFallS)
	channelA := loadA * (1 - e.tailShare)
	tailA := loadA * e.tailShare * math.Exp(-ageS/tailTauS)
	return instant{
		currentA:   channelA*(1-fallen) + tailA,
		slopeAPerS: -(channelA*rate/currentFallS + tailA/tailTauS) / e.stretch,
		blocking:   1,
	}
}

// shortCircuit is a turn-on into a bolted short, where only the IGBT itself limits the current.
func shortCircuit(ageS float64) instant {
	const riseS = 2e-6
	risen, rate := smoothStep(max(0, ageS-turnOnDelayS) / riseS)
	return instant{currentA: saturationA * risen, slopeAPerS: saturationA * rate / riseS, blocking: 1}
}

// shortUnderLoad is a small inductance across the load while the switch conducts. At first it
// takes the whole bus; as the current nears saturation, the IGBT does: L·di/dt = bus − Vce.
func shortUnderLoad(ageS, loadA float64) instant {
	const bridgeH = 0.3e-6
	roomA := saturationA - loadA
	risen := math.Tanh(ageS * BusV / (bridgeH * roomA))
	return instant{currentA: loadA + roomA*risen, blocking: risen * risen}
}

// shootThroughA is what flows through both IGBTs while the opposite one is late in turning off.
func shootThroughA(ageS float64) float64 {
	const peakA, lengthS = 3200, 1e-6
	sine := math.Sin(math.Pi * clamp((ageS-turnOnDelayS)/lengthS, 0, 1))
	return peakA * sine * sine
}

// smoothStep goes from 0 to 1 as x does, with no kink, and also returns its derivative.
func smoothStep(x float64) (value, rate float64) {
	if x >= 1 {
		return 1, 0
	}
	return x * x * (3 - 2*x), 6 * x * (1 - x)
}

// edgeJ integrates Vce·iC over an edge, up to saturation or to the end of the tail.
func (h Hardware) edgeJ(turnsOn bool, loadA, tjC float64) float64 {
	const stepS = fastStep / TickHz
	shape, onV := newEdge(turnsOn, loadA, tjC, h.SwitchingScale), h.VceOnV(loadA, tjC)
	sumJ := 0.0
	for ageS := stepS; ageS < edgeS; ageS += stepS {
		now := shape.at(ageS, loadA)
		if turnsOn && now.blocking == 0 {
			break
		}
		sumJ += now.volts(onV) * now.currentA * stepS
	}
	return sumJ
}

// energyTable holds edgeJ at 25 and 125 °C, for whatever cannot afford the waveforms.
type energyTable [2][33]float64

const energyStepA = 100.0

func newEnergyTable(h Hardware, turnsOn bool) (table energyTable) {
	for i := range table[0] {
		table[0][i] = h.edgeJ(turnsOn, float64(i)*energyStepA, 25)
		table[1][i] = h.edgeJ(turnsOn, float64(i)*energyStepA, 125)
	}
	return table
}

func (t *energyTable) joules(loadA, tjC float64) float64 {
	place := max(0, loadA) / energyStepA
	i := min(int(place), len(t[0])-2)
	part := place - float64(i)
	return mix(mix(t[0][i], t[0][i+1], part), mix(t[1][i], t[1][i+1], part), (tjC-25)/100)
}

func mix(from, to, part float64) float64 { return from + (to-from)*part }
