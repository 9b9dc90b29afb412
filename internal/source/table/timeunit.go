package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// timeUnit is a unit of time: a prefixed second times a whole number.
type timeUnit struct {
	prefix  number.Unit
	seconds float64
}

var (
	second      = timeUnit{seconds: 1}
	millisecond = timeUnit{number.Unit{Exponent: -3}, 1}
	microsecond = timeUnit{number.Unit{Exponent: -6}, 1}
	nanosecond  = timeUnit{number.Unit{Exponent: -9}, 1}
	minute      = timeUnit{seconds: 60}
	hour        = timeUnit{seconds: 3600}
	day         = timeUnit{seconds: dayS}
)

// timeWords are spellings that number.ParseUnit does not know, or takes for something else.
var timeWords = wordTable(map[timeUnit]string{
	day:                             "day days tage jours días 天",
	hour:                            "h hr hrs hour hours std stunden heures horas ч час 小时 小時",
	minute:                          "min mins minute minutes minuten minutos minuti мин 分 分钟 分鐘 분",
	second:                          "sek sekunde sekunden sekundy seconde secondes seconden seg segundos secondi сек секунды 秒 초",
	millisecond:                     "ms msec millis millisec millisecond milliseconds millisekunden millisecondes milisegundos millisecondi мсек 毫秒 ミリ秒 밀리초",
	microsecond:                     "micros microsec microsecond microseconds mikrosekunden microsecondes microsegundos microsecondi 微秒 マイクロ秒 μ秒 마이크로초",
	nanosecond:                      "nanos nanosecond nanoseconds nanosekunden nanosecondes nanosegundos 纳秒 奈秒 ナノ秒 나노초",
	{number.Unit{Exponent: -12}, 1}: "picoseconds 皮秒",
})

func wordTable[T comparable](spellings map[T]string) map[string]T {
	table := map[string]T{}
	for meaning, words := range spellings {
		for word := range strings.FieldsSeq(words) {
			table[word] = meaning
		}
	}
	return table
}

func parseTimeUnit(text string) (timeUnit, bool) {
	if unit, known := timeWords[strings.ToLower(text)]; known {
		return unit, true
	}
	unit, known := number.ParseUnit(text)
	return timeUnit{unit, 1}, known && unit.Symbol == "s"
}

func (u timeUnit) toSeconds(value float64) float64 { return u.prefix.Apply(value) * u.seconds }

var (
	titleWords = lazyregexp.New(`\p{Lu}+\p{Ll}*|\p{Ll}+|\pL+|\d+`)
	// timeQualifiers may stand in the title of a time axis. Other words make it a measured time, as in "rise time".
	timeQualifiers = strings.Fields("abs absolute board boot date day device host in log mcu of pc rel relative run rx sample " +
		"sim simulation since stamp start sys system test today total unix utc")
)

// parseTimeTitle reads titles such as "ms_today", "hostTimeUs" and "Time since start".
func parseTimeTitle(name string) (unitText string, isTime bool) {
	qualified := false
	for _, word := range titleWords().FindAllString(name, -1) {
		word = strings.ToLower(word)
		_, isUnit := parseTimeUnit(word)
		switch {
		case slices.Contains(timeQualifiers, word):
			qualified = true
		case slices.Contains(timeNames, word) && word != "t":
			isTime = true
		case isUnit && unitText == "":
			unitText = word
		default:
			return "", false
		}
	}
	return unitText, isTime || qualified && len(unitText) > 1 && unitText != "min"
}

// statedTimeUnit returns the unit that the column's title gives.
func (c *field) statedTimeUnit() (timeUnit, bool) {
	inName, _ := parseTimeTitle(c.name)
	for _, text := range []string{c.unitText, inName, c.name} {
		if unit, known := parseTimeUnit(text); known {
			return unit, true
		}
	}
	return second, false
}

// findTimeUnit believes the column's own title, or else its step beside a known interval, or its
// size. A header's "horizontal units" are often the screen's, not the column's.
func (f *file) findTimeUnit(c *field, intervalS float64) (timeUnit, error) {
	if c.clock != nil || c.calendar != nil || f.settings.IntervalS > 0 {
		return second, nil
	}
	if f.settings.timeUnit != nil {
		return *f.settings.timeUnit, nil
	}
	if unit, stated := c.statedTimeUnit(); stated {
		return unit, nil
	}
	if _, isTime := parseTimeTitle("time " + c.unitText); !isTime {
		return second, fmt.Errorf("the time column's unit %s is not known; name it with --time-unit", quote(c.unitText))
	}
	for _, unit := range []timeUnit{second, millisecond, microsecond, nanosecond} {
		const year2001, year2100 = 0.97e9, 4.2e9 // In seconds since 1970.
		firstS := unit.toSeconds(c.sample[0])
		if intervalS > 0 && math.Abs(unit.toSeconds(c.meanStep())/intervalS-1) < 0.05 {
			return unit, nil
		}
		if intervalS == 0 && firstS > year2001 && firstS < year2100 && unit.toSeconds(c.meanStep()) < longestLogStepS(unit) {
			return unit, nil
		}
	}
	switch days, doubtful := c.countsDays(); {
	case c.isWhole() && c.counts() && intervalS > 0:
		return timeUnit{seconds: intervalS}, nil
	case days:
		f.warn("the time column is taken as a spreadsheet's days; if it is in seconds, use --time-unit s")
		return day, nil
	case doubtful:
		f.warn("the time column names no unit and is taken as seconds; if it holds a spreadsheet's days, use --time-unit days")
	case c.isWhole() && (plain(c.name) != "t" || c.meanStep() > 1):
		f.warn("the time column names no unit and is taken as seconds; if it is not, use --time-unit")
	}
	return second, nil
}

// longestLogStepS tells Unix time from a board's own count of microseconds, which reaches the same
// size in 17 minutes but takes steps of a hundred or more.
func longestLogStepS(unit timeUnit) float64 {
	if unit == second {
		return 61
	}
	return dayS
}

// usualLogStepsS are the intervals that loggers offer. As parts of a day, none is a round number.
var usualLogStepsS = []float64{0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600}

// countsDays tells whether the column holds a spreadsheet's dates, which are days since 1900, or
// its clock times, which are parts of a day. Seconds since midnight can look like the former.
func (c *field) countsDays() (days, doubtful bool) {
	const year1995, year2064 = 34_700, 60_000
	first, stepS := c.sample[0], c.meanStep()*dayS
	isDate := first > year1995 && first < year2064 && !c.isWhole()
	isUsual := slices.ContainsFunc(usualLogStepsS, func(usualS float64) bool {
		return math.Abs(stepS/usualS-1) < 0.003 && math.Abs((c.sample[1]-first)*dayS/usualS-1) < 0.01
	})
	if isDate {
		const slowestS = 75 // Any step below this would be under a millisecond, were it in seconds.
		return isUsual || stepS > 0 && stepS < slowestS, stepS < dayS/20
	}
	return isUsual && first > 0.01 && first < 1, false
}
