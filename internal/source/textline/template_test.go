package textline

import (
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
