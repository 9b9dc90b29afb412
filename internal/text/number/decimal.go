package number

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Decimal reads digits with an optional sign, decimal mark and exponent, and nothing else.
func Decimal[T string | []byte](text T, mark byte) (float64, bool) {
	d, length := scan(text, mark, false)
	return d.value(), length > 0 && length == len(text)
}

// Leading reads the [Decimal] that text starts with. Its length is 0 if there is none.
func Leading[T string | []byte](text T, mark byte) (value float64, length int) {
	d, length := scan(text, mark, false)
	return d.value(), length
}

// decimal is ±mantissa · 10^exponent.
type decimal struct {
	mantissa uint64
	exponent int
	negative bool
}

func scan[T string | []byte](text T, mark byte, grouped bool) (d decimal, at int) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		d.negative, at = text[0] == '-', 1
		for at < len(text) && text[at] == ' ' { // Loggers keep the sign in a place of its own.
			at++
		}
	}
	first := at
	at = addDigits(&d, text, at)
	for grouped = grouped && at > first && at-first <= 3 && text[first] != '0'; grouped && isGroup(text[at:], mark); {
		at = addDigits(&d, text, at+1)
	}
	digits := at - first
	// A comma at either end of the digits is a separator.
	if at < len(text) && text[at] == mark && (mark == '.' || digits > 0 && isDigit(text, at+1)) {
		end := addDigits(&d, text, at+1)
		d.exponent, digits, at = d.exponent-(end-at-1), digits+end-at-1, end
	}
	if digits == 0 {
		return decimal{}, 0
	}
	if at+1 < len(text) && text[at]|0x20 == 'e' {
		power, length := scanExponent(text[at:])
		d.exponent, at = d.exponent+power, at+length
	}
	return d, at
}

func isDigit[T string | []byte](text T, at int) bool { return at < len(text) && text[at]-'0' <= 9 }

func addDigits[T string | []byte](d *decimal, text T, at int) (end int) {
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		if d.mantissa < 1e18 {
			d.mantissa = 10*d.mantissa + uint64(text[at]-'0')
		} else {
			d.exponent++ // A float64 holds no more digits.
		}
	}
	return at
}

// isGroup reports whether text starts with a thousands mark and its three digits.
func isGroup[T string | []byte](text T, mark byte) bool {
	return isDigit(text, 1) && isDigit(text, 2) && isDigit(text, 3) && !isDigit(text, 4) && text[0] != mark && strings.IndexByte(",.' ", text[0]) >= 0
}

func scanExponent[T string | []byte](text T) (power, length int) {
	const mostDigits = 4
	var d decimal
	first := 1
	if text[1] == '-' || text[1] == '+' {
		first++
	}
	switch length = addDigits(&d, text, first); {
	case length == first || length-first > mostDigits:
		return 0, 0
	case text[1] == '-':
		return -int(d.mantissa), length
	}
	return int(d.mantissa), length
}

// value is ±Inf for too large a number.
func (d decimal) value() float64 {
	// A mantissa and a power of ten that are both exact in a float64 give a correctly rounded result.
	value := Unit{Exponent: d.exponent}.Apply(float64(d.mantissa))
	if d.mantissa > 1<<53 || d.exponent < -22 || d.exponent > 22 {
		text := append(strconv.AppendUint(make([]byte, 0, 32), d.mantissa, 10), 'e')
		value, _ = strconv.ParseFloat(string(strconv.AppendInt(text, int64(d.exponent), 10)), 64)
	}
	if d.negative {
		return -value
	}
	return value
}

// DecimalMark returns the point or comma that marks a number's decimals, or 0 if it has none.
// It is not sure of a number such as 1,500 or 1.500, whose mark may group thousands.
func DecimalMark(text string) (mark byte, isSure bool) {
	at := strings.LastIndexAny(text, ".,")
	if at < 0 || strings.IndexByte(text, text[at]) < at {
		return 0, false
	}
	whole := text[strings.IndexAny(text, "0123456789.,"):at]
	hasExponent := at+4 < len(text) && text[at+4]|0x20 == 'e'
	return text[at], whole == "" || len(whole) > 3 || whole[0] == '0' || !isGroup(text[at:], 0) || hasExponent
}

// Either kind of word may have a sign. Windows writes infinity in the user's language, and Arduino's ovf hides the sign.
var (
	noValueWords   = []string{"nan", "n/a", "#n/a", "null", "1.#qnan", "1.#ind", "na", "none", "burnout", "ovf", "?"}
	overRangeWords = []string{
		"∞", "âˆž", "inf", "infinity", "1.#inf", "over", "overload", "overflow", "ovld", "ol",
		"unendlich", "infini", "infinito", "oneindig", "nieskończoność", "бесконечность",
	}
)

// Word reads what instruments write in place of a reading: NaN for no value, and ±Inf for over range.
func Word(text string) (value float64, ok bool) {
	text = lookAlikes.Replace(text)
	word, negative := strings.CutPrefix(strings.TrimPrefix(strings.ToLower(text), "+"), "-")
	switch {
	case strings.Trim(text, "-") == "", slices.Contains(noValueWords, word):
		return math.NaN(), true
	case negative:
		return math.Inf(-1), slices.Contains(overRangeWords, word)
	}
	return math.Inf(1), slices.Contains(overRangeWords, word) || strings.HasPrefix(text, "+++") && strings.Trim(text, "+") == "" // Graphtec's
}

// Printed reads a [Decimal] with a point, or what printf and Arduino's print write in place of one.
func Printed(text string) (float64, bool) {
	if value, isNumber := Decimal(text, '.'); isNumber {
		return value, true
	}
	switch strings.ToLower(strings.TrimLeft(text, "+-")) {
	case "nan", "inf", "infinity", "ovf":
		return Word(text)
	}
	return 0, false
}
