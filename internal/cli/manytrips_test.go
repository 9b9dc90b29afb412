package cli_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestInfoCountsTheTripsThatItCannotList(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	var lines []byte
	for n := range 60000 {
		lines = fmt.Appendf(lines, "t:%d ic:5 trip:%d\n", n, n%4/3)
	}
	if err := os.WriteFile(u.Path("trips.txt"), lines, 0o600); err != nil {
		t.Fatal(err)
	}
	var info struct {
		Count int `json:"trip_count"`
		Trips []struct{}
	}
	if err := json.Unmarshal([]byte(u.Run("info", "--json", "trips.txt")), &info); err != nil || info.Count != 15000 {
		t.Errorf("%d trips are counted: %v", info.Count, err)
	}
	if want := fmt.Sprintf("15000 in all. The first and the newest are listed, and %d between", 15000-len(info.Trips)); !strings.Contains(u.Run("info", "trips.txt"), want) {
		t.Errorf("info does not say %q", want)
	}
	// A board's trip is on the row after its own, which the last one lacks.
	if marked := strings.Count(u.Run("export", "trips.txt"), ",fault,"); marked != 14999 {
		t.Errorf("export marks %d trips", marked)
	}
}
