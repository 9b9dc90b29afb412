package engine

import (
	"cmp"
	"math"

	"gatescope/estimate"
	"gatescope/internal/text/number"
)

// leastWeightS lets a value of unknown duration count only where there is no other.
const leastWeightS = 1e-12

// Interval holds the statistics of a leg's readings over a stretch of time, weighted by time. A
// switching period weighs its length, and a reduced leg's row the time until the next. The zero value is ready.
type Interval struct {
	Labels

	// Only, if set, saves time by leaving the periods' other readings out.
	Only []*Reading

	stats [maxReadings]Stats
	endS  float64 // if not 0, no row is held past it
}

// Labels is what an Interval knows besides its readings.
type Labels struct {
	Periods  int64
	Clipped  bool            // a current sensor was over range
	Trip     estimate.Cause  // the first
	Sensor   estimate.Sensor // the last; calibrated only if all were
	TjSource string
	TjDoubt  estimate.Doubt
}

func (l *Labels) mergeLabels(later *Labels) {
	l.Periods, l.Clipped, l.TjDoubt = l.Periods+later.Periods, l.Clipped || later.Clipped, later.TjDoubt
	l.Trip, l.TjSource = cmp.Or(l.Trip, later.Trip), cmp.Or(later.TjSource, l.TjSource)
	if sensor := later.Sensor; sensor != l.Sensor && sensor.Name != "" {
		l.Sensor = estimate.Sensor{Name: sensor.Name, Calibrated: sensor.Calibrated && (l.Sensor.Calibrated || l.Sensor.Name == "")}
	}
}

// Add takes the period that an [Observer] is being given. The Engine corrects the weight of a reduced
// leg's row when the next one comes, so the Interval must not be moved in between.
func (i *Interval) Add(leg *Leg, p *estimate.Period) {
	if !leg.reduced {
		i.addPeriod(p, p.LengthS, 1)
		return
	}
	weightS := i.within(p, leg.held.assumedS)
	i.addPeriod(p, weightS, periodsIn(p, weightS))
	leg.held.by = append(leg.held.by, i)
}

func (i *Interval) addPeriod(p *estimate.Period, weightS, periods float64) {
	if !(weightS > 0) {
		weightS = leastWeightS
	}
	i.weigh(p, weightS, periods)
	i.mergeLabels(&Labels{Periods: 1, Clipped: p.Clipped, Trip: p.Trip, Sensor: p.Sensor, TjSource: p.Tj.Source, TjDoubt: p.Tj.Doubt})
}

func (i *Interval) weigh(p *estimate.Period, weightS, periods float64) {
	readings := Readings
	if i.Only != nil {
		readings = i.Only
	}
	for _, r := range readings {
		if r.perPeriod {
			i.stats[r.index].Add(r.Of(p), periods)
		} else {
			i.stats[r.index].Add(r.Of(p), weightS)
		}
	}
}

// within is the part of a row's duration that counts here.
func (i *Interval) within(row *estimate.Period, durationS float64) float64 {
	if i.endS != 0 {
		durationS = min(durationS, i.endS-row.StartS)
	}
	return max(durationS, leastWeightS)
}

// periodsIn is how many switching periods a row stands for. Without f_sw, their rate is taken to be steady.
func periodsIn(row *estimate.Period, durationS float64) float64 {
	if row.LengthS > 0 {
		return durationS / row.LengthS
	}
	return durationS
}

// heldRow is a reduced leg's newest row, whose duration is not known until the next one comes.
type heldRow struct {
	by       []*Interval // those that have added it
	assumedS float64     // the shorter of the last two steps, so that a row after a pause does not weigh the pause
	stepS    float64
	ended    bool // by a gap, which no row spans
}

// release gives the row its true weight.
func (h *heldRow) release(row *estimate.Period, durationS float64) {
	if !h.ended && durationS >= 0 {
		for _, i := range h.by {
			// Most sources are steady, and need no correction.
			if errorS := i.within(row, durationS) - i.within(row, h.assumedS); i.Periods > 0 && math.Abs(errorS) > 1e-6*durationS {
				i.weigh(row, errorS, periodsIn(row, errorS))
			}
		}
		h.assumedS, h.stepS = min(durationS, cmp.Or(h.stepS, durationS)), durationS
	}
	h.by, h.ended = h.by[:0], false
}

// AddCurrent takes the samples of iC that an [Observer] is being given.
func (i *Interval) AddCurrent(leg *Leg, timeS, icA []float64) {
	ic := &i.stats[IC.index]
	if _, overRange := leg.Pace.addTo(ic, timeS, icA, 0, 0); overRange > 0 {
		i.Clipped = true
		ic.Add(math.Abs(leg.Status().RangeA), leastWeightS)
	}
}

// AddTo weighs the samples of this channel that an [Observer] is being given, and reports whether one was over range.
func (c *Channel) AddTo(stats *Stats, timeS, values []float64) (clipped bool) {
	_, overRange := c.addTo(stats, timeS, values, c.Low, c.High)
	return overRange > 0
}

// addTo weighs samples at this channel's times by the time until the next.
func (c *Channel) addTo(stats *Stats, timeS, values []float64, low, high float64) (counted, overRange int64) {
	const jitter = 1e-3
	for from, to := 0, 0; from < len(values); from = to {
		stepS := c.IntervalS
		if to = len(values); !c.framed && from+1 < len(values) {
			stepS, to = timeS[from+1]-timeS[from], from+1
			for to < len(values) && (to+1 == len(values) || math.Abs(timeS[to+1]-timeS[to]-stepS) <= jitter*stepS) {
				to++
			}
		}
		n, over := stats.addSamples(values[from:to], max(stepS, leastWeightS), low, high)
		counted, overRange = counted+n, overRange+over
	}
	return counted, overRange
}

// Merge adds a later interval.
func (i *Interval) Merge(later *Interval) {
	for n := range Readings {
		i.stats[n].merge(later.stats[n])
	}
	i.mergeLabels(&later.Labels)
}

// Of gives a reading's mean, RMS, least and greatest value.
func (i *Interval) Of(r *Reading) Stats { return i.stats[r.index] }

// Mean is NaN for a reading that was never known.
func (i *Interval) Mean(r *Reading) float64 { return i.stats[r.index].Mean() }

// Sigma is the standard uncertainty of a reading's mean, or NaN if the estimators state none. It is the
// mean of the periods' own: most of that is calibration, which does not average out.
func (i *Interval) Sigma(r *Reading) float64 {
	for _, sigma := range Readings {
		if sigma.Name == r.sigma {
			return i.Mean(sigma)
		}
	}
	return math.NaN()
}

// MeanPeriod is a period that has the means which a trend stores.
func (i *Interval) MeanPeriod(startS float64) estimate.Period {
	nan := math.NaN()
	p := estimate.Period{
		StartS: startS, PeakHoldA: nan, KelvinA: nan, CoilA: nan, VceOnAtA: nan, Trip: i.Trip, Clipped: i.Clipped,
		Sensor: i.Sensor, Tj: estimate.Temperature{Source: i.TjSource, Doubt: i.TjDoubt},
	}
	for _, r := range Readings {
		if r.field != nil {
			*r.field(&p) = i.Mean(r)
		}
	}
	return p
}

// FillIdleTj gives an idle leg, which has no periods, the thermal model's temperature.
func (i *Interval) FillIdleTj(status *estimate.Status) {
	if tj := status.Tj; i.Periods == 0 && status.Idle && number.Finite(tj.C+tj.SigmaK) {
		i.stats[Tj.index].Add(tj.C, leastWeightS)
		i.stats[TjSigma.index].Add(tj.SigmaK, leastWeightS)
		i.TjSource = tj.Source
	}
}

const windowSlots = 10

// Window is a sliding interval. Its oldest part drops out a tenth at a time.
type Window struct {
	SpanS   float64
	slots   [windowSlots]Interval
	numbers [windowSlots]float64
}

// At is the part of the window to which a result of that time is added.
func (w *Window) At(atS float64) *Interval {
	number := math.Floor(atS / w.SpanS * windowSlots)
	n := uint64(int64(number)) % windowSlots
	if w.numbers[n] != number {
		w.slots[n], w.numbers[n] = Interval{}, number
	}
	return &w.slots[n]
}

// Until merges the span that ends at a time.
func (w *Window) Until(endS float64) *Interval {
	var all Interval
	last := math.Floor(endS / w.SpanS * windowSlots)
	for age := float64(windowSlots - 1); age >= 0; age-- {
		if n := uint64(int64(last-age)) % windowSlots; w.numbers[n] == last-age {
			all.Merge(&w.slots[n])
		}
	}
	return &all
}
