package cli_test

import (
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// These files stand for the recordings that users have. They are never made anew.
func TestRecordingsOfEachFormatVersionOpenWhole(t *testing.T) {
	for name, parts := range map[string][]string{
		"recording-v1-board.gsr": {
			`"serial": "DEMO-0001"`, `"profile": "the simulated board's own"`, `"started": "2026-12-21T`, `"frames": 47`, `"lost_frames": 6`,
			`"resets": 1`, `"samples": 7284`, `"max": 3222`, `"cause": "hard_short"`, `"source": "board"`, `"text": "probe moved"`, `"missing": []`,
		},
		"recording-v1-text.gsr":  {`"rows": 3`, `"name": "fan"`, `"max": 26`, `"t1_s": 1`, `"missing": []`},
		"recording-v1-trend.gsr": {`"trend_s": 1`, `"periods": 4000`, `"samples": 4000`, `"max": 2.3721`, `"t1_s": 3.999`, `"missing": []`},
		"recording-v1-trend-trip.gsr": {
			`"trend_s": 1`, `"rows": 901`, `"max": 150.5`, `"t_s": 2.01`, `"cause": "overcurrent"`, `"cause": "over_temperature"`, `"missing": []`,
		},
		"recording-v1-map.gsr":       {`"rows": 3`, `"role": "ic"`, `"min": 50`, `"max": 150`, `"max": 300`, `"missing": []`},
		"recording-v1-table-map.gsr": {`"rows": 3`, `"role": "ic"`, `"min": 100`, `"max": 300`, `"missing": []`},
		"recording-v1-trip-flag.gsr": {`"rows": 3`, `"t_s": 1`, `"cause": "fault"`, `"missing": []`},
		"recording-v1-keep.gsr":      {`"rows": 3`, `"unknown": 0`, `"max": 3`, `"missing": []`},
		"recording-v2-fault.gsr":     {`"rows": 3`, `"role": "v_bus"`, `"max": 620`, `"cause": "GATE_FAULT"`, `"missing": []`},
		"recording-v2-map.gsr":       {`"rows": 3`, `"role": "ic"`, `"min": 50`, `"max": 150`, `"max": 300`, `"missing": []`},
		"recording-v2-trend.gsr":     {`"trend_s": 1`, `"rows": 3`, `"periods": 3`, `"max": 20`, `"cause": "fault"`, `"missing": []`},
	} {
		result := clitest.NewUser(t).Try("info", "--json", clitest.Testdata("formats/"+name))
		if wantParts(t, result.Stdout, parts...); result.Stderr != "" {
			t.Errorf("%s: %s", name, result.Stderr)
		}
	}
}

func TestBoardFilesOfVersion1Open(t *testing.T) {
	t.Parallel()
	u, format := clitest.NewUser(t), func(name string) string { return clitest.Testdata("formats/board-v1-" + name) }
	wantParts(t, u.Run("info", "--json", format("frames.bin"), "--board", format("frames.toml")), `"min": 600`, `"max": 620`, `"cause": "GATE_FAULT"`)
	// A board file is read before its port is opened, so this refusal shows that it was taken.
	for _, name := range []string{"lines.toml", "modbus.toml"} {
		wantRefusal(t, u, "check the cable", "info", "/dev/ttyAbsent0", "--board", format(name))
	}
}

// Older releases refuse a block of any version but 1, which is the byte after its magic.
func TestRecordingKeepsVersion1UnlessAnOlderReleaseWouldMisreadIt(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("lines.txt"), []byte("t:0 ic:1 raw:7\nt:1 ic:2 raw:8\n"))
	putFile(t, u.Path("wire.bin"), fileBytes(t, clitest.Capture("short-soft.bin")))
	for line, want := range map[string]byte{"wire.bin": 1, "lines.txt": 1, "wire.bin --trend 1s": 2, "lines.txt --map io=raw": 2} {
		for _, block := range strings.Split(u.Run(append([]string{"record", "-o", "-"}, strings.Fields(line)...)...), "\x89GSR\r\n\x1a")[1:] {
			if block[0] != want {
				t.Errorf("record %s writes a block of version %d, want %d", line, block[0], want)
			}
		}
	}
}
