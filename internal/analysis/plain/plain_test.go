package plain

import (
	"strings"
	"testing"

	"gatescope/protocol"
)

func TestPhrasesAndLayout(t *testing.T) {
	long := strings.Repeat("x", 70)
	for _, c := range [][2]string{
		{Legs(1), "leg 1"}, {Legs(0, 1), "legs 0 and 1"}, {Legs(0, 1, 2), "legs 0, 1 and 2"}, {Legs(protocol.AllLegs), "all legs"},
		{OnLeg("duty", nil), "duty"}, {OnLeg("duty", new(2)), "duty, leg 2"},
		{Trimmed(600e-6, "H"), "600 µH"}, {Trimmed(1.5e30, "A"), "1.5e+30 A"}, {Trimmed(100, ""), "100"},
		{Section("None", []string{}), ""}, {Section("One", []string{long + " and more"}), "\nOne:\n  - " + long + " and\n    more.\n"},
		{Table(2, [][]string{{"a", "b"}, {"ccc", "d"}}), "a    b\nccc  d\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
