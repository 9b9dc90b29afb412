package source

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"gatescope/internal/sim"
	"gatescope/serial"
)

func openLink(_ context.Context, name string, options Options) (Source, error) {
	if err := options.mapInStream(); err != nil {
		return nil, err
	}
	link, err := serial.Open(name, options.Serial)
	if err != nil {
		return nil, err
	}
	options.Keeper.Fallback = usbName(link.Port())
	return &streamSource{About: AboutLive(name), options: options, line: link, link: link, sender: sender{line: link}}, nil
}

// PortOf describes the serial port behind a source, if there is one.
func PortOf(src Source) (port serial.Port, isPort bool) {
	if s, ok := src.(*streamSource); ok && s.link != nil {
		return s.link.Port(), true
	}
	return port, false
}

// BaudOf is the speed that was asked of a source's port.
func BaudOf(src Source) int {
	if s, ok := src.(*streamSource); ok {
		return s.options.Serial.Baud
	}
	return 0
}

// ObstacleOf is why a port that is back after an unplug cannot be opened, or nil.
func ObstacleOf(src Source) error {
	if s, ok := src.(*streamSource); ok && s.link != nil {
		if err := s.link.Obstacle(); errors.Is(err, serial.ErrBusy) || errors.Is(err, serial.ErrPermission) {
			return err
		}
	}
	return nil
}

// Demo is the source that runs the simulated board.
type Demo struct {
	streamSource
	Board *sim.Board
}

// DemoName is the same for all names of one scenario, and empty for a name that is no demo's.
func DemoName(name string) string {
	if kind, scenario, _ := strings.Cut(name, ":"); kind == "demo" {
		return "demo:" + cmp.Or(scenario, sim.DefaultScenario)
	}
	return ""
}

func openDemo(_ context.Context, name string, options Options) (Source, error) {
	_, scenario, _ := strings.Cut(name, ":")
	config, err := sim.Scenario(scenario)
	if err != nil {
		return nil, err
	}
	config.Seed = uint64(options.Now().UnixNano())
	if err := options.mapInStream(); err != nil {
		return nil, err
	}
	// Text lines state no serial number, but here it is known.
	options.Keeper.Fallback, options.Keeper.Unsaved = config.Serial, options.Keeper.Serial == ""
	board := sim.New(config)
	line, described := sim.Connect(board), AboutLive(DemoName(name))
	return &Demo{streamSource{About: described, options: options, line: line, sender: sender{line: line}}, board}, nil
}
