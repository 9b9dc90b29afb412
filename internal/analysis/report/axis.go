package report

import (
	"math"
	"strconv"
	"strings"
)

// axis maps values to a stretch of a chart.
type axis struct{ low, high, from, to float64 }

func (a axis) at(value float64) float64 {
	share := (value - a.low) / (a.high - a.low)
	return a.from + (a.to-a.from)*min(max(share, 0), 1)
}

// tick is a labelled place on an axis.
type tick struct {
	At   float64
	Text string
}

const maxTicks = 20

// ticks labels the multiples of a step, all with one prefix and as many decimals as the step needs.
func (a axis) ticks(step float64, unit string) []tick {
	scale, prefix := prefixFor(max(math.Abs(a.low), math.Abs(a.high)), unit)
	decimals := max(0, int(-math.Floor(math.Log10(step/scale)+1e-9)))
	var ticks []tick
	first := math.Ceil(a.low/step - 1e-9)
	for n := range maxTicks {
		value := (first + float64(n)) * step
		if value > a.high+1e-9*step {
			break
		}
		text := strconv.FormatFloat(value/scale, 'f', decimals, 64)
		if len(text) > 9 {
			text = strconv.FormatFloat(value/scale, 'g', 7, 64)
		}
		if value == 0 {
			text = "0"
		}
		ticks = append(ticks, tick{round(a.at(value)), strings.TrimSpace(strings.Replace(text, "-", "−", 1) + " " + prefix + unit)})
	}
	return ticks
}

func prefixFor(size float64, unit string) (scale float64, prefix string) {
	switch {
	case unit != "A" && unit != "V" && unit != "W" && unit != "s" && unit != "Hz" && unit != "J":
	case size < 1e-6:
		return 1e-9, "n"
	case size < 1e-3:
		return 1e-6, "µ"
	case size < 0.5:
		return 1e-3, "m"
	case size >= 2e6 && unit != "s":
		return 1e6, "M"
	case size >= 2e4 && unit != "s", size >= 2e3 && (unit == "W" || unit == "Hz"):
		return 1e3, "k"
	}
	return 1, ""
}

// round keeps a tenth of a point, which is finer than a printer shows.
func round(points float64) float64 { return math.Round(10*points) / 10 }
