package workbook

import (
	"encoding/xml"
	"math"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/text/lazyregexp"
)

// format says whether a cell's number counts days, and which part of such a moment the sheet shows.
type format struct{ date, clock bool }

func (b *Book) readStyles(name string) error {
	codes, list := map[string]string{}, ""
	return b.eachTag(name, func(tag xml.StartElement) {
		switch id := attribute(tag, "numFmtId"); tag.Name.Local {
		case "numFmts", "cellStyleXfs", "cellXfs", "dxfs":
			list = tag.Name.Local
		case "numFmt":
			codes[id] = attribute(tag, "formatCode")
		case "xf":
			if list == "cellXfs" {
				b.formats = append(b.formats, formatOf(id, codes[id]))
			}
		}
	})
}

var (
	// literal matches what a format prints as it stands, and its colours, conditions and languages.
	literal = lazyregexp.New(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general|am/pm|a/p`)
	digits  = lazyregexp.New(`[#?]|(?:^|[^.,0])0`)
)

// formatOf takes a format's code, or its number if it is built in. Those from 27 to 36 and 50 to 58 are East Asian.
func formatOf(id, code string) format {
	if code != "" {
		code, _, _ = strings.Cut(literal().ReplaceAllString(strings.ToLower(code), ""), ";")
		if digits().MatchString(code) { // As in 0.0 ms, where the unit lacks its quotes.
			return format{}
		}
		clock := strings.ContainsAny(code, "hs")
		return format{strings.ContainsAny(code, "yd") || !clock && strings.Contains(code, "m"), clock}
	}
	switch n, _ := strconv.Atoi(id); {
	case n >= 18 && n <= 21, n >= 32 && n <= 35, n >= 45 && n <= 47:
		return format{clock: true}
	case n >= 14 && n <= 22, n >= 27 && n <= 36, n >= 50 && n <= 58:
		return format{date: true, clock: n == 22}
	}
	return format{}
}

// appendMoment writes days as a date, a clock time or both, with all that is stored even if the sheet shows less.
// It rounds to 0.1 ms, since some programs store no more than 15 digits.
func (b *Book) appendMoment(to []byte, days float64, f format) (text []byte, ok bool) {
	const ticksPerDay, tick, year10000, longestRunDays = 864_000_000, 100 * time.Microsecond, 2_958_466, 10_000
	if !(days >= 0 && days < year10000) {
		return to, false
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	ticks := int64(math.Round(days * ticksPerDay))
	moment := epoch.AddDate(0, 0, int(ticks/ticksPerDay)).Add(time.Duration(ticks%ticksPerDay) * tick)
	switch {
	case !f.date && days < longestRunDays: // Elapsed time, whose hours count on past 24.
		hours := ticks / (ticksPerDay / 24)
		if hours < 10 {
			to = append(to, '0')
		}
		return moment.AppendFormat(strconv.AppendInt(to, hours, 10), ":04:05.9999"), true
	case !f.clock && ticks%ticksPerDay == 0:
		return moment.AppendFormat(to, time.DateOnly), true
	}
	return moment.AppendFormat(to, time.DateTime+".9999"), true
}
