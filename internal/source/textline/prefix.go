package textline

import (
	"fmt"
	"strings"

	"gatescope/internal/text/clock"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// prefix is what a logger or a terminal puts before a line.
type prefix struct {
	stamped bool // there was a prefix
	logged  bool // and no table has one like it
	timeS   float64
	clock   Clock
	time    clock.Time // if timeS is to come from a clock time
	// For a template: the cell that gives the time, which may be the prefix's own stamp.
	timeFrom  string
	clockText string
	stamp     cell
	hintUnit  number.Unit
	tag       string
}

var (
	// escapes are the sequences with which firmware colours its lines or redraws them.
	escapes = lazyregexp.New("\x1b\\[[0-9;?]*[A-Za-z]")

	// ESP-IDF's "I (1250) drv: ", with milliseconds or a clock time.
	espPrefix = lazyregexp.New(`^[EWIDV] \(([\d:.]+)\) ([^:]{1,32}): *`)
	// "[00:00:01.250,000]", "[    1.250000]", "[I]", "[main.cpp:12]" and "<inf>".
	bracketPrefix = lazyregexp.New(`^(?:\[ *([^\[\]]{1,40}?) *\]|<(err|wrn|inf|dbg)>)[: ]*`)
	// SEGGER RTT's "00> ", "main.c:42: ", and a shell's prompt, which Zephyr draws before each line.
	promptPrefix = lazyregexp.New(`^(?:\d\d>|[\w./-]+\.(?:c|cpp|ino|rs|py):\d+:?|\w+:~\$) +`)
)

// strip takes every prefix off a line, and keeps the last time among them, which is the board's own.
func (p *prefix) strip(text string) string {
	if !strings.ContainsAny(text, ":[<>") {
		return text
	}
	const maxPrefixes = 6
	for range maxPrefixes {
		rest := p.stripOne(text)
		if rest == text || rest == "" {
			break
		}
		text, p.stamped = rest, true
	}
	return text
}

func (p *prefix) stripOne(text string) string {
	if parts := espPrefix().FindStringSubmatch(text); parts != nil {
		if ms, isNumber := number.Decimal(parts[1], '.'); isNumber {
			p.setStamp(numberCell(Field{}, parts[1], ms, "ms"))
		} else {
			p.readClock(parts[1])
		}
		p.tag, p.logged = parts[2], true
		return text[len(parts[0]):]
	}
	if parts := bracketPrefix().FindStringSubmatch(text); parts != nil && len(parts[0]) < len(text) {
		p.readBracket(parts[1])
		p.logged = p.logged || !isClock(parts[1])
		return text[len(parts[0]):]
	}
	if rest, isStamped := p.cutClock(text); isStamped {
		return rest
	}
	return text[len(promptPrefix().FindString(text)):]
}

// cutClock takes off a date and time that start a line, as the Arduino IDE's "12:00:01.250 -> ".
func (p *prefix) cutClock(text string) (rest string, ok bool) {
	colon := strings.IndexByte(text, ':')
	end := colon + strings.IndexAny(text[max(colon, 0):], " \t")
	if colon < 1 || end < colon {
		return text, false
	}
	if half := text[end:min(end+4, len(text))]; half == " AM " || half == " PM " {
		end += 3
	}
	if stamp := strings.TrimRight(text[:end], "->:"); strings.Count(stamp, ":") < 2 || !p.readClock(stamp) {
		return text, false
	}
	rest = strings.TrimLeft(text[end:], " \t")
	if mark, after, _ := strings.Cut(rest, " "); mark == "->" || mark == ">" || mark == "-" || mark == "|" {
		rest = after
	}
	return strings.TrimLeft(rest, " \t"), true
}

func (p *prefix) readBracket(inside string) {
	value, unit, isNumber := parseNumber(inside)
	switch {
	case isNumber && (unitOf(unit).Symbol == "s" || unit == "" && strings.Contains(inside, ".")):
		p.setStamp(numberCell(Field{}, inside, value, unit))
	case !isNumber && !p.readClock(inside) && inside != "":
		p.tag, _, _ = strings.Cut(inside, ":")
	}
}

func (p *prefix) setStamp(c cell) {
	p.stamp, p.timeS, p.clock, p.time = c, c.Value, Stamp, clock.Time{}
}

// readClock reads a clock time, with or without its date. Whole seconds are coarser than the host's clock.
func (p *prefix) readClock(text string) bool {
	t, ok := clock.Parse(text)
	if !ok || t.Form != clock.Full {
		return false
	}
	if p.time, p.clockText, p.clock = t, text, Hint; t.HasFraction {
		p.clock = Stamp
	}
	return true
}

func isClock(text string) bool { return strings.Contains(text, ":") && new(prefix).readClock(text) }

// calendar turns a log's clock times into seconds that run on across midnight, and across days left out.
type calendar struct {
	parser   clock.Parser
	rollover clock.Rollover
	last     clock.Time
	orders   []clock.Order
	order    string // as the user gave it
	doubt    string // a warning about that
	days     int
}

func (c *calendar) seconds(t clock.Time) float64 {
	const longestStepS = 2 * 3600 // After a longer one, a clock that steps back has been reset.
	last := c.last
	if t.Date == (clock.Date{}) {
		return c.rollover.Next(t.ClockS, clock.DayS, longestStepS)
	}
	if c.last = t; t.Date != last.Date {
		if c.orders = t.Date.Possible(c.orders); len(c.orders) == 0 {
			c.orders = t.Date.Possible(clock.Orders(c.order))
			if len(c.orders) == 0 {
				c.orders, c.doubt = t.Date.Possible(clock.Orders("")), "a date does not fit --date-order "+c.order+", and is read in another order"
			}
			c.days = t.Date.Day(c.orders[0])
		} else {
			c.orders = clock.Likely(c.orders, []clock.Date{last.Date, t.Date}, func(int) bool { return t.ClockS+clock.DayS-last.ClockS < longestStepS })
			c.days += c.fewestDays(last.Date, t.Date)
		}
	}
	return float64(c.days)*clock.DayS + t.ClockS
}

func (c *calendar) fewestDays(from, to clock.Date) int {
	days := to.Day(c.orders[0]) - from.Day(c.orders[0])
	for _, order := range c.orders[1:] {
		if other := to.Day(order) - from.Day(order); other != days {
			c.doubt = fmt.Sprintf("a pause may be %d or %d days long, and the shorter is taken; say how the dates are written, with --date-order dmy or mdy", days, other)
			days = min(days, other)
		}
	}
	return days
}

// clockNames are the plain signals that tell the time where a file has no other, by their unit. Those
// with none count if the value has a unit or decimals.
var clockNames = map[string]string{
	"t_ms": "ms", "time_ms": "ms", "timestamp_ms": "ms", "uptime_ms": "ms", "millis": "ms", "ms": "ms",
	"t_us": "us", "time_us": "us", "timestamp_us": "us", "micros": "us", "time_s": "s", "uptime_s": "s",
	"time": "", "timestamp": "", "ts": "", "uptime": "",
}

// readHint takes a row's time from such a cell, unless the row has one.
func (p *prefix) readHint(c cell) {
	unit, isClock := clockNames[strings.ToLower(c.Name)]
	if !isClock || c.isWord || p.clock != NoClock {
		return
	}
	const epochMs, epochS = 1e12, 1e9 // since 2001
	switch {
	case c.Unit == "s", unit == "" && c.Value < epochMs && (c.Value > epochS || strings.Contains(c.text, ".")):
		unit = "s"
	case unit == "" && c.Value > epochMs:
		unit = "ms"
	case unit == "":
		return
	}
	p.hintUnit = unitOf(unit)
	p.timeS, p.clock, p.timeFrom = p.hintUnit.Apply(c.Value), Hint, c.Name
}
