package benchmark

import (
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"gatescope/internal/testkit/clitest"
)

// pressAtRandom types as fast as a person who holds nothing back.
func pressAtRandom(screen *clitest.Console, keys string, count int) {
	screen.Blind()
	random := rand.New(rand.NewPCG(1, 2))
	for range count {
		screen.Press(string(keys[random.IntN(len(keys))]))
		time.Sleep(100 * time.Millisecond)
	}
}

// beforeAnyFrame is the peer of a monitor's memory: what the program and its libraries take by themselves.
func beforeAnyFrame(peakMB, idleMB float64) string {
	return text("the same monitor before any frame, %.0f MB (%.1f ×)", idleMB, peakMB/idleMB)
}

func BenchmarkMemoryInUse(b *testing.B) {
	u, port := clitest.NewUser(b), clitest.NewPort(b)
	screen := u.Open(port.Name, "--record", os.DevNull)
	screen.Await("waiting")
	idleMB := peakMB(b, screen.Process)
	defer play(b, port, board(b, "inverter"))()
	screen.Await("live")
	for _, size := range [][2]int{{120, 40}, {200, 60}, {80, 24}, {200, 60}} {
		screen.Resize(size[0], size[1])
		pressAtRandom(screen, "1122235+-+-- fxts\t", 100)
		screen.Press("2f") // Frozen, with all the samples in sight.
		time.Sleep(3 * time.Second)
		screen.Press(" ")
	}
	peak := peakMB(b, screen.Process)
	row("Peak memory at the full rate, in use", text("%.0f MB after freezes, resizes up to 200x60 and 400 random keys", peak),
		beforeAnyFrame(peak, idleMB), "48 MB", peak <= 48)
}
