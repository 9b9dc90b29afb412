package board

import (
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
)

// The functions here read one key each. A fault is noted in the document, which keeps the first.

type node = tomldoc.Node

func given(n node) bool { return n.Content != nil }

func require(n node, why string) {
	if !given(n) {
		n.Failf("is missing: %s", why)
	}
}

func refuse(n node, why string) {
	if given(n) {
		n.Failf("%s", why)
	}
}

// numberIn is [tomldoc.Node.Number], with the key's name in every message.
func numberIn(n node, low, high float64) float64 {
	if text, isText := n.Content.(string); isText {
		if _, err := number.ParseIn(text, ""); err != nil {
			n.Failf("must be a number, and cannot be %s", written(n))
		}
	}
	return n.Number("", low, high)
}

func whole(n node, low, high int) int {
	value := numberIn(n, float64(low), float64(high))
	if value != math.Trunc(value) {
		n.Failf("must be a whole number")
	}
	if n.Err() != nil {
		return low
	}
	return int(value)
}

func wholeOr(n node, absent, low, high int) int {
	if !given(n) {
		return absent
	}
	return whole(n, low, high)
}

func numberOr(n node, absent float64) float64 {
	const largest = 1e30
	if !given(n) {
		return absent
	}
	return numberIn(n, -largest, largest)
}

// choice returns the first of the choices for an absent key.
func choice(n node, choices ...string) string {
	if !given(n) {
		return choices[0]
	}
	text, _ := n.Content.(string)
	if text = strings.ToLower(strings.TrimSpace(text)); !slices.Contains(choices, text) {
		n.Failf("cannot be %s: choose from %s, in quotes", written(n), strings.Join(choices, ", "))
		return choices[0]
	}
	return text
}

func written(n node) string {
	if text, isText := n.Content.(string); isText {
		return safetext.Quote(text)
	}
	return "that"
}

func truth(n node) bool {
	value, isBool := n.Content.(bool)
	if given(n) && !isBool {
		n.Failf("must be true or false, with no quotes")
	}
	return value
}

func duration(n node, absent, least time.Duration) time.Duration {
	if !given(n) {
		return absent
	}
	// A bare 100 may mean milliseconds as well as seconds.
	text, _ := n.Content.(string)
	value, err := number.ParseDuration(text)
	if _, isBare := number.Decimal(text, '.'); err != nil || isBare && value != 0 || value < least || value > time.Hour {
		n.Failf(`must be a time with its unit, from %v to 1h, such as "100ms"`, least)
	}
	return value
}

var hexSeparators = strings.NewReplacer("0x", "", "0X", "", " ", "", ",", "", ":", "", "-", "")

func hexBytes(n node, most int) []byte {
	text, isText := n.Content.(string)
	data, err := hex.DecodeString(hexSeparators.Replace(text))
	if given(n) && (!isText || err != nil || len(data) > most) {
		n.Failf(`must be up to %d bytes in quotes, with two hexadecimal digits each, such as "AA 05"`, most)
		return nil
	}
	return data
}

// label reads text that will be shown.
func label(n node) string {
	text := strings.TrimSpace(n.Text())
	if utf8.RuneCountInString(text) > maxNameRunes || safetext.Line(text) != text {
		n.Failf("must be plain text of at most %d characters", maxNameRunes)
	}
	return text
}
