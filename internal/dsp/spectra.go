package dsp

import (
	"math"
	"math/cmplx"
)

// Spectra is what [Harmonics] has measured. Its sums are weighted by time.
type Spectra struct {
	Signals []Spectrum

	timeS, cycles float64
	cyclesSquare  float64    // the variance of cycles, from noise
	sequences     [3]float64 // the power of the zero, the larger and the smaller sequence of signals 0, 1 and 2
}

// Spectrum is what was measured of one signal.
type Spectrum struct {
	// TimeS is all the time for which it was known, but for parts of a cycle beside the blocks.
	// CyclicS is the part of that in which the fundamental was followed.
	TimeS, CyclicS float64

	sum, squares       float64 // over TimeS
	power, orderS      [MaxOrder + 1]float64
	residual, noise    float64 // what the series leave unexplained, and the part of that which falls on one order
	blocks, alternates float64
}

func (s *Spectra) add(all []series, lead int, hertz float64) {
	for n := range all {
		if all[n].orders > 0 {
			s.Signals[n].add(&all[n], hertz)
		}
	}
	// For N points in white noise, the variance of the cycles in a block is 3/(π²·N) of noise over signal power.
	l := &all[lead]
	s.timeS, s.cycles = s.timeS+l.weightS, s.cycles+l.weightS*hertz
	s.cyclesSquare += 3 / (math.Pi * math.Pi * float64(len(l.points))) * l.residual / l.power(1)
	if len(all) < 3 || all[0].orders*all[1].orders*all[2].orders == 0 {
		return
	}
	a, b, c, turn := all[0].c[1], all[1].c[1], all[2].c[1], cmplx.Rect(1, 2*math.Pi/3)
	forward, backward := squareOf(a+b*turn+c*turn*turn), squareOf(a+b*turn*turn+c*turn)
	for n, power := range [...]float64{squareOf(a + b + c), max(forward, backward), min(forward, backward)} {
		s.sequences[n] += l.weightS * power
	}
}

func (s *Spectrum) add(block *series, hertz float64) {
	w, mean, modulation := block.weightS, real(block.c[0]), block.modulation(hertz)
	alternating := block.residual
	for order := 1; order <= block.orders; order++ {
		power := block.truePower(order, hertz)
		s.power[order], s.orderS[order], alternating = s.power[order]+w*power, s.orderS[order]+w, alternating+power
	}
	s.power[1] += w * modulation
	s.TimeS, s.CyclicS, s.blocks = s.TimeS+w, s.CyclicS+w, s.blocks+1
	s.sum, s.squares, s.alternates = s.sum+w*mean, s.squares+w*(mean*mean+alternating+block.variance), s.alternates+w*alternating
	s.residual += w * (block.residual - modulation)
	s.noise += w * 2 * (block.residual - modulation) / float64(max(1, len(block.points)-2*block.orders-1))
}

// addBetween takes points that lie in no block, unless they are only the broken cycle beside one.
func (s *Spectrum) addBetween(points []Point, cycleS float64) {
	var timeS, sum, squares float64
	for k := range points {
		p := &points[k]
		timeS, sum, squares = timeS+p.WidthS, sum+p.WidthS*p.Value, squares+p.WidthS*(p.Value*p.Value+float64(p.Variance))
	}
	if !(timeS < 1.5*cycleS) {
		s.TimeS, s.sum, s.squares = s.TimeS+timeS, s.sum+sum, s.squares+squares
	}
}

// CycleS is the mean length of a cycle; NaN if there was none.
func (s *Spectra) CycleS() float64 { return s.timeS / s.cycles }

// Hertz is the mean frequency, with the standard uncertainty that noise gives it.
func (s *Spectra) Hertz() (hertz, sigma float64) {
	return s.cycles / s.timeS, math.Sqrt(s.cyclesSquare) / s.timeS
}

// Imbalance is the negative sequence of signals 0, 1 and 2 over the positive one, in whichever order they
// turn. It is NaN if they are rather in step than three phases.
func (s *Spectra) Imbalance() float64 {
	if s.sequences[0] > 2*s.sequences[1] {
		return math.NaN()
	}
	return math.Sqrt(s.sequences[2] / s.sequences[1])
}

// Mean is over TimeS.
func (s *Spectrum) Mean() float64 { return s.sum / s.TimeS }

// RMS is over TimeS, with the variance that the points hide.
func (s *Spectrum) RMS() float64 { return math.Sqrt(s.squares / s.TimeS) }

// Orders gives the RMS of each order from 1 on, as far as the sampling showed it for most of CyclicS.
func (s *Spectrum) Orders() (rms []float64) {
	for order := 1; order <= MaxOrder && s.orderS[order] > s.CyclicS/2; order++ {
		rms = append(rms, math.Sqrt(s.power[order]/s.orderS[order]))
	}
	return rms
}

// Unexplained is the RMS of what is no harmonic, and its share of the alternating power.
func (s *Spectrum) Unexplained() (rms, share float64) {
	return math.Sqrt(s.residual / s.CyclicS), s.residual / s.alternates
}

// Noise is the RMS that each order would have if the unexplained part were white noise and there were
// nothing else, and the standard uncertainty that this gives an order which stands above it.
func (s *Spectrum) Noise() (floor, sigma float64) {
	floor = math.Sqrt(s.noise / s.CyclicS)
	return floor, floor / math.Sqrt(2*s.blocks)
}
