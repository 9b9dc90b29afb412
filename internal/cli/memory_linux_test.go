package cli

import (
	"slices"
	"testing"
)

func TestOnlyMappingsThatTheFileCanRestoreAreReleased(t *testing.T) {
	const path = "/opt/my tools/gatescope"
	var maps, smaps string
	for _, m := range [][2]string{
		{"1000-2000 r-xp 00000000 fe:00 7    " + path, "0"},
		{"2000-3000 r--p 00001000 fe:00 7    " + path, "0"},
		{"3000-4000 r--p 00002000 fe:00 7    " + path, "40"}, // relocated
		{"4000-5000 rw-p 00003000 fe:00 7    " + path, "0"},
		{"5000-6000 r--p 00000000 00:00 0 ", "0"},
		{"6000-7000 r-xp 00000000 fe:00 8    /lib/libc.so.6", "0"},
	} {
		maps += m[0] + "\n"
		smaps += m[0] + "\nRss:     40 kB\nAnonymous:      " + m[1] + " kB\n"
	}
	if got, want := cleanMappings(path, maps, smaps), []mapping{{0x1000, 0x2000}, {0x2000, 0x3000}}; !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	if got := slices.Concat(cleanMappings(path, maps, ""), cleanMappings("", maps, smaps)); len(got) > 0 {
		t.Errorf("without smaps or the program's path, got %x", got)
	}
}
