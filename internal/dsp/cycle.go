package dsp

import (
	"math"
)

// CyclePoints is how many evenly spaced points a Cycle is resampled to.
const CyclePoints = 30

const (
	// Each level holds means of levelFactor rows of the one below, so any cycle spans few rows on some level.
	levelFactor, maxLevels = 4, 10
	minCycleRows           = 7
	minCoarseCycleRows     = 18
	maxCycleRows           = 90
	keptRows               = 2*maxCycleRows + 2
	searchEveryRows        = 16 // while no cycle is being followed

	// From one look to the next, a cycle's length changes by less than this factor.
	maxLengthChange = 1.5
	// maxMismatch is the share of its power by which a new cycle may differ from the one before.
	maxMismatch = 0.15
	// A followed cycle is tested for that again after recheckCycles, and dropped after unrepeatedCycles.
	recheckCycles, unrepeatedCycles = 2, 6
	// maxRoughness bounds Σ(Δx)² / Σ(x − mean)²: 0.38 for a sine at 10 rows a cycle, 2 for white noise.
	// A cycle that is being followed may turn into pulses that are less than two rows wide.
	maxRoughness, maxFollowedRoughness = 0.9, 1.5
	// A swing below minSwing of the peak is ripple on a direct value. Up to fullSwing it is too, if
	// it is as fast as a carrier.
	minSwing, fullSwing = 0.2, 0.8
	carrierS            = 2.2e-3
	// Signals that differ from the cycle before by less than sameShare of their swing are unchanged.
	sameShare = 0.04
	// maxGap is the share of a cycle that may lie between two rows.
	maxGap = 0.21
)

// Row is up to three signals at one time. Those not in use are zero.
type Row struct {
	AtS    float64
	Values [3]float64
	square float64 // the mean of Σvalue² over the raw rows that it stands for
}

// Cycle is the newest whole cycle of the signals' fundamental.
type Cycle struct {
	EndS, LengthS float64
	// Points[k] are the values at the middle of the k-th of equal parts, oldest first.
	Points [CyclePoints][3]float64
	// Rows end with the cycle, and reach up to a cycle further back. They are valid until the next Add.
	Rows []Row

	swing float64 // of the signal that swings most
}

// RowsPerCycle is how many of Rows the cycle spans.
func (c *Cycle) RowsPerCycle() float64 {
	return c.LengthS * float64(len(c.Rows)-1) / (c.EndS - c.Rows[0].AtS)
}

// Repeats says whether the newest points are much like those a cycle earlier. It goes back as far as
// there are rows, which must be a third of a cycle at least.
func (c *Cycle) Repeats(points int) bool {
	var before [CyclePoints][3]float64
	points = min(points, resample(c.Rows, c.EndS-c.LengthS, c.LengthS, &before))
	return points >= CyclePoints/3 && mismatch(&c.Points, &before, CyclePoints-points) < maxMismatch
}

// Cycles follows the fundamental of signals that share one, from 7 rows a cycle up, in bounded memory.
// It takes the length from the signal that swings most, between crossings of the middle of its range.
// Hence it needs no zero crossing, steady amplitude or turning vector. A cycle is first believed when
// it repeats, which noise and a transient do not; from then on its shape is free to change.
// The zero value is ready.
type Cycles struct {
	// LooksPerCycle is how often the newest cycle is given; zero for 3. It may be changed at any time.
	LooksPerCycle float64
	// SkipUnchanged saves time: while the signals repeat closely, a cycle is given only about once a cycle.
	SkipUnchanged bool

	levels       []cycleLevel
	newest, next Cycle
	lastS, stepS float64
	repeatedS    float64 // when a cycle was last seen to repeat
}

type cycleLevel struct {
	rows                 []Row
	summed               int // rows that wait to become one of the next level
	unsearched, waitRows int // rows since the last search, and how many must come before the next
}

// Add takes finite values at a rising time. It returns the newest cycle when one is due, else nil.
func (c *Cycles) Add(atS float64, values *[3]float64) *Cycle {
	c.followClock(atS)
	x, y, z := values[0], values[1], values[2]
	square := x*x + y*y + z*z
	var found *Cycle
	for depth := range maxLevels {
		if depth == len(c.levels) {
			c.levels = append(c.levels, cycleLevel{})
		}
		l := &c.levels[depth]
		if len(l.rows) >= 3*keptRows {
			l.rows = append(l.rows[:0], l.rows[2*keptRows:]...)
		}
		l.rows = append(l.rows, Row{})
		row := &l.rows[len(l.rows)-1]
		row.AtS, row.Values[0], row.Values[1], row.Values[2], row.square = atS, x, y, z, square
		if l.unsearched++; l.unsearched >= l.waitRows && c.look(l, depth) {
			found = &c.newest
		}
		if l.summed++; l.summed < levelFactor {
			break
		}
		l.summed, atS, x, y, z, square = 0, 0, 0, 0, 0, 0
		for k := range levelFactor {
			row = &l.rows[len(l.rows)-1-k]
			atS, square = atS+row.AtS/levelFactor, square+row.square/levelFactor
			x, y, z = x+row.Values[0]/levelFactor, y+row.Values[1]/levelFactor, z+row.Values[2]/levelFactor
		}
	}
	return found
}

// followClock starts afresh when time goes back, or after a pause.
func (c *Cycles) followClock(atS float64) {
	const pauseRows = 10
	switch stepS := atS - c.lastS; {
	case len(c.levels) == 0:
	case stepS <= 0 || c.stepS > 0 && stepS > max(pauseRows*c.stepS, maxGap*c.newest.LengthS):
		for depth := range c.levels {
			c.levels[depth] = cycleLevel{rows: c.levels[depth].rows[:0]}
		}
		c.stepS, c.newest.LengthS = 0, 0
	case c.stepS == 0:
		c.stepS = stepS
	default:
		c.stepS += (stepS - c.stepS) / 8
	}
	c.lastS = atS
}

// look searches a level, if it is time to. While a cycle is followed, the other levels go on searching:
// it may be the ripple on a slower one, or give way to a faster one that is as large.
func (c *Cycles) look(l *cycleLevel, depth int) bool {
	last, nowS := &c.newest, l.rows[len(l.rows)-1].AtS
	stepS := c.stepS * float64(int(1)<<(2*depth))
	minRows, followedS, leastSwing := minCoarseCycleRows, 0.0, 0.0
	if depth == 0 {
		minRows = minCycleRows
	}
	if nowS-last.EndS < 1.5*last.LengthS {
		followedS = last.LengthS
	}
	l.waitRows = 0
	switch {
	case followedS > maxCycleRows*maxLengthChange*stepS:
		if l.waitRows = 4 * searchEveryRows; l.unsearched < l.waitRows {
			return false
		}
		leastSwing = fullSwing * last.swing
	case followedS*maxLengthChange < float64(minRows)*stepS:
		if l.waitRows = min(searchEveryRows, len(l.rows)/4); followedS > 0 && depth > 0 {
			l.waitRows *= 3
		} else if nowS-last.EndS < unrepeatedCycles*last.LengthS {
			l.waitRows /= 4 // just lost, as at a step
		}
		if l.unsearched < l.waitRows {
			return false
		}
	case nowS+stepS/2 < last.EndS+followedS/max(3, c.LooksPerCycle) || float64(l.unsearched)*stepS < followedS/16:
		return false
	case c.SkipUnchanged && nowS-last.EndS < followedS && isUnchanged(l.rows, followedS/stepS, sameShare*last.swing):
		l.unsearched, l.waitRows = 0, int(followedS/stepS/4)
		return false
	}
	l.unsearched = 0
	rows := l.rows[max(0, len(l.rows)-keptRows):]
	if stepS <= 0 {
		return false
	}
	// A window as wide as the followed cycle needs may hold a step, which a narrow one leaves out.
	wide := int(1.6 * followedS / stepS)
	found := wide > 2*minRows && c.search(rows, stepS, minRows, wide, followedS, leastSwing) ||
		c.search(rows, stepS, minRows, 2*minRows, followedS, leastSwing)
	if found {
		c.newest = c.next
	}
	return found
}

// isUnchanged compares three rows of the newest third of a cycle with the signals one cycle before.
func isUnchanged(rows []Row, cycleRows, tolerance float64) bool {
	whole := int(cycleRows)
	if len(rows) < 2*whole+2 {
		return false
	}
	for ninth := range 3 {
		k := len(rows) - 1 - ninth*whole/9
		newer, older := &rows[k-whole].Values, &rows[k-whole-1].Values
		for n, value := range &rows[k].Values {
			if math.Abs(newer[n]+(cycleRows-float64(whole))*(older[n]-newer[n])-value) > tolerance {
				return false
			}
		}
	}
	return true
}

// search widens a window back from the newest row until it holds a cycle. Older rows, which may be
// of another size, so play no part.
func (c *Cycles) search(rows []Row, stepS float64, minRows, width int, followedS, leastSwing float64) bool {
	low, high, seen := rows[len(rows)-1].Values, rows[len(rows)-1].Values, 1
	for ; seen < len(rows); width += width / 2 {
		for ; seen < min(width, len(rows)); seen++ {
			for n, value := range &rows[len(rows)-1-seen].Values {
				if value < low[n] {
					low[n] = value
				} else if value > high[n] {
					high[n] = value
				}
			}
		}
		widest, peak := 0, 0.0
		for n := range low {
			if peak = max(peak, high[n], -low[n]); high[n]-low[n] > high[widest]-low[widest] {
				widest = n
			}
		}
		swing := high[widest] - low[widest]
		if swing <= max(leastSwing, minSwing*peak) {
			continue
		}
		lengthS := lastPeriodS(rows[len(rows)-seen:], widest, low[widest]+swing/2, swing/5)
		fits := lengthS >= float64(minRows)*stepS && lengthS <= maxCycleRows*stepS
		followed := lengthS < maxLengthChange*followedS && lengthS*maxLengthChange > followedS
		if fits && (swing >= fullSwing*peak || lengthS > carrierS) && c.take(rows, lengthS, followed) {
			c.next.swing = swing
			return true
		}
	}
	return false
}

// lastPeriodS is the time between the newest two like crossings of middle ± hysteresis, or zero.
func lastPeriodS(rows []Row, signal int, middle, hysteresis float64) float64 {
	side, crossings, firstS := 0.0, 0, 0.0
	for k := len(rows) - 1; k >= 0; k-- {
		value := rows[k].Values[signal] - middle
		if math.Abs(value) <= hysteresis || value*side > 0 {
			continue
		}
		crossed := side != 0
		if side = math.Copysign(1, value); !crossed {
			continue
		}
		newer := &rows[k+1]
		atS := rows[k].AtS + (newer.AtS-rows[k].AtS)*(value-side*hysteresis)/(value+middle-newer.Values[signal])
		if crossings++; crossings == 1 {
			firstS = atS
		} else if crossings == 3 {
			return firstS - atS
		}
	}
	return 0
}

// take fills c.next with the cycle that ends at the newest row, and says whether to believe it.
func (c *Cycles) take(rows []Row, lengthS float64, followed bool) bool {
	next := &c.next
	next.EndS, next.LengthS, next.Rows = rows[len(rows)-1].AtS, lengthS, rows
	roughness := maxRoughness
	if followed {
		roughness = maxFollowedRoughness
	}
	if !isSmooth(rows, next.EndS-lengthS, roughness) || resample(rows, next.EndS, lengthS, &next.Points) < CyclePoints {
		return false
	}
	sinceS := next.EndS - c.repeatedS
	if (!followed || sinceS > recheckCycles*lengthS) && next.Repeats(CyclePoints) {
		c.repeatedS = next.EndS
		return true
	}
	return followed && sinceS < unrepeatedCycles*lengthS
}

// isSmooth tells the rows after a time from noise, and from the alias that averaging leaves of a faster wave.
func isSmooth(rows []Row, fromS, roughness float64) bool {
	var sum [3]float64
	var count, squares, rawSquares, steps float64
	for k := len(rows) - 1; k > 0 && rows[k].AtS > fromS; k-- {
		count, rawSquares = count+1, rawSquares+rows[k].square
		for n, value := range &rows[k].Values {
			step := value - rows[k-1].Values[n]
			sum[n], squares, steps = sum[n]+value, squares+value*value, steps+step*step
		}
	}
	direct := (sum[0]*sum[0] + sum[1]*sum[1] + sum[2]*sum[2]) / count
	return steps < roughness*(squares-direct) && 2*(squares-direct) > rawSquares-direct
}

// resample interpolates a cycle, newest point first, up to a gap or the oldest row. It returns how many points it filled.
func resample(rows []Row, endS, lengthS float64, points *[CyclePoints][3]float64) int {
	k := len(rows) - 1
	for filled := range CyclePoints {
		atS := endS - lengthS*(float64(filled)+0.5)/CyclePoints
		for k > 0 && rows[k-1].AtS > atS {
			k--
		}
		if k == 0 || rows[k].AtS-rows[k-1].AtS > maxGap*lengthS {
			return filled
		}
		older, newer := &rows[k-1], &rows[k]
		part := (atS - older.AtS) / (newer.AtS - older.AtS)
		for n, value := range &older.Values {
			points[CyclePoints-1-filled][n] = value + part*(newer.Values[n]-value)
		}
	}
	return CyclePoints
}

// mismatch is Σ(a − b)² / Σ((a − mean)² + (b − mean)²) from a point on: 0 if alike, about 1 if unrelated.
func mismatch(a, b *[CyclePoints][3]float64, from int) float64 {
	var apart, power float64
	for n := range 3 {
		mean := 0.0
		for _, point := range a {
			mean += point[n] / CyclePoints
		}
		for k := from; k < CyclePoints; k++ {
			x, y := a[k][n]-mean, b[k][n]-mean
			apart, power = apart+(x-y)*(x-y), power+x*x+y*y
		}
	}
	return apart / power
}
