package measure

import (
	"math"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
	"gatescope/record"
)

// leastWidthS lets a value of unknown duration count only where there is no other.
const leastWidthS = 1e-12

// stretch gathers the sums of one stretch of time.
type stretch struct {
	engine     *engine.Engine
	fromS      float64 // NaN before the first sample
	lossBefore int64
	legs       [protocol.MaxLegs]*legSums
	channels   [protocol.MaxLegs][]*channelSums
	harmonics  dsp.Harmonics // of each leg's output current
	gates      []*legSums    // the legs that have a gate signal
}

// channelSums belongs to a channel that is measured as it comes.
type channelSums struct {
	*engine.Channel
	engine.Stats
	clipped bool
	// The least change from one sample to the next stands in for the converter's step where that is not stated.
	resolution float64
	looked     int
}

// legSums is what is gathered of a leg.
type legSums struct {
	*engine.Leg
	engine.Interval
	reduced bool

	row       dsp.Point // a reduced leg's newest, whose width is not known yet
	rowStepS  float64
	hasRow    bool
	broken    bool // its rows have paused
	gapped    bool // and gone on
	positive  bool
	reversals int // of the output current

	periodsS    float64 // the time that the periods or rows cover
	finestStepS float64
	trendS      float64

	peakA, tjMaxC, tjMaxSigmaK float64
	peakClipped                bool
	dead                       deadTimes
}

func newStretch(e *engine.Engine) *stretch {
	s := &stretch{engine: e, fromS: math.NaN(), lossBefore: losses(e)}
	s.layOut()
	return s
}

// losses rises whenever samples go missing.
func losses(e *engine.Engine) int64 {
	c := &e.Counts
	return c.Lost + c.Skipped + c.Malformed + c.MissingParts + c.Reconnects + c.Resets
}

// layOut keeps the sums of each leg, and of each channel that is still there.
func (s *stretch) layOut() {
	old := s.channels
	s.channels, s.gates = [protocol.MaxLegs][]*channelSums{}, nil
	for _, leg := range s.engine.Legs {
		l := s.legs[leg.Number]
		if l == nil {
			l = &legSums{peakA: math.Inf(-1), tjMaxC: math.Inf(-1), finestStepS: math.Inf(1)}
			s.legs[leg.Number] = l
		}
		l.Leg, l.reduced, l.Only = leg, leg.Status().Reduced, readingsOf(leg)
		if leg.Roles[protocol.RoleGate] != nil {
			s.gates = append(s.gates, l)
		}
		for _, role := range [...]string{protocol.RoleVce, protocol.RoleVBus, protocol.RoleTCase, protocol.RoleDuty, protocol.RoleFSw} {
			if c := leg.Roles[role]; c != nil && c.Leg == leg.Number {
				sums := &channelSums{Channel: c, resolution: math.Inf(1)}
				for _, was := range old[leg.Number] {
					if was.Channel == c {
						sums = was
					}
				}
				s.channels[leg.Number] = append(s.channels[leg.Number], sums)
			}
		}
	}
}

// readingsOf lists those of the table that are measured, as far as the leg can have them.
func readingsOf(leg *engine.Leg) []*engine.Reading {
	readings := []*engine.Reading{engine.IO, engine.IOSigma}
	switched := !leg.Status().Reduced
	if switched || leg.Roles[protocol.RoleIOff] != nil {
		readings = append(readings, engine.Ripple, engine.RippleSquare, engine.IOff, engine.IOffSigma)
	}
	if switched {
		readings = append(readings, engine.FSw, engine.Duty)
	}
	if switched || len(leg.Roles) > 1 || leg.Roles[protocol.RoleIO] == nil {
		readings = append(readings, engine.Tj, engine.TjSigma, engine.Loss, engine.EOn, engine.EOff, engine.TableSigma)
	}
	return readings
}

func (s *stretch) channel(c *engine.Channel) *channelSums {
	if c != nil {
		for _, sums := range s.channels[c.Leg] {
			if sums.Channel == c {
				return sums
			}
		}
	}
	return nil
}

func (s *stretch) takeSamples(samples *engine.Samples) {
	if math.IsNaN(s.fromS) {
		s.fromS = samples.TimeS[0]
	}
	s.harmonics.Advance()
	if len(s.gates) > 1 {
		pairGates(s.gates, samples.TimeS[0])
	}
	for n, c := range samples.Channels {
		if l := s.legs[c.Leg]; l.Pace == c && c.IntervalS > 0 && c.IntervalS < l.finestStepS {
			l.finestStepS = c.IntervalS
		}
		if sums := s.channel(c); sums != nil {
			sums.add(samples.TimeS, samples.Values[n])
		}
	}
}

func (c *channelSums) add(timeS, values []float64) {
	const enough = 10_000
	for k := 1; c.Step == 0 && k < len(values) && c.looked < enough; k, c.looked = k+1, c.looked+1 {
		if change := math.Abs(values[k] - values[k-1]); change > 0 && change < c.resolution {
			c.resolution = change
		}
	}
	// Only the peak of vce is wanted, and most frames cannot raise it.
	if c.Role == protocol.RoleVce && (c.Max <= c.Greatest() && c.OverRange == 0) {
		return
	}
	c.clipped = c.AddTo(&c.Stats, timeS, values) || c.clipped
}

func (s *stretch) takeTrend(trend *record.Trend) {
	if math.IsNaN(s.fromS) {
		s.fromS = trend.FromS
	}
	lengthS := max(trend.ToS-trend.FromS, leastWidthS)
	for _, stored := range trend.Channels {
		if c := s.channel(s.engine.Channel(stored.ID)); c != nil && stored.Spread != nil {
			c.Add(stored.Spread.Mean(), lengthS)
			c.Add(stored.Spread.Greatest(), leastWidthS*leastWidthS)
			c.clipped = c.clipped || stored.OverRange > 0
		}
	}
	for n := range trend.Legs {
		i, l := engine.IntervalOf(trend, &trend.Legs[n]), s.legs[trend.Legs[n].Leg]
		l.Merge(i)
		if l.trendS += lengthS; i.Periods > 0 {
			l.periodsS += lengthS
		}
		if ic := i.Of(engine.IC); number.Finite(ic.Greatest()) {
			l.peakA, l.peakClipped = max(l.peakA, ic.Greatest(), -ic.Least()), l.peakClipped || i.Clipped
		}
		l.addTj(i.Of(engine.Tj).Greatest(), i.Sigma(engine.Tj))
	}
}

func (l *legSums) addCurrent(timeS, icA []float64, lowA, highA float64) {
	peakA := max(highA, -lowA)
	if math.IsInf(peakA, 1) {
		l.peakClipped, peakA = true, math.Abs(l.Status().RangeA)
		for _, amps := range icA {
			if number.Finite(amps) && !(peakA >= math.Abs(amps)) {
				peakA = math.Abs(amps)
			}
		}
	}
	if peakA > l.peakA {
		l.peakA = peakA
	}
	if !l.reduced {
		l.dead.addCurrent(timeS, icA, lowA)
	}
}

// addTj compares temperatures less their sigmas, since an unsure one would win by its noise alone.
func (l *legSums) addTj(tjC, sigmaK float64) {
	if tjC-rss(sigmaK) > l.tjMaxC-rss(l.tjMaxSigmaK) {
		l.tjMaxC, l.tjMaxSigmaK = tjC, sigmaK
	}
}

func (l *legSums) addPeriod(p *estimate.Period, harmonics *dsp.Harmonics) {
	l.Add(l.Leg, p)
	l.addTj(p.Tj.C, p.Tj.SigmaK)
	if !l.reduced {
		l.dead.addPeriod(p, l.Roles[protocol.RoleGate] != nil)
		if p.LengthS > 0 {
			l.periodsS += p.LengthS
		}
	}
	if !number.Finite(p.IoA) {
		return
	}
	if l.positive != (p.IoA > 0) {
		l.positive, l.reversals = !l.positive, l.reversals+1
	}
	var variance float32
	if !math.IsNaN(p.IOffA) {
		if square := engine.RippleSquare.Of(p); square > 0 {
			variance = float32(square)
		}
	}
	switch {
	case l.reduced:
		l.addRow(p, variance, harmonics)
	case p.LengthS > 0:
		point := dsp.Point{AtS: p.StartS, Value: p.IoA, WidthS: p.LengthS, Variance: variance}
		if p.Sensor.Name != protocol.RoleIO { // which is read at the period's start
			point.AtS, point.ApertureS = p.StartS+p.LengthS/2, float32(p.LengthS)
		}
		harmonics.Add(l.Number, &point)
	}
}

// addRow gives each row half of the step on either side of it.
func (l *legSums) addRow(p *estimate.Period, variance float32, harmonics *dsp.Harmonics) {
	if l.hasRow {
		l.rowStepS = max(p.StartS-l.row.AtS, leastWidthS)
		l.periodsS += l.rowStepS
		l.row.WidthS += l.rowStepS / 2
		harmonics.Add(l.Number, &l.row)
	}
	l.row.AtS, l.row.Value, l.row.WidthS, l.row.Variance = p.StartS, p.IoA, l.rowStepS/2, variance
	l.hasRow, l.gapped = true, l.gapped || l.broken
}

func (l *legSums) endRows(harmonics *dsp.Harmonics) {
	if l.hasRow {
		l.row.WidthS += max(l.rowStepS/2, leastWidthS)
		harmonics.Add(l.Number, &l.row)
		l.hasRow, l.broken = false, true
	}
}
