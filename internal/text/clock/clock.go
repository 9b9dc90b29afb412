// Package clock reads dates and clock times, as loggers, spreadsheets, terminals and people write them.
package clock

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/text/lazyregexp"
)

// DayS is the length of a day.
const DayS = 24 * 3600

const maxBytes = 64

// Time is a date, a clock time, or both.
type Time struct {
	Date        Date
	Form        Form
	ClockS      float64 // Since midnight; in UTC if the text gives its offset from that.
	InUTC       bool
	HasFraction bool
}

// Form is which fields a clock time has.
type Form int

// The forms of a clock time.
const (
	None           Form = iota
	Full                // 12:30:05, or 12:30 with a date or PM
	MinutesSeconds      // 59:58.5, as a spreadsheet shortens a time with a fraction
	TwoFields           // 12:30, read as hours and minutes
)

var (
	// withoutColons matches 2024-03-05_12-00-00, 20240305T120000 and 5.3.2024 12.00.00.
	withoutColons = lazyregexp.New(`^((?:19|20)\d{6}|\d{1,4}[-/._]\d\d?[-/._]\d{1,4})[ T_-]?(\d\d)[-._h]?(\d\d)[-._m]?(\d\d(?:[.,]\d+)?)s?(Z?)$`)
	// afterClock matches the half of the day, the zone, and the year of "Tue Mar 5 12:00:00 CET 2024".
	afterClock = lazyregexp.New(`^(?: ?((?i:[ap]\.? ?m\.?)))?(?: ?(?:Z|UTC|GMT|[A-Z]{1,3}T))?(?: ?([-+])(\d\d)(?::?(\d\d))?)?(?: [A-Z]{2,4})?( \d{4})?$`)

	// halvesBefore are the words for the morning and the afternoon that stand before the time.
	halvesBefore = map[string]string{"上午": "am", "下午": "pm", "午前": "am", "午後": "pm", "오전": "am", "오후": "pm"}
)

// Parser remembers the last date, since the rows of a log repeat it.
type Parser struct {
	dateText string
	date     Date
}

// Parse reads a date, a clock time or both.
func Parse(text string) (Time, bool) { return new(Parser).Parse(text) }

// Parse reads a date, a clock time or both.
func (p *Parser) Parse(text string) (t Time, ok bool) {
	if len(text) < len("0:00") || len(text) > maxBytes {
		return t, false
	}
	text = strings.Trim(strings.ReplaceAll(text, "\u202f", " "), "[]'")
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		parts := withoutColons().FindStringSubmatch(text)
		if parts != nil {
			return p.Parse(parts[1] + " " + parts[2] + ":" + parts[3] + ":" + parts[4] + parts[5])
		}
		t.Date = parseDate(text, false)
		return t, t.Date != Date{}
	}
	start := len(strings.TrimRight(text[:colon], "0123456789"))
	dateText, half := cutHalf(text[:start])
	t, rest := parseClock(text[start:])
	zoneS := 0
	if rest != "" {
		parts := afterClock().FindStringSubmatch(rest)
		if parts == nil {
			return t, false
		}
		hours, _ := strconv.Atoi(parts[2] + parts[3])
		minutes, _ := strconv.Atoi(parts[2] + parts[4])
		half, zoneS, dateText = half+strings.ToLower(parts[1]), 3600*hours+60*minutes, dateText+parts[5]
	}
	if half != "" {
		t.ClockS = math.Mod(t.ClockS, DayS/2)
		if half[0] == 'p' {
			t.ClockS += DayS / 2
		}
	}
	t.ClockS -= float64(zoneS)
	t.InUTC = strings.ContainsAny(rest, "+-Z") || strings.Contains(rest, "UTC") || strings.Contains(rest, "GMT")
	if t.Form == TwoFields && (half != "" || dateText != "") {
		t.Form = Full
	}
	if days, digits := leadingDigits(dateText); strings.HasPrefix(dateText[digits:], " day") {
		t.ClockS, dateText = t.ClockS+days*DayS, "" // A duration, as Python writes it.
	}
	if dateText == "" {
		return t, t.Form != None
	}
	if dateText != p.dateText {
		p.dateText, p.date = dateText, parseDate(strings.TrimSuffix(dateText, "T"), true)
	}
	t.Date = p.date
	return t, t.Form == Full && t.Date != Date{}
}

func cutHalf(text string) (rest, half string) {
	text = strings.TrimSpace(text)
	const wordBytes = len("上午")
	at := max(len(text)-wordBytes, 0)
	if half = halvesBefore[text[at:]]; half != "" {
		return strings.TrimSpace(text[:at]), half
	}
	return text, ""
}

// parseClock reads [days:]hours:minutes[:seconds] with a fraction, or with milliseconds after one
// or two more colons.
func parseClock(text string) (t Time, rest string) {
	var fields [4]float64
	count, digits := 0, 0
	for rest = text; ; {
		fields[count], digits = leadingDigits(rest)
		if digits == 0 || digits > 6 || count == 1 && digits > 2 {
			return Time{}, ""
		}
		count, rest = count+1, rest[digits:]
		if count == len(fields) || !strings.HasPrefix(rest, ":") {
			break
		}
		rest = strings.TrimLeft(rest, ":")
	}
	fraction, hasFraction := 0.0, strings.HasPrefix(rest, ".") || strings.HasPrefix(rest, ",")
	if hasFraction {
		value, length := leadingDigits(rest[1:])
		fraction, rest = value/math.Pow10(length), rest[1+length:]
		if micros, digits := leadingDigits(strings.TrimPrefix(rest, ",")); length == 3 && digits == 3 { // Zephyr's 01.250,000
			fraction, rest = (1000*value+micros)/1e6, rest[1+digits:]
		}
	}
	t = Time{Form: Full, ClockS: 3600*fields[0] + 60*fields[1] + fields[2], HasFraction: hasFraction || count == 4}
	switch {
	case fields[1] > 59 || fields[2] > 60:
		return Time{}, ""
	case count == 2 && hasFraction:
		t.Form, t.ClockS = MinutesSeconds, 60*fields[0]+fields[1]
	case count == 2:
		t.Form = TwoFields
	case count == 4 && hasFraction:
		t.ClockS = DayS*fields[0] + 3600*fields[1] + 60*fields[2] + fields[3]
	case count == 4:
		fraction = fields[3] / math.Pow10(max(digits, 3))
	}
	t.ClockS += fraction
	return t, rest
}

func leadingDigits(text string) (value float64, length int) {
	for length < len(text) && text[length]-'0' <= 9 {
		value = 10*value + float64(text[length]-'0')
		length++
	}
	return value, length
}

// Wall returns the moment, or the zero time if the date is missing or differs between the orders.
// With no zone it is the host's local time.
func (t Time) Wall(orders []Order) time.Time {
	days := t.Date.days[orders[0]]
	for _, order := range orders {
		if days == 0 || t.Date.days[order] != days || t.Date.noYear || math.IsNaN(t.ClockS) {
			return time.Time{}
		}
	}
	return t.On(time.Date(1970, 1, 1+days-daysBefore1970, 0, 0, 0, 0, time.UTC))
}

// On returns the clock time on the given day.
func (t Time) On(day time.Time) time.Time {
	zone := time.Local
	if t.InUTC {
		zone = time.UTC
	}
	wholeS, fractionS := math.Modf(t.ClockS)
	return time.Date(day.Year(), day.Month(), day.Day(), 0, 0, int(wholeS), int(math.Round(fractionS*1e9)), zone)
}

// Rollover carries clock times with no date across midnight, or minutes across the hour.
type Rollover struct{ lastS, turns float64 }

// Next adds a period where the clock steps back, if the step forward is then under longestStepS.
func (r *Rollover) Next(clockS, periodS, longestStepS float64) float64 {
	if r.lastS < periodS && clockS+periodS-r.lastS < longestStepS {
		r.turns++
	}
	if !math.IsNaN(clockS) {
		r.lastS = clockS
	}
	return clockS + r.turns*periodS
}
