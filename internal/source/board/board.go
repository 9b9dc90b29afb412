// Package board reads other makers' controllers, as a board file describes them: polled lines of
// text, binary frames, or Modbus registers. It yields rows, and the controller's faults.
package board

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
	"gatescope/serial"
)

// Protocol is how a board talks.
type Protocol string

// The protocols.
const (
	Lines  Protocol = "lines"
	Frames Protocol = "frames"
	Modbus Protocol = "modbus"
)

// Board is what a board file says.
type Board struct {
	Name     string
	Protocol Protocol
	Baud     int
	Parity   serial.Parity
	StopBits int
	Map      rows.Map

	poll    *pollSettings // nil if the board is only listened to
	signals []signal      // nil if only the board's bytes tell them
	frame   frameLayout
	modbus  modbusSettings
	fault   *faultTable // nil if it has none
}

type pollSettings struct {
	request        []byte
	every, timeout time.Duration
	flushBytes     int
}

// OnlyPrints is true of a board whose lines are read like those of any firmware that prints.
func (b *Board) OnlyPrints() bool { return b.Protocol == Lines && b.poll == nil }

//go:embed presets/*.toml
var presetFiles embed.FS

// Presets are the names of the board files that are built in.
var Presets = []string{"openinverter", "vesc", "justfloat"}

// PresetText is a preset's board file. Its first line is a comment that says what it is for.
func PresetText(name string) (text string, found bool) {
	content, err := presetFiles.ReadFile("presets/" + strings.ToLower(name) + ".toml")
	return string(content), err == nil
}

// Load reads a preset by its name, or else a board file.
func Load(name string) (*Board, error) {
	if text, isPreset := PresetText(name); isPreset {
		return Parse(strings.ToLower(name), []byte(text))
	}
	content, err := readFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("--board %s is no preset and no file: the presets are %s", safetext.Line(name), strings.Join(Presets, ", "))
	}
	var b *Board
	if err == nil {
		b, err = Parse(nameOfFile(name), content)
	}
	if err != nil {
		return nil, fmt.Errorf("board file %s: %w", safetext.Line(name), err)
	}
	return b, nil
}

func readFile(name string) ([]byte, error) {
	if serial.IsLink(name) {
		return nil, errors.New("this is a port: --board takes a preset or a file, and the port stands by itself")
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, tomldoc.MaxBytes+1))
}

func nameOfFile(path string) string {
	return safetext.Short(strings.TrimSuffix(path[strings.LastIndexAny(path, `/\`)+1:], ".toml"), maxNameRunes)
}
