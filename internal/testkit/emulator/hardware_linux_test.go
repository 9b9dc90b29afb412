package emulator

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// recorded is the sketch on a bench, with gatescope recording it.
type recorded struct {
	workshop
	user  *clitest.User
	bench *os.File
}

type recordingInfo struct {
	LostFrames int `json:"lost_frames"`
	Trips      []struct{ Cause string }
	Channels   []struct{ Samples, Min, Max float64 }
}

func (w workshop) record(setUp string) recorded {
	user := clitest.NewUser(w.t)
	port, bench := w.plugIn(w.buildSketch(), "a 0 2900\na 1 1500\na 2 410\n"+setUp)
	clitest.Start(w.t, user.Command("record", port, "-o", "run.gsr"))
	r := recorded{w, user, bench}
	r.goOn()
	return r
}

// goOn waits until 600 more rows are on disk, which outlast a HELLO.
func (r recorded) goOn() (info recordingInfo) {
	samples := func() float64 {
		if json.Unmarshal([]byte(r.user.Try("info", "run.gsr", "--json").Stdout), &info) != nil || len(info.Channels) == 0 {
			return 0
		}
		return info.Channels[0].Samples
	}
	until := samples() + 600
	clitest.Until(r.t, func() bool { return samples() > until }, func() string { return "more samples" })
	return info
}

func (r recorded) do(lines string) recordingInfo {
	fmt.Fprintln(r.bench, lines)
	r.goOn() // Some of these were taken before.
	return r.goOn()
}

func (r recorded) log() string {
	screen := r.user.Open("run.gsr")
	screen.Await("at end")
	screen.Press("3")
	screen.Await(`\[3 Events`, "the supply reads")
	return screen.Screen()
}

func TestARestartKeepsTheLatchAndCountsNoSecondTrip(t *testing.T) {
	t.Parallel()
	r := newWorkshop(t).record("p 1\n")
	r.do("f 1\nf 0")
	info, log := r.do("r"), r.log()
	if len(info.Trips) != 1 || !strings.Contains(log, "still latched from before the reset") || strings.Contains(log, "no pull-up") {
		t.Errorf("want one trip that stays latched, got %+v and\n%s", info.Trips, log)
	}
}

func TestTheSketchSaysWhenThePullUpIsMissing(t *testing.T) {
	t.Parallel()
	r := newWorkshop(t).record("p 0\n")
	r.do("f 1\nf 0")
	r.do("r")
	if log := r.log(); !strings.Contains(log, "D3 has no pull-up") || strings.Contains(log, "still latched") {
		t.Errorf("the restart has cleared the latch, and the log is\n%s", log)
	}
}

func TestTheReadingsHoldOnAnySupplyAndADipIsNoTrip(t *testing.T) {
	t.Parallel()
	r := newWorkshop(t).record("p 1\nv 4700\na 0 4100\na 1 2000\n")
	info := r.do("d 4\nd 16\nd 80\nd 160") // from 250 ns to 10 µs
	if ic, vceOn := info.Channels[0], info.Channels[1]; math.Abs(ic.Min-80) > 0.6 || math.Abs(ic.Max-80) > 0.6 || math.Abs(vceOn.Max-2) > 0.01 || len(info.Trips)+info.LostFrames > 0 {
		t.Errorf("80 A and 2 V on a supply of 4.7 V, with dips of /FAULT, give %+v", info)
	}
	r.do("v 5200")
	rows := strings.Split(strings.TrimSpace(r.user.Try("export", "run.gsr").Stdout), "\n")
	if amps, _ := strconv.ParseFloat(strings.Split(rows[len(rows)-1], ",")[4], 64); math.Abs(amps-80) > 0.6 {
		t.Errorf("once the supply has risen to 5.2 V, 80 A read %g A", amps)
	}
}

func withChannels(w workshop, count int) {
	var added string
	for id := 3; id < count; id++ {
		added += fmt.Sprintf("    {%d, \"extra_%[1]d\", 0, 1 / 0.013f, -1.234f, 0, FULL_SCALE, \"V\"},\n", id)
	}
	w.editSketch("NULL},\n};", "NULL},\n"+added+"};")
}

func TestSixChannelsFitAndSevenDoNotCompile(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	withChannels(w, 6)
	r := w.record("p 1\n")
	fmt.Fprintln(r.bench, "f 1")
	if info := r.goOn(); len(info.Channels) != 6 || info.LostFrames != 0 || len(info.Trips) != 1 {
		t.Errorf("six channels give %+v", info)
	}
	fmt.Fprintln(r.bench, "s")
	var free []string
	clitest.Until(t, func() bool {
		log, _ := os.ReadFile(filepath.Join(w.dir, "uno.log"))
		free = regexp.MustCompile(`free (-?\d+)`).FindStringSubmatch(string(log))
		return free != nil
	}, func() string { return "the emulator's count of free RAM" })
	t.Log(free[0])
	if bytes, _ := strconv.Atoi(free[1]); bytes < 64 {
		t.Errorf("the stack comes within %d bytes of the data", bytes)
	}

	w = newWorkshop(t)
	withChannels(w, 7)
	flags := append([]string{"-I", arduinoDir + "/cores/arduino", "-I", arduinoDir + "/variants/standard", "-std=gnu++11", "-c", "-x", "c++", "firmware.ino"}, avrFlags...)
	if output, err := w.command("avr-g++", flags...).CombinedOutput(); err == nil || !strings.Contains(string(output), "RAM for six channels") {
		t.Errorf("seven channels: %v\n%s", err, output)
	}
}
