package dsp

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// MaxOrder is the highest harmonic that is measured.
const MaxOrder = 40

const (
	// A fit has settled once a step moves it by less than this share of the fundamental, or of a cycle.
	settledShare = 1e-4
	maxFitSteps  = 60
	maxHalves    = 2*(blockCycles+spareCycles) + 8
	// leastChirpCycles are needed to tell a change of frequency from a harmonic.
	leastChirpCycles = 2.5
)

// phaseLaw gives the fundamental's phase in cycles: offset + hertz·u + chirp·u², with u = t − middleS.
type phaseLaw struct{ middleS, offset, hertz, chirp float64 }

func (p *phaseLaw) at(atS float64) float64 {
	u := atS - p.middleS
	return p.offset + u*(p.hertz+u*p.chirp)
}

func (p *phaseLaw) hertzAt(atS float64) float64 { return p.hertz + 2*p.chirp*(atS-p.middleS) }

// series is the Fourier series x = c₀ + 2·Re Σ cₕ·e^(2πi·h·phase) of one signal in one block.
//
// It is fitted by weighted least squares, so it needs neither even steps nor a whole number of them in a
// cycle. Each step adds the spectrum of the residual. The points reach the FFT's grid of phases through a
// quadratic B-spline, whose response, sinc³, is divided out. A step thus costs the same for 40 orders as for one.
type series struct {
	points     []Point
	orders     int // 0 if the signal cannot be fitted
	c          [MaxOrder + 1]complex128
	weightS    float64
	maxWidthS  float64 // no point weighs more, so that one beside a gap does not stand for the gap
	gain       float64 // of a step; below 1 where gaps leave some phases better covered than others
	apertureS  float64
	variance   float64 // within the points
	residual   float64 // mean square
	misfit     float64 // Σ weight·residual² before the last step
	halfCycles [maxHalves]halfCycle
}

// halfCycle sums the residual's share at the fundamental, which shows where the phase law is off.
type halfCycle struct {
	sum             complex128
	weightS, moment float64 // moment is Σ weight·u
	level           float64 // Σ weight·residual
}

// prepare decides how many orders the points can show.
func (s *series) prepare(points []Point, law *phaseLaw, lengthS float64) {
	*s = series{points: points}
	var coveredS, squaresS float64
	for k := range points {
		if widthS := points[k].WidthS; widthS*law.hertz < maxGap {
			coveredS, squaresS = coveredS+widthS, squaresS+widthS*widthS
		}
	}
	if coveredS*law.hertz < 0.8 || coveredS < lengthS/3 {
		return
	}
	// An order must stay clear of its own alias.
	stepCycles := squaresS / coveredS * law.hertz
	s.orders, s.maxWidthS = int(min(MaxOrder, (1/stepCycles-0.75)/2)), 2*stepCycles/law.hertz
	for k := range points {
		p := &points[k]
		w := s.weight(p)
		s.weightS, s.variance, s.apertureS = s.weightS+w, s.variance+w*float64(p.Variance), s.apertureS+w*float64(p.ApertureS)
	}
	s.variance, s.apertureS = s.variance/s.weightS, s.apertureS/s.weightS
	s.gain = min(1, 1.5*s.weightS*law.hertz/math.Ceil(lengthS*law.hertz-0.1))
	if s.weightS < 0.98*lengthS {
		if hole := widestHole(points, law); hole > 2*stepCycles {
			s.orders = min(s.orders, int(0.4/hole))
		}
	}
}

func (s *series) weight(p *Point) float64 {
	if p.WidthS > s.maxWidthS {
		return s.maxWidthS
	}
	return p.WidthS
}

// widestHole is the largest share of a cycle that no cycle has a point in.
func widestHole(points []Point, law *phaseLaw) float64 {
	const bins = 256
	var seen [bins]bool
	for k := range points {
		seen[int(math.Floor(law.at(points[k].AtS)*bins))&(bins-1)] = true
	}
	widest, run := 0, 0
	for k := range 2 * bins {
		if run++; seen[k%bins] {
			run = 0
		}
		widest = max(widest, run)
	}
	return float64(widest) / bins
}

// power is the mean square of one order as the points show it.
func (s *series) power(order int) float64 { return 2 * squareOf(s.c[order]) }

// truePower undoes the averaging of each point over its aperture.
func (s *series) truePower(order int, hertz float64) float64 {
	response := sinc(min(0.5, float64(order)*hertz*s.apertureS))
	return s.power(order) / (response * response)
}

// alternating is the mean square of all but the mean.
func (s *series) alternating() float64 {
	sum := s.residual
	for order := 1; order <= s.orders; order++ {
		sum += s.power(order)
	}
	return sum
}

// modulation is the part of the residual that is the fundamental's own change from cycle to cycle.
func (s *series) modulation(hertz float64) float64 {
	sum := 0.0
	for k := 0; k < maxHalves; k += 2 {
		a, b := &s.halfCycles[k], &s.halfCycles[k+1]
		if weightS := a.weightS + b.weightS; weightS*hertz > 0.8 {
			sum += 2 * squareOf(a.sum+b.sum) / weightS
		}
	}
	return min(sum/s.weightS, s.residual)
}

// drift is how far the residual's mean rises from the block's first half to its second.
func (s *series) drift() float64 {
	sum := 0.0
	for k := range s.halfCycles {
		sum += math.Copysign(2, s.halfCycles[k].moment) * s.halfCycles[k].level
	}
	return sum / s.weightS
}

func squareOf(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// sinc is sin(πx)/(πx).
func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// grid is the room for the steps of a fit, for one size of FFT.
type grid struct {
	fft           *fourier.FFT
	model, spread []float64 // with two more cells, which wrap round
	spectrum      []complex128
	turns         []complex128 // e^(−2πi·phase) of each cell's middle
	undo          [MaxOrder + 1]complex128
}

// grids holds those of 32, 64, 128 and 256 cells.
type grids [4]*grid

func (all *grids) forOrders(orders int) *grid {
	const cellsPerOrder = 6 // an alias is then below 1 % of the order that it comes from
	n := 0
	for 32<<n < cellsPerOrder*orders {
		n++
	}
	if all[n] != nil {
		return all[n]
	}
	size := 32 << n
	g := &grid{fft: fourier.NewFFT(size), model: make([]float64, size+2), spread: make([]float64, size+2), spectrum: make([]complex128, size/2+1)}
	for cell := range size {
		g.turns = append(g.turns, cmplx.Rect(1, -2*math.Pi*float64(cell+1)/float64(size)))
	}
	for order := range g.undo {
		g.undo[order] = complex(math.Pow(sinc(float64(order)/float64(size)), -3), 0)
	}
	all[n] = g
	return g
}

// step improves the series, and returns the mean square of the change.
func (s *series) step(g *grid, law *phaseLaw, startPhase float64) (change float64) {
	size := len(g.turns)
	clear(g.spectrum)
	clear(g.model)
	if s.c[1] != 0 {
		for order := range s.orders + 1 {
			g.spectrum[order] = s.c[order] * g.undo[order]
		}
		g.fft.Sequence(g.model[:size], g.spectrum)
		copy(g.model[size:], g.model)
	}
	squares := s.spreadResidual(g, law, startPhase)
	if s.misfit > 0 && squares > 1.01*s.misfit {
		s.gain /= 2 // The steps overshoot, as very uneven points can make them.
	}
	s.misfit = squares
	g.spread[0], g.spread[1] = g.spread[0]+g.spread[size], g.spread[1]+g.spread[size+1]
	g.fft.Coefficients(g.spectrum, g.spread[:size])
	for order := range s.orders + 1 {
		delta := g.spectrum[order] * g.undo[order] * complex(s.gain/s.weightS, 0)
		s.c[order] += delta
		change += float64(min(order+1, 2)) * squareOf(delta)
	}
	s.residual = max(0, squares/s.weightS-change)
	return change
}

// spreadResidual is the one loop over the points. It returns Σ weight·residual².
func (s *series) spreadResidual(g *grid, law *phaseLaw, startPhase float64) (squares float64) {
	size := len(g.turns)
	cells, halvesPerCell := float64(size), 2/float64(size)
	// A whole number of cycles is added to keep the position positive. It counts from the cell before the nearest.
	lift := (2-math.Floor(startPhase))*cells - 0.5
	first := lift + startPhase*cells
	clear(g.spread)
	clear(s.halfCycles[:])
	for k := range s.points {
		p := &s.points[k]
		position := law.at(p.AtS)*cells + lift
		whole := int(position)
		d, cell := position-float64(whole), whole&(size-1)
		before, after := (1-d)*(1-d)/2, d*d/2
		middle := 1 - before - after
		model, spread := g.model[cell:cell+3], g.spread[cell:cell+3]
		w, r := s.weight(p), p.Value-(before*model[0]+middle*model[1]+after*model[2])
		wr := w * r
		spread[0], spread[1], spread[2] = spread[0]+wr*before, spread[1]+wr*middle, spread[2]+wr*after
		squares += wr * r
		half, turn := &s.halfCycles[min(uint((position-first+1)*halvesPerCell), maxHalves-1)], g.turns[cell]
		half.sum += complex(wr*real(turn), wr*imag(turn))
		half.weightS, half.moment, half.level = half.weightS+w, half.moment+w*(p.AtS-law.middleS), half.level+wr
	}
	return squares
}

// fitSeries fits the signals' series and the phase law that they share, and reports whether that law is still
// near the one that it started from.
func fitSeries(all []series, room *grids, law *phaseLaw, fromS, toS float64) bool {
	startHz, halfS := law.hertz, (toS-fromS)/2
	for step := range maxFitSteps {
		var change, fundamental, noise float64
		var errors phaseErrors
		for n := range all {
			if s := &all[n]; s.orders > 0 {
				before := s.c[1]
				change += s.step(room.forOrders(s.orders), law, law.at(fromS))
				fundamental, noise = fundamental+s.power(1), noise+s.residual/float64(len(s.points))
				errors.add(s, before, halfS)
			}
		}
		if step == 0 {
			continue
		}
		moved := errors.correct(law, halfS, 2*halfS*law.hertz >= leastChirpCycles)
		if !(math.Abs(law.hertzAt(fromS)/startHz-1) < 0.5 && math.Abs(law.hertzAt(toS)/startHz-1) < 0.5) {
			return false
		}
		// No step need be finer than the noise.
		if tolerance := settledShare*settledShare + noise/fundamental; change <= tolerance*fundamental && moved*moved <= tolerance {
			break
		}
	}
	return true
}

// phaseErrors holds the sums for a weighted fit of the half cycles' phase errors to 1, x and x², with x from −1 to 1.
type phaseErrors struct {
	x  [5]float64 // Σ w·xⁿ
	xy [3]float64 // Σ w·xⁿ·error
}

func (e *phaseErrors) add(s *series, fundamental complex128, halfS float64) {
	for k := range s.halfCycles {
		half := &s.halfCycles[k]
		if half.weightS == 0 || fundamental == 0 {
			continue
		}
		seen := (fundamental + half.sum*complex(1/half.weightS, 0)) * cmplx.Conj(fundamental)
		x, cycles, term := half.moment/half.weightS/halfS, cmplx.Phase(seen)/(2*math.Pi), half.weightS*math.Sqrt(squareOf(seen))
		for n := range e.x {
			if e.x[n] += term; n < len(e.xy) {
				e.xy[n] += term * cycles
			}
			term *= x
		}
	}
}

// correct moves the law, and returns by how many cycles at most. The mean error is left to the series.
func (e *phaseErrors) correct(law *phaseLaw, halfS float64, withChirp bool) (moved float64) {
	meanX, meanXX, meanY := e.x[1]/e.x[0], e.x[2]/e.x[0], e.xy[0]/e.x[0]
	a, b, c := e.x[2]-meanX*e.x[1], e.x[3]-meanX*e.x[2], e.x[4]-meanXX*e.x[2]
	p, q := e.xy[1]-meanY*e.x[1], e.xy[2]-meanY*e.x[2]
	slope, bend := p/a, 0.0
	if determinant := a*c - b*b; withChirp && determinant > 0.05*a*c {
		slope, bend = (p*c-q*b)/determinant, (q*a-p*b)/determinant
	}
	law.offset, law.hertz, law.chirp = law.offset-slope*meanX-bend*meanXX, law.hertz+slope/halfS, law.chirp+bend/(halfS*halfS)
	return math.Abs(slope) + math.Abs(bend)
}
