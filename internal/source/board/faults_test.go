package board_test

import (
	"strings"
	"testing"
)

const numbered = `version = 1
protocol = "lines"
[poll]
send = "get\n"
names = ["t", "code", "pin"]
[fault]
signal = "code"
`

func TestFaultsBecomeTripsAndEvents(t *testing.T) {
	const (
		codes   = "codes = {1='OVER_V', 7='Desat, phase U'}\nwarnings = {2='HOT'}\n"
		live    = codes + "live = {signal='pin', value=0, code=7}\n"
		latches = "latches = true\n"
	)
	for name, c := range map[string]struct{ table, rows, trips, event string }{
		"each change":                {codes, "0 0 1|.01 1 1|.02 1 1|.03 0 1|.04 1 1|.05 9 1|.06 1 1", "OVER_V OVER_V code_9 OVER_V", ""},
		"there on connecting":        {codes, "0 1 1|1 1 1", "OVER_V", ""},
		"history":                    {codes + latches, "0 1 1|1 1 1|2 7 1", "Desat, phase U", "before connecting was OVER_V"},
		"a warning":                  {codes, "0 0 1|1 2 1|2 2 1", "", "warns of HOT"},
		"a gap":                      {codes, "0 1 1|1 nan 1|900 1 1", "OVER_V", ""},
		"bits":                       {"bits = {0='A', 3='B'}\nwarnings = {1='HOT'}\n", "0 0 1|1 1 1|2 9 1|3 11 1|4 8 1|5 41 1", "A B A bit_5", "warns of HOT"},
		"the pin, then the code":     {live + latches, "0 0 1|.1 0 0|.2 7 1|.3 7 1", "Desat, phase U", ""},
		"the code, then the pin":     {live + latches, "0 0 1|.1 7 1|.9 7 0", "Desat, phase U", ""},
		"a repeat that it hides":     {live + latches, "0 0 1|.1 7 0|.2 7 1|.5 7 0|.6 7 0", "Desat, phase U Desat, phase U", ""},
		"the pin just after history": {live + latches, "0 7 1|.1 7 0", "Desat, phase U", "before connecting"},
		"over a second apart":        {live, "0 0 1|.1 0 0|2 7 0", "Desat, phase U Desat, phase U", ""},
		"a pin that is not fitted":   {live + latches, "0 0 2|1 0 2", "", ""},
	} {
		s := decode(parse(t, numbered+c.table), []byte(strings.ReplaceAll(c.rows, "|", "\n")+"\n"), 1000)
		equal(t, name, s.causes(), c.trips)
		if c.event != "" {
			equal(t, name+": events", s.count(c.event), 1)
		}
		for _, trip := range s.engine.Trips {
			equal(t, name+": as shown", trip.String(), trip.Cause+" (board)")
		}
	}
}

func TestOnlyAFaultThatLastsHoldsTheLatch(t *testing.T) {
	for rows, want := range map[string]bool{"0 0 1\n1 1 1\n": true, "0 1 1\n1 0 1\n": false} {
		equal(t, rows, decode(parse(t, numbered+"codes={}"), []byte(rows), 99).engine.Latched(0), want)
		equal(t, "latching "+rows, decode(parse(t, numbered+"codes={}\nlatches=true"), []byte(rows), 99).engine.Latched(0), false)
	}
}

func TestADumpOfLinesNeverShiftsItsColumns(t *testing.T) {
	wire := "5\r\n6\r\nget\n1\r\n0\r\n11\r\nget\n2\r\nUnknown parameter: 'x'\r\n12\r\nget\n3\r\n0\r\n1\r\n3\r\nget\n4\r\n\xfe\x01\r\n14\r\nget\n5\r\n0\r\n15\r\nget\n6\r\n0\r\n1"
	equal(t, "rows", decodeAnyhow(t, numbered+"codes={}", []byte(wire), "t", "pin"), "1 11|5 15")
}
