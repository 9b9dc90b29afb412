package wizard

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gatescope/calib"
	"gatescope/protocol"
)

// tappedBench keeps what each listener heard, as an oscilloscope beside the board would.
type tappedBench struct {
	*rig
	heard *calib.Capture
}

type tappedListener struct {
	Listener
	heard *calib.Capture
}

func (b tappedBench) Listen(leg int, untilQuietS float64) Listener {
	return tappedListener{b.rig.Listen(leg, untilQuietS), b.heard}
}

func (l tappedListener) Capture() calib.Capture {
	*l.heard = l.Listener.Capture()
	return *l.heard
}

func TestProbeOnAnOscilloscope(t *testing.T) {
	r := newRig(t, "pulses", nil)
	var shot calib.Capture
	r.dialogue.(*calibration).bench = tappedBench{r, &shot}
	r.press("s").press(enter, "", "600u", "1800", "1200").press("y").sees("name the file")

	text, probeA := []byte("time,CH1,CH2\n"), shot.Signals[protocol.RoleIRef]
	firstS := shot.TimeS[slices.Index(shot.Signals[protocol.RoleGate], 1)]
	for ownS := -50e-6; ownS < 550e-6; ownS += 100e-9 {
		if n, _ := slices.BinarySearch(shot.TimeS, firstS+ownS); n > 0 && n < len(probeA) {
			share := (firstS + ownS - shot.TimeS[n-1]) / (shot.TimeS[n] - shot.TimeS[n-1])
			text = fmt.Appendf(text, "%.7f,0,%.4f\n", ownS, (probeA[n-1]+share*(probeA[n]-probeA[n-1]))/1000)
		}
	}
	path := filepath.Join(t.TempDir(), "scope.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	r.press(enter, "/no/such.csv").sees("no plain file")
	r.press(enter, path, "").sees("CH1, CH2")
	r.press(enter, path, "CH2*-1000").sees("reversed")
	r.press(enter, path, "CH2*1000").sees("Offset").accept().hasSent(1)
	r.near("RE", r.params().Kelvin.ReOhm, r.hardware.ReOhm, 0.01)
}
