package textline

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestTheCacheChangesNothing(t *testing.T) {
	lines := slices.Collect(maps.Keys(spellings))
	for text := range sequences {
		lines = append(lines, strings.Fields(strings.ReplaceAll(text, " ", "\x00"))...)
	}
	slices.Sort(lines)
	random := rand.New(rand.NewPCG(1, 2))
	otherDigit := func(r rune) rune {
		if r >= '0' && r <= '9' && random.IntN(6) == 0 {
			return '0' + 1 + random.Int32N(9)
		}
		return r
	}
	for range 1000 {
		row, text := lines[random.IntN(len(lines))], ""
		few := []string{row, row, row, row, "Fan set to 40 percent", "fan is on", "Last fault:", "state: RUN", "Temp 41.5 C"}
		for range 16 {
			text += strings.Map(otherDigit, strings.ReplaceAll(few[random.IntN(len(few))], "\x00", " ")) + "\n"
		}
		cached, parsed := parse(text, false, 64), parseWith(&Parser{cache: cache{disabled: true}}, text, 64)
		if !slices.Equal(cached, parsed) {
			t.Errorf("%q:\ncached %s\nparsed %s", text, cached, parsed)
		}
	}
}

func TestTheCacheChangesNothingForLinesWithAChecksum(t *testing.T) {
	forms := []string{"t:%d ic:%d.5", "$t:%d ic:%d.5", "%d,%d.5", "$%d,%d.5", "$DRV,%d,%d.5", `{"t":%d,"ic":%d}`, "Case temp: %d C, fan %d rpm", "Fan %d set to %d"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		few, text := []string{forms[random.IntN(len(forms))], forms[random.IntN(len(forms))]}, ""
		for n := range 40 {
			line, xor := fmt.Sprintf(few[random.IntN(8)/7], n, random.IntN(200)), byte(0)
			for _, b := range []byte(strings.TrimPrefix(line, "$")) {
				xor ^= b
			}
			switch random.IntN(12) {
			case 0:
				text += fmt.Sprintf("%s*%02X\n", line, xor^0x55)
			case 1:
				text += line + "\n"
			default:
				text += fmt.Sprintf("%s*%02X\n", line, xor)
			}
		}
		if cached, parsed := parse(text, false, 64), parseWith(&Parser{cache: cache{disabled: true}}, text, 64); !slices.Equal(cached, parsed) {
			t.Fatalf("%q:\ncached %s\nparsed %s", text, cached, parsed)
		}
	}
}
