//go:build unix

package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestALimitThatShutsNothingDownIsNotCalledTripped(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("low.toml"), []byte("version = 1\ntrip_a = 300\n"))
	screen := u.Open("demo", "chopper", "--profile", "low.toml")
	screen.Await("OVER LIMIT  still switching:  overcurrent", "Trip  OVER LIMIT, still switching")
	clitest.Until(t, func() bool {
		return strings.Contains(screen.Received(), "\x1b]2;OVER LIMIT still switching: overcurrent")
	}, screen.Screen)
	if strings.Contains(screen.Received(), "TRIP") {
		t.Errorf("the screen has spoken of a trip:\n%s", screen.Screen())
	}

	screen.Press("q")
	screen.Wait()

	putFile(t, u.Path("wire.bin"), simulated(t, "chopper").Advance(nil, 0.1))
	checked := strings.Join(strings.Fields(u.Try("check", "wire.bin", "--profile", "low.toml").Stdout), " ")
	wantParts(t, checked, "over limit, still switching", "not counting reverse recovery")
	wantParts(t, u.Run("report", "wire.bin", "--profile", "low.toml", "-o", "-"), ": over limit, still switching</h3>")
}

func TestAReplaysBarUsesTheClockOfItsEvents(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	log := "time,ic\n"
	for n := range 200 {
		log += fmt.Sprintf("%.2f,%d\n", 12+float64(n)/100, n)
	}
	putFile(t, u.Path("log.csv"), []byte(log))
	screen := u.Open("log.csv")
	screen.Await("at end", `13.990 s / 13.990 s`)
	screen.Press("g12,5\r")
	screen.Await(`12.500 s / 13.990 s`)
}
