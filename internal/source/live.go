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
	for _, warning := range options.Serial.Warnings() {
		options.Warn(warning)
	}
	link, err := serial.Open(name, options.Serial)
	if err != nil {
		return nil, err
	}
	options.Keeper.Fallback = usbName(link.Port())
	s := newStream(AboutLive(name), options, link)
	s.link = link
	if err := link.Obstacle(); err != nil {
		s.awaited.Store(true)
		options.Warn(err.Error() + ". Waiting for it")
	}
	return s, nil
}

// awaitPort waits for a port that was not there at the start. It reports false if it was told to stop.
func (s *streamSource) awaitPort(ctx context.Context) bool {
	if !s.awaited.Load() {
		return true
	}
	if s.link.Reconnect(ctx) != nil {
		return false
	}
	s.options.Keeper.SetFallback(usbName(s.link.Port()))
	s.awaited.Store(false)
	return true
}

// ProfileOf is the serial number of a live source's board, and the file in which its profile is looked for.
func ProfileOf(src Source) (serial, path string) {
	if s, ok := src.(*streamSource); ok {
		return s.options.Keeper.Followed()
	}
	return "", ""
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

// ObstacleOf is why a port cannot be opened that is back after an unplug, or has yet to come, or nil.
func ObstacleOf(src Source) error {
	if s, ok := src.(*streamSource); ok && s.link != nil {
		if err := s.link.Obstacle(); errors.Is(err, serial.ErrBusy) || errors.Is(err, serial.ErrPermission) || s.awaited.Load() {
			return err
		}
	}
	return nil
}

// Demo is the source that runs the simulated board.
type Demo struct {
	*streamSource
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
	about := AboutLive(DemoName(name))
	options.Keeper.Unsaved = options.Keeper.Serial == ""
	if standIn := sim.NewController(scenario); standIn != nil {
		return newStream(about, options, sim.Connect(standIn)), nil
	}
	config, err := sim.Scenario(scenario)
	if err != nil {
		return nil, err
	}
	config.Seed = uint64(options.Now().UnixNano())
	options.Keeper.Fallback = config.Serial // Text lines state no serial number, but here it is known.
	board := sim.New(config)
	return &Demo{newStream(about, options, sim.Connect(board)), board}, nil
}
