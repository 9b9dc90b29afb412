package report

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestACalibrationsAgeIsThatOfItsOldestPart(t *testing.T) {
	at := time.Date(2026, 3, 1, 0, 30, 0, 0, time.FixedZone("", 9*3600))
	for want, dates := range map[string][]string{
		"made 2026-03-01, on the day of the test":                                      {"2026-03-01"},
		"made 2026-03-02, 1 day after the test":                                        {"2026-03-02"},
		"made from 2025-03-01 to 2026-02-01, the oldest part 365 days before the test": {"2026-02-01", "2025-03-01"},
	} {
		if got := age(dates, at, "the test"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestADigestSaysIfItsFileGrew(t *testing.T) {
	const ofABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // FIPS 180's example
	file := must(os.Create(filepath.Join(t.TempDir(), "run.gsr")))
	defer file.Close()
	must(file.WriteString("abc"))
	_, digest := Digesting(file.Name(), file)
	if d := digest(); d.SHA256 != ofABC || d.Remark != "" {
		t.Errorf("got %+v", d)
	}
	must(file.WriteString("d"))
	if d := digest(); d.SHA256 != ofABC || !strings.Contains(d.Remark, "3 bytes") {
		t.Errorf("got %+v", d)
	}
}
