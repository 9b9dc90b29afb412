package collect

import (
	"math"
	"slices"

	"gatescope/internal/dsp"
)

// padS is the idle time kept on either side of a pulse: a little more than the fits use.
const padS = 1.2e-3

// shrink frees a quarter of the room at once, so that its cost for each row is constant.
func (c *Collector) shrink() {
	wanted := c.nearPulses()
	excess := len(c.timeS) - (c.maxRows - c.maxRows/4)
	idle := 0
	for _, isWanted := range wanted {
		if !isWanted {
			idle++
		}
	}
	idleToDrop, wantedToDrop := min(idle, excess), max(0, excess-idle)
	c.overran = c.overran || wantedToDrop > 0
	c.keep(func(row int) bool {
		toDrop := &idleToDrop
		if wanted[row] {
			toDrop = &wantedToDrop
		}
		*toDrop--
		return *toDrop < 0
	})
}

// nearPulses marks the rows within padS of conduction, or of the end, where a pulse may yet come.
func (c *Collector) nearPulses() []bool {
	evidence, values := dsp.BestEvidence(c.signals)
	on := dsp.States(evidence, c.timeS, values)
	on[len(on)-1] = true
	near := make([]bool, len(on))
	onS := math.Inf(-1)
	mark := func(row int) {
		if on[row] {
			onS = c.timeS[row]
		}
		near[row] = near[row] || math.Abs(c.timeS[row]-onS) <= padS
	}
	for row := range on {
		mark(row)
	}
	for row := range slices.Backward(on) {
		mark(row)
	}
	return near
}

// keep drops the other rows in place. It asks for each row once, in order.
func (c *Collector) keep(wanted func(row int) bool) {
	var rows []int
	for row := range c.timeS {
		if wanted(row) {
			c.afterGap[row] = c.afterGap[row] || len(rows) > 0 && rows[len(rows)-1] != row-1
			rows = append(rows, row)
		}
	}
	c.timeS, c.afterGap = pick(c.timeS, rows), pick(c.afterGap, rows)
	for role, values := range c.signals {
		c.signals[role] = pick(values, rows)
	}
}

func pick[T any](values []T, rows []int) []T {
	for to, from := range rows {
		values[to] = values[from]
	}
	return values[:len(rows)]
}
