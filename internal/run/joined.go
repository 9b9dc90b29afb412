package run

import (
	"context"
	"errors"
	"slices"

	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/protocol"
	"gatescope/record"
	"gatescope/serial"
)

// Holder finds the run that holds a source, or returns nil. Each demo is a board of its own, so only
// one that has been left running is joined.
func Holder(name string) *socket.Run {
	if !source.IsLive(name) {
		return nil
	}
	for _, run := range socket.Runs() {
		if !run.Joined && RunsOn(run, name) && (source.DemoName(name) == "" || run.Detached) {
			return run
		}
	}
	return nil
}

// RunsOn reports whether a name is one of a run's source.
func RunsOn(run *socket.Run, name string) bool {
	if demo := source.DemoName(name); demo != "" {
		return run.Source == demo && run.IsNear()
	}
	return run.IsOn(name) && !isAnotherBoard(name, run.USBSerial)
}

// isAnotherBoard is true if a port's name has gone to another device while a run waits for its own.
func isAnotherBoard(name, usbSerial string) bool {
	if usbSerial == "" {
		return false
	}
	ports, _ := serial.List() // Without a list, the name alone counts.
	return slices.ContainsFunc(ports, func(port serial.Port) bool {
		return port.SerialNumber != usbSerial && socket.SamePath(port.Name, name)
	})
}

// Describe says what a run on a source holds.
func Describe(src source.Source) socket.About {
	if joined, ok := src.(*joinedSource); ok {
		about := joined.holder.About
		about.Joined = true
		return about
	}
	about := socket.About{Source: src.Name()}
	if port, isPort := source.PortOf(src); isPort {
		about.Source, about.Port = socket.Absolute(src.Name()), socket.Absolute(port.Name)
		about.USBSerial, about.Baud = port.SerialNumber, source.BaudOf(src)
		about.Serial, about.Profile = source.ProfileOf(src)
		about.Profile = socket.Absolute(about.Profile)
	}
	return about
}

// joinedSource is the stream of a run that another process holds, from the moment of joining.
type joinedSource struct {
	source.About
	client
	options source.Options
}

// JoinSource opens the stream of the run that holds a source. It returns nil if none does.
func JoinSource(name string, options source.Options) (source.Source, error) {
	holder := Holder(name)
	if holder == nil {
		return nil, nil
	}
	c, err := dial(holder, socket.Stream)
	if errors.Is(err, socket.ErrGone) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &joinedSource{source.AboutLive(name), c, options}, nil
}

// HolderOf is the run that a source has joined, or nil.
func HolderOf(src source.Source) *socket.Run {
	if joined, ok := src.(*joinedSource); ok {
		return joined.holder
	}
	return nil
}

func (s *joinedSource) Close() { s.conn.Close() }

func (s *joinedSource) Run(ctx context.Context, sink source.Sink) error {
	err := s.readUntil(ctx, socket.TypeEnd, func(frame protocol.Frame) error {
		if frame.Type < socket.FirstType {
			s.pass(record.Parse(frame), sink)
		}
		return nil
	})
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Leaving is no failure, though it breaks the read.
	}
	if errors.As(err, new(endedError)) {
		s.options.Warn(err.Error())
		return nil
	}
	return err
}

func (s *joinedSource) pass(entry record.Entry, sink source.Sink) {
	switch value := entry.Value.(type) {
	case record.Note:
		if value.Kind == record.Missing {
			s.options.Warn(value.Text)
		}
	case record.Loss:
		sink.Heard(int(max(value.DamagedBytes, 0)))
	}
	if entry.FromBoard() || entry.HoldsRows() {
		sink.Heard(len(entry.Payload))
	}
	if s.options.Override(&entry) {
		sink.Entry(entry)
	}
}
