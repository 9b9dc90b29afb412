package source

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"gatescope/internal/run/socket"
	"gatescope/record"
	"gatescope/serial"
)

// startingWait is how long a gatescope that has opened a port may take until it can be found.
const startingWait = 500 * time.Millisecond

// Holder finds the run that holds a source, or returns nil. Each demo is a board of its own, so only
// one that has been left running is joined.
func Holder(name string) *socket.Run {
	if !isDemo(name) && !serial.IsLink(name) {
		return nil
	}
	for _, run := range socket.Runs() {
		if !run.Joined && RunsOn(run, name) && (!isDemo(name) || run.Detached) {
			return run
		}
	}
	return nil
}

// RunsOn reports whether a name is one of a run's source.
func RunsOn(run *socket.Run, name string) bool {
	if isDemo(name) {
		return run.Source == demoName(name) && run.IsNear()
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
func Describe(src Source) socket.About {
	if joined, ok := src.(*joinedSource); ok {
		about := joined.holder.About
		about.Joined = true
		return about
	}
	about := socket.About{Source: src.Name()}
	if port, isPort := PortOf(src); isPort {
		about.Source, about.Port = socket.Absolute(src.Name()), socket.Absolute(port.Name)
		about.USBSerial, about.Baud = port.SerialNumber, src.(*wireSource).options.Serial.Baud
	}
	return about
}

// joinedSource is the stream of a run that another process holds, from the moment of joining.
type joinedSource struct {
	about
	options Options
	holder  *socket.Run
	conn    *socket.Conn
}

func isHeld(name string) bool { return Holder(name) != nil }

func openJoined(ctx context.Context, name string, options Options) (Source, error) {
	holder := Holder(name)
	if holder == nil {
		return openAfter(ctx, name, options)
	}
	conn, _, err := holder.Open(socket.Request{Op: socket.Stream})
	if errors.Is(err, socket.ErrGone) {
		return openAfter(ctx, name, options)
	} else if err != nil {
		return nil, err
	}
	return &joinedSource{about: about{name: name, kind: Frames, live: true}, options: options, holder: holder, conn: conn}, nil
}

// openAfter opens a source whose run has just ended.
func openAfter(ctx context.Context, name string, options Options) (Source, error) {
	if isDemo(name) {
		return openDemo(ctx, name, options)
	}
	return openLink(ctx, name, options)
}

// openLinkOrJoin sees to two commands that start at once: the one that finds the port busy joins the other.
func openLinkOrJoin(ctx context.Context, name string, options Options) (Source, error) {
	src, err := openLink(ctx, name, options)
	for start := time.Now(); errors.Is(err, serial.ErrBusy) && socket.Supported && time.Since(start) < startingWait; {
		if time.Sleep(startingWait / 10); isHeld(name) {
			return openJoined(ctx, name, options)
		}
	}
	return src, err
}

// HolderOf is the run that a source has joined, or nil.
func HolderOf(src Source) *socket.Run {
	if joined, ok := src.(*joinedSource); ok {
		return joined.holder
	}
	return nil
}

func (s *joinedSource) Close() { s.conn.Close() }

func (s *joinedSource) Run(ctx context.Context, sink Sink) error {
	defer context.AfterFunc(ctx, s.Close)()
	for {
		frame, err := s.conn.Next()
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return s.holder.Lost()
		case frame.Type == socket.TypeEnd:
			var outcome socket.Answer
			_ = json.Unmarshal(frame.Payload, &outcome) // It has ended in any case.
			s.options.Warn(s.holder.Ended(outcome))
			return nil
		case frame.Type < socket.FirstType:
			s.pass(record.Parse(frame), sink)
		}
	}
}

func (s *joinedSource) pass(entry record.Entry, sink Sink) {
	switch value := entry.Value.(type) {
	case record.Note:
		if value.Kind == record.Missing {
			s.options.Warn(value.Text)
		}
	case record.Loss:
		sink.Heard(int(max(value.DamagedBytes, 0)))
	case record.Memory:
		if s.options.Recalibrate {
			return
		}
	case record.Profile:
		if s.options.Recalibrate || s.options.roles != nil {
			entry = record.HostEntry(s.options.replaceProfile(value))
		}
	}
	if entry.FromBoard() || entry.HoldsRows() {
		sink.Heard(len(entry.Payload))
	}
	sink.Entry(entry)
}
