//go:build linux

package cli_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

// manualDesk is a new user who follows the manual, and has the files and boards that its examples name.
type manualDesk struct {
	*clitest.User
	t     *testing.T
	ports map[string]string
}

func newManualDesk(t *testing.T) *manualDesk {
	d := &manualDesk{User: clitest.NewUser(t), t: t, ports: map[string]string{}}
	if err := os.Symlink(clitest.Testdata(""), d.Path("testdata")); err != nil {
		t.Fatal(err)
	}
	return d
}

// The stand-ins for files, by their names in the manual. The program tells a format by its content,
// so a table can stand in for an oscilloscope's binary file.
var (
	// recordedStandIns are recordings of a capture, made with these flags.
	recordedStandIns = map[string][]string{
		"run.gsr": {"buck.bin"}, "good.gsr": {"buck.bin"}, "night.gsr": {"buck.bin"}, "steady.gsr": {"buck.bin", "--for", "6.5ms"},
		"before.gsr": {"buck.bin"}, "after.gsr": {"buck-kelvin.bin"}, "steps.gsr": {"thermal.bin"},
		"cold.gsr": {"pulses-cold.bin"}, "hot.gsr": {"pulses-hot.bin"}, "idle.gsr": {"pulses-cold.bin", "--for", "90us"},
	}
	copiedStandIns = map[string]string{
		"points.csv": "captures/tj-points.csv", "module.xml": "inputs/device-plecs.xml", "logger.csv": "inputs/unsigned.csv",
		"ageing.xlsx": "inputs/bench-log.xlsx", "run.mat": "inputs/bench-log.mat", "drive.csv": "inputs/three-phase.csv",
	}
	// shotStandIns hold a double pulse. Each has these titles for the columns gate, vce and ic, and lacks those with none.
	shotStandIns = map[string][3]string{
		"shot.csv": {"CH2", "CH1", "CH3"}, "shot.wfm": {"", "CH1", ""},
		"10A.csv": {"", "CH1", "CH3"}, "20A.csv": {"", "CH1", "CH3"}, "40A.csv": {"", "CH1", "CH3"},
		"C1shot.csv": {"", "C1", ""}, "C3shot.csv": {"", "", "C3"}, "C1shot.trc": {"", "C1", ""}, "C3shot.trc": {"", "", "C3"},
		"run.raw": {"v(e)", "v(c)", "i(vs)"},
	}
	coolingStandIns = []string{"cooling.csv", "new.csv", "returned.csv"}
)

var (
	portOrHost = regexp.MustCompile(`/dev/\S+|tcp://\S+`)
	demoSource = regexp.MustCompile(`\bdemo\b(:\S+)?`)
)

// withStandIns makes the files that a line reads, and replaces each port and host in it, so that no real one is opened.
// Unless the line needs a live board, a dump of a board's bytes stands in for a port or a demo, so that nothing waits for the clock.
func (d *manualDesk) withStandIns(line string, needsLive bool) string {
	words := strings.Fields(line)
	for n := 1; n < len(words); n++ {
		isOutput := slices.Contains([]string{"-o", ">", "--write-spec", "--results"}, words[n-1])
		if _, err := os.Stat(d.Path(words[n])); err != nil && !isOutput {
			d.makeFile(words[n])
		}
	}
	if needsLive {
		return portOrHost.ReplaceAllStringFunc(line, func(name string) string {
			if d.ports[name] == "" {
				d.ports[name] = d.liveBoard(line)
			}
			return d.ports[name]
		})
	}
	length := "2.1s" // Most scenarios' faults have come by then.
	if n := slices.Index(words, "--for"); n > 0 {
		length = words[n+1]
	}
	line = demoSource.ReplaceAllStringFunc(line, func(name string) string { return d.dumpOf(name, length) })
	return portOrHost.ReplaceAllStringFunc(line, func(string) string {
		if words[1] != "calibrate" {
			return clitest.Capture("buck.bin")
		}
		d.Run("calibrate", "tj", clitest.Capture("tj-points.csv"), "--serial", "A-0001")
		return clitest.Capture("thermal.bin")
	})
}

// dumpOf saves what a demo sends, and returns the file's name. A polled controller has no dump, and stays as it is.
func (d *manualDesk) dumpOf(demo, length string) string {
	_, scenario, _ := strings.Cut(demo, ":")
	if sim.NewController(scenario) != nil {
		return demo
	}
	scenario = cmp.Or(scenario, "mcu")
	name := scenario + "-" + length + ".bin"
	if _, err := os.Stat(d.Path(name)); err != nil {
		d.Run("sim", "--scenario", scenario, "--seed", "1", "--for", length, "-o", name)
	}
	return name
}

func (d *manualDesk) makeFile(name string) {
	if how, ok := recordedStandIns[name]; ok {
		d.Run(slices.Concat([]string{"record", clitest.Capture(how[0]), "-o", name}, how[1:])...)
	} else if path, ok := copiedStandIns[name]; ok {
		d.write(name, pageText(d.t, clitest.Testdata(path)))
	} else if titles, ok := shotStandIns[name]; ok {
		currentA := shotCurrentA
		_, _ = fmt.Sscanf(name, "%fA.csv", &currentA)
		d.write(name, doublePulseTable(d.t, titles, currentA))
	} else if name == "scope.csv" {
		d.write(name, d.probeTable())
	} else if slices.Contains(coolingStandIns, name) {
		soundStack.writeCooling(d.t, d.User, name, 0, 300)
	} else if name == "cooling.txt" {
		d.write(name, senseVoltageTable())
	} else if name == "drive.toml" {
		page := codeBlocks(d.t, clitest.Testdata("../docs/boards.md"))
		d.write(name, page[slices.IndexFunc(page, func(b codeBlock) bool { return b.language == "toml" })].text)
	}
}

func (d *manualDesk) write(name, text string) {
	if err := os.WriteFile(d.Path(name), []byte(text), 0o600); err != nil {
		d.t.Fatal(err)
	}
}

// shotCurrentA is what the double pulse in testdata switches.
const shotCurrentA = 30.0

func doublePulseTable(t *testing.T, titles [3]string, currentA float64) string {
	rows := strings.Fields(pageText(t, clitest.Testdata("inputs/dpt-vce-offset.csv")))
	rows[0] = "t_s," + strings.Join(titles[:], ",")
	for n, row := range rows {
		cells := strings.Split(row, ",")
		if amps, err := strconv.ParseFloat(cells[3], 64); err == nil {
			cells[3] = fmt.Sprint(amps * currentA / shotCurrentA)
		}
		rows[n] = cells[0]
		for column, title := range titles {
			if title != "" {
				rows[n] += "," + cells[column+1]
			}
		}
	}
	return strings.Join(rows, "\n") + "\n"
}

// probeTable is the cold pulse test as an oscilloscope saw it, through a probe of 1 mV/A.
func (d *manualDesk) probeTable() string {
	rows := strings.Fields(d.Run("export", clitest.Capture("pulses-cold.bin"), "--channels"))
	column := slices.Index(strings.Split(rows[0], ","), "i_ref")
	var table strings.Builder
	table.WriteString("t_s,CH2\n")
	for _, row := range rows[1:] {
		cells := strings.Split(row, ",")
		if amps, err := strconv.ParseFloat(cells[column], 64); err == nil {
			fmt.Fprintf(&table, "%s,%g\n", cells[0], amps/1000)
		}
	}
	return table.String()
}

// senseVoltageTable is a diode's voltage while it cools from 75 to 25 °C.
func senseVoltageTable() string {
	var table strings.Builder
	table.WriteString("t_s,Usens\n")
	for timeS := 1e-5; timeS < 300; timeS *= 1.05 {
		tjC := 25 + 10*math.Exp(-timeS/0.01) + 15*math.Exp(-timeS/0.5) + 25*math.Exp(-timeS/20)
		fmt.Fprintf(&table, "%g,%.6f\n", timeS, (264-tjC)/430)
	}
	return table.String()
}

// liveBoard starts the board that a line expects, and returns its SOURCE.
func (d *manualDesk) liveBoard(line string) string {
	if strings.Contains(line, "tcp://") {
		return d.modbusDrive()
	}
	if preset := regexp.MustCompile(`--board (\w+)`).FindStringSubmatch(line); preset != nil {
		return newStandIn(d.t, preset[1]).name
	}
	scenario := "reduced"
	if strings.Contains(line, "--map") {
		scenario = "text-counts"
	}
	config, _ := sim.Scenario(scenario)
	port, err := sim.OpenPTY()
	if err != nil {
		d.t.Fatal(err)
	}
	go func() { _ = sim.Serve(d.t.Context(), sim.New(config), port) }()
	// A detached run is ended even if the example that stops it fails.
	d.t.Cleanup(func() { d.Try("stop", "run.gsr") })
	return port.Source
}

// modbusDrive answers one Modbus TCP client on loopback, with zero for every register.
func (d *manualDesk) modbusDrive() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		d.t.Fatal(err)
	}
	d.t.Cleanup(func() { listener.Close() })
	go func() {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		defer client.Close()
		request := make([]byte, 12)
		for {
			if _, err := io.ReadFull(client, request); err != nil {
				return
			}
			size := 2 * byte(binary.BigEndian.Uint16(request[10:]))
			_, _ = client.Write(slices.Concat(request[:5], []byte{3 + size}, request[6:8], []byte{size}, make([]byte, size)))
		}
	}()
	return "tcp://" + listener.Addr().String()
}
