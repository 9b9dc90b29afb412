package wizard

import (
	"math"
	"strings"
	"testing"
)

func TestTheConfirmationNamesAGuardThatCouldNotBeApplied(t *testing.T) {
	r := newRig(t, "pulses", nil)
	if r.press("p").press(enter, "", "600u", "1800", "1200").sees("Expected peak"); strings.Contains(textOf(r.page()), "NOT CHECKED") {
		t.Errorf("all guards were applied, but the page is\n%s", textOf(r.page()))
	}
	r.means.BusV, r.collector.Hello.Nominal.RatedA = math.NaN(), 0
	r.press(esc).press(enter, "", "600u", "1800", "1200").sees("NOT CHECKED: the peak").sees("NOT CHECKED: the bus voltage").hasSent(0)
}

func TestTheHotPlateTakesNoTemperatureTwice(t *testing.T) {
	r := newRig(t, "chopper", nil)
	r.isDemo = true
	r.press("h").shoot().sees("Discharge the bus before you touch")
	r.press(enter, "30").sees("too near the 25 °C of shot 1").hasSent(1)

	// The board's own reading is known only from the shot.
	r = newRig(t, "pulses", nil)
	r.press("h").press(enter, "", "600u", "1800", "1200").pause().press("y").sees("Shots kept: 1")
	r.shoot().sees("too near").sees("Shots kept: 1")
}
