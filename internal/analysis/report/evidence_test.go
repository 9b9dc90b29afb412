package report

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
)

var article = regexp.MustCompile(`(?s)<article.*?</article>`)

// findingWith is the part of a page that tells of one finding.
func findingWith(t *testing.T, page, title string) string {
	t.Helper()
	for _, finding := range article.FindAllString(page, -1) {
		if strings.Contains(finding, title) {
			return finding
		}
	}
	t.Fatalf("no finding says %q in %q", title, article.FindAllString(page, -1))
	return ""
}

func TestAFaultLongPastKeepsItsCloseUp(t *testing.T) {
	table := []byte("t_s,io.0,io.1,io.2\n")
	for row := range 20000 {
		atS := float64(row) / 1000
		a, b := 10*math.Sin(2*math.Pi*50*atS), 10*math.Sin(2*math.Pi*(50*atS-1.0/3))
		if atS >= 0.5 && atS < 0.8 {
			b = 0
		}
		table = fmt.Appendf(table, "%g,%.3f,%.3f,%.3f\n", atS, a, b, -a-b)
	}
	finding := findingWith(t, render(t, gather(t, table)), "The phase of leg 1 is open")
	has(t, finding, "Output currents, counted from 0.50", ">onset<", ">−40 ms<", ">80 ms<", "</i>leg 2")
}

func TestEachKindOfFindingShowsItsOwnSignal(t *testing.T) {
	for scenario, parts := range map[string][]string{
		"open-switch":    {"is open", "Output currents, counted from"},
		"voltage-margin": {"rating", "vce, counted from", ">worst<", "warning 2"},
		"dead-sensor":    {"is dead", "coil, counted from", "Collector current iC"},
		"tj-margin":      {"temperature limit", "Junction temperature Tj", "warning 135"},
	} {
		has(t, findingWith(t, render(t, gather(t, wireOf(scenario, 0.1))), parts[0]), append(parts, "<svg")...)
	}
}
