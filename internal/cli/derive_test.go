//go:build unix

package cli_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

// wantChannel looks at the last channel with a name.
func wantChannel(t *testing.T, info infoJSON, name string, samples int, least, most float64) {
	t.Helper()
	for n := len(info.Channels) - 1; n >= 0; n-- {
		if c := info.Channels[n]; c.Name == name {
			if c.Samples != samples || math.Abs(c.Min-least)+math.Abs(c.Max-most) > 1e-9 {
				t.Errorf("%+v, want %d samples from %g to %g", c, samples, least, most)
			}
			return
		}
	}
	t.Errorf("no %s in %+v", name, info.Channels)
}

func saveInput(t *testing.T, u *clitest.User, name, content string) {
	t.Helper()
	if err := os.WriteFile(u.Path(name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestDeriveOnInstrumentsFiles(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	wantChannel(t, infoAsJSON(t, u, clitest.Testdata("inputs/unsigned.csv"), "--derive", "ic=int16(raw)"), "ic", 8, -20, 15)
	wantChannel(t, infoAsJSON(t, u, clitest.Testdata("inputs/spice-two-nodes.raw"), "--derive", "vce=v(c)-v(e)"), "vce", 6, 2, 600)
}

func TestAStoredRecordingKeepsItsDerivedSignal(t *testing.T) {
	t.Parallel()
	wantChannel(t, infoAsJSON(t, clitest.NewUser(t), clitest.Testdata("formats/recording-v2-derive.gsr")), "ic", 2, -5, 15)
}

// twoPhases is a board that sends each phase in frames of its own, which are cut at different rows.
func twoPhases(t *testing.T) string {
	t.Helper()
	channel := func(id uint8) protocol.Channel {
		return protocol.Channel{ID: id, Role: protocol.RoleIO, Leg: int(id), Unit: "A", Scale: 1, Min: -1000, Max: 1000}
	}
	hello, err := json.Marshal(map[string]any{"protocol": 1, "board": "drive", "serial": "D-1", "firmware": "1", "boot": 1, "tick_hz": 3000,
		"channels": []protocol.Channel{channel(0), channel(1)}})
	if err != nil {
		t.Fatal(err)
	}
	var wire []byte
	var seq uint16
	send := func(kind protocol.Type, payload []byte) {
		if wire, err = protocol.AppendFrame(wire, protocol.Frame{Type: kind, Seq: seq, Payload: payload}); err != nil {
			t.Fatal(err)
		}
		seq++
	}
	send(protocol.TypeHello, hello)
	for _, frame := range []struct {
		id    uint8
		first uint64
		amps  []byte
	}{{0, 0, []byte{1, 2, 3}}, {1, 0, []byte{10}}, {1, 2, []byte{30, 40}}, {0, 3, []byte{4}}} {
		samples := protocol.Samples{StartTicks: 7 + frame.first*100, StepTicks: 100, Channels: []uint8{frame.id}}
		for _, amps := range frame.amps {
			samples.Codes = append(samples.Codes, amps, 0)
		}
		send(protocol.TypeSamples, samples.Append(nil))
	}
	return string(wire)
}

// In each source the second phase lacks its second row.
func TestDeriveIsTheSameOnEverySourceAndIsRecorded(t *testing.T) {
	t.Parallel()
	for name, content := range map[string]string{
		"table":  "t,io,io.1\n0,1,10\n1,2,\n2,3,30\n3,4,40\n",
		"lines":  "t:0 io:1 io.1:10\nt:1 io:2 io.1:nan\nt:2 io:3 io.1:30\nt:3 io:4 io.1:40\n",
		"frames": twoPhases(t),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := clitest.NewUser(t)
			saveInput(t, u, "in", content)
			flags := []string{"--derive", "io.2=-(io+io.1)", "--derive", "Sum of two=io+io.1", "--map", "v_bus=Sum of two*10"}
			u.Run("record", "in", "-o", "plain.gsr")
			u.Run(append([]string{"record", "in", "-o", "derived.gsr"}, flags...)...)
			for _, args := range [][]string{append([]string{"in"}, flags...), append([]string{"plain.gsr"}, flags...), {"derived.gsr"}} {
				info := infoAsJSON(t, u, args...)
				wantChannel(t, info, "io", 3, -44, -11)
				if last := info.Channels[len(info.Channels)-1]; last.Max != 440 && info.Channels[len(info.Channels)-2].Max != 440 {
					t.Errorf("%v: the map does not read a derived signal: %+v", args, info.Channels)
				}
			}
		})
	}
}

func TestDeriveComesBeforeTheMap(t *testing.T) {
	t.Parallel()
	for _, content := range []string{"t,a,ic\n0,1,65535\n1,2,3\n", "t:0 a:1 ic:65535\nt:1 a:2 ic:3\n"} {
		u := clitest.NewUser(t)
		saveInput(t, u, "in", content)
		info := infoAsJSON(t, u, "in", "--map", "vce=a*100", "--derive", "ic=int16(ic)*a")
		mapped := infoAsJSON(t, u, "in", "--derive", "ic=int16(ic)", "--map", "v_bus=ic (raw)*2")
		if !slices.Contains(slices.Collect(maps.Values(maxima(mapped))), 2*65535) {
			t.Errorf("the map cannot read the signal whose name was taken: %+v", mapped.Channels)
		}
		wantChannel(t, info, "ic", 2, -1, 6)
		wantChannel(t, info, "ic (raw)", 2, 3, 65535)
	}
}

func TestDeriveIsSavedInTheBoardsProfile(t *testing.T) {
	t.Parallel()
	u, lines := clitest.NewUser(t), strings.Repeat("raw:65531 Vdc:600\r\n", 5)
	recordPort(t, u, printing(lines), "--serial", "B-7", "--derive", "ic=int16(raw)", "--derive", "P dc=Vdc*2")
	saveInput(t, u, "later.txt", lines)
	info := infoAsJSON(t, u, "later.txt", "--serial", "B-7")
	wantChannel(t, info, "ic", 5, -5, -5)
	wantChannel(t, info, "P dc", 5, 1200, 1200)
	if _, stays := maxima(infoAsJSON(t, u, "later.txt", "--serial", "B-7", "--derive", "P dc=none"))["P dc"]; stays {
		t.Error("none does not take a derived signal away")
	}
}

func TestDeriveSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	saveInput(t, u, "in.csv", "t,a\n0,1\n1,2\n")
	for flags, want := range map[string]string{
		"ic=a+*2": "at character 3", "ic=a+b": `at character 3, no column is named "b"`, "a+1": "not of the form", "ic=5": "names no signal",
		"io.40=a": "no leg 40", "ic=a --map ic=a": "twice", "ic=" + strings.Repeat("(", 200): "nested",
	} {
		result := u.Try(append([]string{"info", "in.csv", "--derive"}, strings.Fields(flags)...)...)
		if said := strings.Join(strings.Fields(result.Stderr), " "); result.Status != 2 || !strings.Contains(said, want) {
			t.Errorf("%.20s gives %d, %s; want %s", flags, result.Status, said, want)
		}
	}
	var apart strings.Builder
	for n := range 20 {
		fmt.Fprintf(&apart, "t:%d a:1 x:0\nt:%d.5 b:2 y:0\n", n, n)
	}
	saveInput(t, u, "apart.txt", apart.String())
	if said := u.Try("info", "apart.txt", "--derive", "p=a*b").Stderr; !strings.Contains(said, "p is empty") {
		t.Errorf("terms that never meet give: %s", said)
	}
}
