//go:build linux

package cli_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

// startService records a port as systemd would: as a user of its own, with the unit's folders.
func startService(t *testing.T, port *clitest.Port, instance string) (service *clitest.User, portName string) {
	if os.Geteuid() != 0 {
		t.Skip("only root can run the program as the service's user")
	}
	const uid = 60003
	service, runtimeDir := clitest.NewOtherUser(t, uid), filepath.Join("/run/gatescope", instance)
	portName, _ = filepath.EvalSymlinks(port.Name)
	if os.MkdirAll(runtimeDir, 0o755) != nil || os.Chown(runtimeDir, uid, uid) != nil || os.Chown(portName, uid, uid) != nil {
		t.Fatal("cannot set the service up")
	}
	t.Cleanup(func() { _ = os.RemoveAll(runtimeDir) })
	command := service.Command("record", portName, "--wait", "-o", "run.gsr")
	command.Env = append(command.Env, "RUNTIME_DIRECTORY="+runtimeDir)
	clitest.Start(t, command)
	return service, portName
}

// It does not run beside other tests, since root sees the service in all of them.
func TestServiceIsListedJoinedAndCalibrated(t *testing.T) {
	instance := fmt.Sprintf(`serial-by\x2did-usb\x2dSTMicroelectronics_STM32_Virtual_ComPort_%012d\x2dif00`, os.Getpid())
	port, root := clitest.NewPort(t), clitest.NewUser(t)
	service, portName := startService(t, port, instance)
	board := simulated(t, "reduced", func(c *sim.Config) { c.Serial = "SERVICE-1" })
	wire := board.Advance(nil, 0.2)
	port.Send(wire)
	awaitRun(t, root, withFrames(framesIn(wire)))
	wantParts(t, root.Run("status"), "the service gatescope@"+instance)
	wantRefusal(t, root, "sudo systemctl stop 'gatescope@"+instance+"'", "stop", portName)
	wantRefusal(t, root, "sudo systemctl stop", "stop")

	theirs := service.Path(".config/gatescope/profiles/board-SERVICE-1.toml")
	if err := os.MkdirAll(filepath.Dir(theirs), 0o755); err != nil {
		t.Fatal(err)
	}
	putFile(t, theirs, []byte("version = 1\nserial = \"SERVICE-1\"\ntrip_a = 2345\n"))
	var said string
	clitest.Until(t, func() bool {
		_ = os.RemoveAll(root.Path(".config"))
		said = root.Run("calibrate", "tj", clitest.Capture("tj-points.csv"), "--serial", "SERVICE-1")
		return strings.Contains(said, "NOT yet in force")
	}, func() string { return said })
	command := regexp.MustCompile(`sudo (install .*)`).FindStringSubmatch(said)
	if output, err := exec.Command("sh", "-c", command[1]).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", command[1], err, output)
	}
	handedOver, _ := os.ReadFile(theirs)
	wantParts(t, string(handedOver), "2345", "points: tj-points.csv")
	screen := root.Open(portName)
	sendUntil(t, port, func() []byte { return board.Advance(nil, 0.05) }, screen, "(watching)")
	clitest.Until(t, func() bool {
		port.Send(board.Advance(nil, 0.05))
		return strings.Contains(root.Try("export", service.Path("run.gsr")).Stdout, ",fused,")
	}, func() string { return "a Tj from the new profile in the service's recording" })
}

func TestRecordWaitsForABoardThatIsNotThere(t *testing.T) {
	t.Parallel()
	u, boardPort, metricsPort := clitest.NewUser(t), freePort(t), freePort(t)
	name := "tcp://127.0.0.1:" + boardPort
	wantRefusal(t, u, "refused", "record", name, "-o", "run.gsr")
	clitest.Start(t, u.Command("record", name, "--wait", "-o", "run.gsr", "--metrics", metricsPort))
	awaitMetrics(t, metricsPort, `gatescope_waiting_for_board\S* 1`)
	wantParts(t, u.Run("status"), "waiting", "refused")

	server, err := net.Listen("tcp", "127.0.0.1:"+boardPort)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	conn, err := server.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	wire := simulated(t, "reduced").Advance(nil, 0.2)
	_, _ = conn.Write(wire)
	awaitMetrics(t, metricsPort, `gatescope_waiting_for_board\S* 0`)
	awaitRun(t, u, withFrames(framesIn(wire)))
	u.Run("stop")
	wantWhole(t, u, "run.gsr", framesIn(wire))
}
