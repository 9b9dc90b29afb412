package clock

import (
	"testing"
	"time"
)

var spellings = map[string]string{
	"2026-03-14T10:00:02.5Z":       "2026-03-14 10:00:02.5",
	"14.03.2026 11:00:02,5 +01:00": "2026-03-14 10:00:02.5",
	"3/14/26 1:05 PM UTC":          "2026-03-14 13:05:00",
	"Sat Mar 14 10:00:02 GMT 2026": "2026-03-14 10:00:02",
	"20260314T100002Z":             "2026-03-14 10:00:02",
	"2026-03-14 00:00:01.250,125Z": "2026-03-14 00:00:01.250125",
	"03/04/2026 10:00:02Z":         "0001-01-01 00:00:00", // March or April
}

func TestSpellingsGiveTheirMoment(t *testing.T) {
	for text, want := range spellings {
		parsed, ok := Parse(text)
		if !ok {
			t.Fatalf("%q is refused", text)
		}
		wall := parsed.Wall(parsed.Date.Possible([]Order{dayFirst, monthFirst}))
		if got := wall.UTC().Format(time.DateTime + ".999999"); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if parsed, ok := Parse(text); ok && parsed.Form == None && len(parsed.Date.Possible(Orders(""))) == 0 {
			t.Errorf("%q is accepted with neither a date nor a time", text)
		}
	})
}
