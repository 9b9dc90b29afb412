//go:build unix

package cli_test

import (
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

func TestSettingsThatStopABoardAreWarnedOf(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	wantParts(t, u.Try("info", port.Name, "--for", "10ms", "--baud", "1200").Stderr, "into the bootloader")
	wantParts(t, u.Try("info", port.Name, "--for", "10ms", "--dtr", "off", "--rts", "on").Stderr, "holds an ESP32 in reset")
}

func TestAReconnectThatFindsTheBoardRestartedSaysWhy(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	screen := u.Open(port.Name)
	screen.Await("waiting|silent")
	wire := simulated(t, "reduced").Advance(nil, 0.2)
	port.Send(wire)
	awaitFrames(t, screen, framesIn(wire))
	port.Unplug()
	awaitEvent(screen, "lost ")
	port.Plug()
	awaitEvent(screen, "reconnected")
	port.Send(simulated(t, "reduced", func(c *sim.Config) { c.Seed++ }).Advance(nil, 0.2))
	awaitEvent(screen, "the board was reset; opening its port again may have")
}
