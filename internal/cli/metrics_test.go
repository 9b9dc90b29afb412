//go:build unix

package cli_test

import (
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// awaitMetrics scrapes until the page matches, and returns it.
func awaitMetrics(t *testing.T, port, pattern string) (page string) {
	t.Helper()
	clitest.Until(t, func() bool {
		response, err := http.Get("http://127.0.0.1:" + port + "/metrics")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		page = string(body)
		return regexp.MustCompile(pattern).MatchString(page)
	}, func() string { return pattern + " in\n" + page })
	return page
}

// lookFor finds a tool that a test can do without, but not in CI.
func lookFor(t *testing.T, tool string) string {
	path, err := exec.LookPath(tool)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("there is no " + tool)
	}
	return path
}

func TestMetricsHoldTheReadingsAndPassPromtool(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), freePort(t)
	clitest.Start(t, u.Command("record", "demo:reduced", "-o", "run.gsr", "--metrics", port))
	page := awaitMetrics(t, port, `gatescope_tj_celsius\{leg="0",serial="DEMO-0001"\} \d\d`)
	wantParts(t, page, `gatescope_ic_peak_amperes{leg="0",serial="DEMO-0001"} `, `gatescope_trips_total{leg="0",serial="DEMO-0001"} 0`,
		`gatescope_frames_lost_total{serial="DEMO-0001"} 0`, `gatescope_recording{serial="DEMO-0001"} 1`)
	awaitMetrics(t, port, `gatescope_measurement_sigma\{leg="0",name="io_rms_a",serial="DEMO-0001"\} \d`)
	wantRefusal(t, u, "a port of its own", "record", "demo:silent", "-o", "second.gsr", "--metrics", port)
	if _, err := os.Stat(u.Path("second.gsr")); err == nil {
		t.Error("a run that was refused left a file")
	}
	lint := exec.Command(lookFor(t, "promtool"), "check", "metrics")
	lint.Stdin = strings.NewReader(page)
	if output, err := lint.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestUnknownAndStaleReadingsAreAbsentFromTheMetrics(t *testing.T) {
	t.Parallel()
	u, board, port := clitest.NewUser(t), clitest.NewPort(t), freePort(t)
	clitest.Start(t, u.Command("record", board.Name, "-o", "run.gsr", "--metrics", ":"+port))
	awaitMetrics(t, port, "gatescope_silent_seconds")
	board.Send([]byte(strings.Repeat("ic:61.5 io:30\n", 20)))
	page := awaitMetrics(t, port, `(?s)gatescope_ic_peak_amperes\S+ 61.5\n.*gatescope_io_amperes\S+ 30\n`)
	if strings.Contains(page, "tj_celsius") {
		t.Errorf("a board with no Vce(on) has a Tj:\n%s", page)
	}
	page = awaitMetrics(t, port, `gatescope_silent_seconds\S+ ([4-9]|\d\d)\.`)
	if strings.Contains(page, "_amperes") {
		t.Errorf("a silent board has a current:\n%s", page)
	}
}

func TestAlertRulesFire(t *testing.T) {
	if output, err := exec.Command(lookFor(t, "promtool"), "test", "rules", clitest.Testdata("alerts_test.yml")).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestSystemdUnitVerifies(t *testing.T) {
	analyze, u := lookFor(t, "systemd-analyze"), clitest.NewUser(t)
	unit, err := os.ReadFile(clitest.Testdata("../docs/gatescope@.service"))
	if err != nil {
		t.Fatal(err)
	}
	putFile(t, u.Path("gatescope@ttyACM0.service"), []byte(strings.ReplaceAll(string(unit), "/usr/bin/gatescope", u.Command().Path)))
	// Without --recursive-errors, a misspelt key passes.
	output, err := exec.Command(analyze, "verify", "--man=no", "--recursive-errors=no", u.Path("gatescope@ttyACM0.service")).CombinedOutput()
	if err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestMetricsTellOfAMissingBoardItsLastSampleAndALostTj(t *testing.T) {
	t.Parallel()
	u, board, port := clitest.NewUser(t), clitest.NewPort(t), freePort(t)
	clitest.Start(t, u.Command("record", board.Name, "-o", "run.gsr", "--metrics", port))
	page := awaitMetrics(t, port, `gatescope_waiting_for_board\{serial="",source="/[^"]+"\} 1`)
	if strings.Contains(page, "last_sample") || strings.Contains(page, "last_trip") || !regexp.MustCompile(`recording_stopped\S+ 0`).MatchString(page) {
		t.Errorf("with no board:\n%s", page)
	}
	board.Send([]byte("t:0 ic:5 tj:80\nt:1 ic:5 tj:80\nt:2 ic:5 tj:80\nt:3 ic:5 tj:80\n"))
	page = awaitMetrics(t, port, `(?s)last_sample_timestamp.*last_tj_timestamp.*tj_celsius\S+ 80\n.*waiting_for_board\S+ 0`)
	if age := metricValue(t, page, "clock_timestamp_seconds") - metricValue(t, page, "last_sample_timestamp_seconds"); age < 0 || age > 60 {
		t.Errorf("the last sample is %v s old", age)
	}
	for second := 4; second < 30; second++ {
		board.Send([]byte("t:" + strconv.Itoa(second) + " ic:6\n"))
	}
	if page = awaitMetrics(t, port, `frames_total\S+ 30\n`); strings.Contains(page, "gatescope_tj_celsius") || !strings.Contains(page, "last_tj_timestamp") {
		t.Errorf("26 s after the last Tj:\n%s", page)
	}
}

func metricValue(t *testing.T, page, name string) float64 {
	value, err := strconv.ParseFloat(regexp.MustCompile(`(?m)^gatescope_` + name + `\S+ (.*)`).FindStringSubmatch(page)[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestMetricsHoldTheFindings(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), freePort(t)
	clitest.Start(t, u.Command("record", "demo:no-samples", "-o", "run.gsr", "--metrics", port))
	if page := awaitMetrics(t, port, `(?s)gatescope_finding\{[^}]*id="no_samples"[^}]*\} 1.*waiting_for_board\S+ 0`); strings.Contains(page, "last_sample") {
		t.Errorf("a board with no samples has a last one:\n%s", page)
	}
}

func TestMetricsSayThatARunNoLongerRecords(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), freePort(t)
	screen := u.Open("demo:reduced", "--record", "run.gsr", "--metrics", port)
	screen.Await("REC")
	awaitMetrics(t, port, `(?s)gatescope_recording\{\S+ 1.*recording_stopped\S+ 0`)
	screen.Press("r")
	awaitMetrics(t, port, `recording_stopped\S+ 1`)
}

func TestStopOnTripWaitsUntilTheTripHasBeenScraped(t *testing.T) {
	t.Parallel()
	u, board, port := clitest.NewUser(t), clitest.NewPort(t), freePort(t)
	run := u.Open("record", board.Name, "-o", "run.gsr", "--metrics", port, "--stop-on-trip")
	awaitMetrics(t, port, "waiting_for_board")
	board.Send([]byte("t:0 ic:5 trip:0\nt:1 ic:5 trip:0\nt:2 ic:5 trip:0\nt:3 ic:900 trip:1\nt:4 ic:0 trip:1\n"))
	run.Await("waiting for Prometheus")
	wantParts(t, u.Run("info", "run.gsr"), "Trips")
	awaitMetrics(t, port, `gatescope_last_trip_timestamp_seconds\{leg="0"`)
	if status := run.Wait(); status != 1 {
		t.Errorf("it ended with %d", status)
	}
}
