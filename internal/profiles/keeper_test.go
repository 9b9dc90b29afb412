package profiles_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"gatescope/calib"
	"gatescope/internal/profiles"
	"gatescope/internal/source/rows"
)

func TestKeeperFollowsTheFileAndKeepsWhatOthersSaved(t *testing.T) {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	flag, _ := rows.Parse("ic=Ia,v_bus=Vdc")
	keeper := &profiles.Keeper{Fallback: "USB-77", Map: flag, KeepMap: true}
	first := keeper.Entry("")
	opened, _ := first.Parsed.(*calib.Profile)
	if again := (&profiles.Keeper{Serial: "USB-77"}).Entry(""); again.Map["ic"] != "Ia" || first.Serial != "USB-77" {
		t.Fatalf("the next start has %+v", again)
	}
	rewrite := func(text string) {
		earlier := time.Now().Add(-time.Minute)
		if os.WriteFile(first.Origin, []byte(text), 0o600) != nil || os.Chtimes(first.Origin, earlier, earlier) != nil {
			t.Fatal("cannot write the profile")
		}
	}

	rewrite("trip_a = 70\n" + first.TOML)
	saved, err := keeper.Save(opened, opened.WithRole("ic", "Ib"))
	if err != nil || !strings.Contains(saved.TOML, "value = 70") || saved.Map["ic"] != "Ib" || saved.Map["v_bus"] != "Vdc" {
		t.Errorf("a later save gives %+v, %v", saved, err)
	}

	rewrite("trip_a = eighty\n")
	if entry, changed := keeper.Changed(); !changed || entry.TOML != saved.TOML || !strings.Contains(entry.Problem, "line 1") {
		t.Errorf("a spoilt file gives %+v", entry)
	}
	rewrite("trip_a = 80\n")
	if entry, changed := keeper.Changed(); !changed || !strings.Contains(entry.TOML, "value = 80") || entry.Problem != "" {
		t.Errorf("the mended file gives %+v", entry)
	}
	if _, changed := keeper.Changed(); changed {
		t.Error("an unchanged file is news")
	}
}
