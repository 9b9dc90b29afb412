package tui

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// unknown stands for a number that is not known.
const unknown = "--"

func known(value float64) bool { return number.Finite(value) }

// figure writes a value for a glance, as digits and unit. Currents and voltages of a power stage
// keep their plain unit, so that a reading does not change its shape at 1000.
func figure(value float64, unit string) (digits, shownUnit string) {
	size := math.Abs(value)
	decimals := 0
	switch {
	case !known(value):
		return unknown, unit
	case size >= 1e4 && size < 1e7 && !takesPrefix(unit): // A speed in rpm, say, is not written as 2.2e+04.
	case size >= 1e5:
		return prefixed(value, unit)
	case unit == "°C" || unit == "K" || unit == "%":
		decimals = 1
	case size == 0:
	case unit == "W" || unit == "Hz":
		digits, shownUnit = prefixed(value, unit)
		if scaled, err := strconv.ParseFloat(digits, 64); err == nil && math.Abs(scaled) < 999.5 {
			digits = strings.TrimSuffix(fmt.Sprintf("%#.3g", scaled), ".")
		}
		return digits, shownUnit
	case unit != "A" && unit != "V" || size < 0.1:
		return prefixed(value, unit)
	case size < 9.995:
		decimals = 2
	case size < 99.95:
		decimals = 1
	}
	return strconv.FormatFloat(value, 'f', decimals, 64), unit
}

func prefixed(value float64, unit string) (digits, shownUnit string) {
	digits, shownUnit, _ = strings.Cut(precise(value, unit), " ")
	return digits, shownUnit
}

// precise writes four digits. Only a unit that is known to have no prefix yet is given one.
func precise(value float64, unit string) string {
	switch {
	case !known(value):
		return unknown
	case takesPrefix(unit):
		return number.Format(value, unit)
	}
	return join(number.Format(value, ""), unit)
}

func takesPrefix(unit string) bool {
	switch base, _, _ := strings.Cut(unit, "/"); base {
	case "A", "V", "W", "J", "s", "Hz", "Ω", "H", "B":
		return true
	}
	return false
}

func quantity(value float64, unit string) string {
	if !known(value) {
		return unknown
	}
	return join(figure(value, unit))
}

// labelled is empty for an unknown value, which leaves a side reading out of its line.
func labelled(label string, value float64, unit string) string {
	if !known(value) {
		return ""
	}
	return join(label, quantity(value, unit))
}

// round writes a value that has few digits, such as a span or a tick, without trailing zeros.
func round(value float64, unit string) string {
	digits, unit := prefixed(value, unit)
	if strings.Contains(digits, ".") && !strings.Contains(digits, "e") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	return join(digits, unit)
}

func spanText(spanS float64) string {
	switch {
	case spanS >= 3600 && math.Mod(spanS, 3600) == 0:
		return round(spanS/3600, "h")
	case spanS >= 60 && math.Mod(spanS, 60) == 0:
		return round(spanS/60, "min")
	}
	return round(spanS, "s")
}

// bound is the sign before a clipped reading, whose true magnitude is larger.
func bound(reading snapshot.Reading) string {
	switch {
	case !reading.AtLeast || !known(reading.Value):
		return ""
	case reading.Value < 0:
		return "≤"
	}
	return "≥"
}

// join puts blanks between the words that are not empty.
func join(words ...string) (text string) {
	for _, word := range words {
		if text != "" && word != "" {
			text += " "
		}
		text += word
	}
	return text
}

// when is text if the condition holds, and empty otherwise.
func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func clockText(elapsed time.Duration) string {
	seconds := int64(max(elapsed, 0) / time.Second)
	if seconds >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	return fmt.Sprintf("%02d:%02d", seconds/60, seconds%60)
}

// timelineText writes a moment with enough decimals to tell it from one that is stepS later.
func timelineText(atS, stepS float64) string {
	if !known(atS) || math.Abs(atS) > 1e12 || !(stepS > 0) {
		return precise(atS, "s")
	}
	decimals := clamp(math.Ceil(-math.Log10(stepS)), 0, 9)
	return strconv.FormatFloat(atS, 'f', int(decimals), 64) + " s"
}

// eventTime is the time of day if that is known, and the place on the timeline otherwise.
func eventTime(event snapshot.Event) string {
	if event.Wall.IsZero() {
		return timelineText(event.AtS, 1e-6)
	}
	return event.Wall.Local().Format(time.TimeOnly)
}

func bytesText(bytes float64) string {
	if !known(bytes) {
		return unknown
	}
	return number.Bytes(bytes)
}

func legName(number int) string { return "leg " + strconv.Itoa(number) }

func severityStyle(severity snapshot.Severity) style {
	switch severity {
	case snapshot.Alarm:
		return bad
	case snapshot.Warning:
		return caution
	}
	return plain
}
