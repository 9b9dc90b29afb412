package benchmark

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

var vescPoll = []byte{2, 1, 4, 0x40, 0x84, 3}

func BenchmarkBoardFrames(b *testing.B) {
	const dumpBytes = 40e6
	u := clitest.NewUser(b)
	for preset, frames := range map[string][]byte{
		"vesc": sim.NewController("vesc").Run(1, vescPoll), "justfloat": sim.NewController("justfloat").Run(0.2, nil),
	} {
		if err := os.WriteFile(u.Path("dump.bin"), bytes.Repeat(frames, dumpBytes/len(frames)), 0o600); err != nil {
			b.Fatal(err)
		}
		rate := func(command *exec.Cmd, want string) float64 {
			command.Env = append(command.Env, "GOMAXPROCS=1")
			if printed, err := command.Output(); err != nil || !strings.Contains(string(printed), want) {
				b.Fatal(string(printed), err)
			}
			return dumpBytes / 1e6 / (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
		}
		var own, sum []float64
		for range 3 {
			own = append(own, rate(u.Command("info", "--json", "dump.bin", "--board", preset), `"damaged_bytes": 0`))
			sum = append(sum, rate(peer(b, "md5sum", u.Path("dump.bin")), "dump.bin"))
		}
		row("`info --board "+preset+"` on a dump, one core", text("%.0f MB/s", median(own)),
			text("md5sum %.0f MB/s (%.2f ×)", median(sum), median(own)/median(sum)), "20 MB/s", median(own) >= 20)
	}
}

// BenchmarkBoardPolling times, at the board's end of a pty, from a reply to the next request.
func BenchmarkBoardPolling(b *testing.B) {
	u, reply := clitest.NewUser(b), sim.NewController("vesc").Run(1, vescPoll)
	file := strings.Replace(u.Run("boards", "vesc"), "[poll]", "[poll]\nevery = \"0ms\"", 1)
	if err := os.WriteFile(u.Path("eager.toml"), []byte(file), 0o600); err != nil {
		b.Fatal(err)
	}
	turnRoundMs := func(startHost func(name string)) float64 {
		port, err := sim.OpenPTY()
		if err != nil {
			b.Fatal(err)
		}
		defer port.Close()
		startHost(port.Source)
		var times []float64
		for range 1000 {
			start := time.Now()
			if _, err := io.ReadFull(port, make([]byte, len(vescPoll))); err != nil {
				b.Fatal(err)
			}
			times = append(times, time.Since(start).Seconds()*1e3)
			_, _ = port.Write(reply)
		}
		return median(times)
	}
	own := turnRoundMs(func(name string) {
		clitest.Start(b, u.Command("record", name, "--board", "eager.toml", "-o", "run.gsr"))
	})
	bare := turnRoundMs(func(name string) {
		host, err := os.OpenFile(name, os.O_RDWR, 0)
		if err != nil {
			b.Fatal(err)
		}
		go func() {
			defer host.Close()
			for err == nil {
				_, _ = host.Write(vescPoll)
				_, err = io.ReadFull(host, make([]byte, len(reply)))
			}
		}()
	})
	row("From a reply to the next poll, while recording", text("%.3f ms", own), text("a loop that only reads and writes, %.3f ms (%.1f ×)", bare, own/bare), "2 ms", own < 2)
}
