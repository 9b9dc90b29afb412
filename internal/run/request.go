package run

import (
	"errors"
	"fmt"
	"time"

	"gatescope/calib"
	"gatescope/internal/engine"
	"gatescope/internal/run/recorder"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/protocol"
	"gatescope/record"
)

// Status is how a run is doing.
type Status struct {
	Source    string          `json:"source"`
	Activity  Activity        `json:"activity"`
	Recording recorder.Status `json:"recording"`
	Stalled   time.Duration   `json:"stalled"`              // the disk
	Failure   string          `json:"failure"`              // of the recording
	Obstacle  string          `json:"obstacle"`             // between the user and the source
	NoConsole string          `json:"no_console,omitempty"` // why the board takes no line of text
	Viewers   int             `json:"viewers"`
	// Acknowledged is the last trip that someone has acknowledged.
	Acknowledged *record.TripTrend `json:"acknowledged"`
}

// Status does not wait for the estimator.
func (r *Run) Status() Status {
	s := Status{
		Source: r.source.Name(), Activity: r.Activity(), Recording: r.Recorder.Status(), Stalled: r.Recorder.Stalled(),
		Viewers: r.intake.feed.viewers(), Acknowledged: r.acknowledged.Load(),
	}
	if port, ok := source.PortOf(r.source); ok && port.Name != "" {
		s.Source = port.Name
	}
	if err := r.Recorder.Failure(); err != nil {
		s.Failure = err.Error()
	}
	if err := source.ObstacleOf(r.source); err != nil {
		s.Obstacle = err.Error()
	}
	if err := source.CheckLine(r.source, ""); err != nil {
		s.NoConsole = err.Error()
	}
	return s
}

// Do carries out what a user asks for, at this process's own screen or at a viewer's.
func (r *Run) Do(request socket.Request) (text string, err error) {
	switch op := request.Op; {
	case op == socket.Mark && request.Marker != nil && (request.Marker.Kind == record.Marker || request.Marker.Kind == record.Hold):
		return "", r.note(*request.Marker)
	case op == socket.Record:
		r.toggleRecording()
	case op == socket.Save:
		return r.save()
	case op == socket.Acknowledge && request.Trip != nil:
		r.acknowledge(*request.Trip)
	case op == socket.Calibrate:
		return r.calibrate(request)
	case op == socket.Command && request.Command != nil:
		return "", r.send(*request.Command)
	case op == socket.Line:
		return "", r.sendLine(request.Line)
	default:
		return "", fmt.Errorf("the run cannot do %.40q as it was asked", op)
	}
	return "", nil
}

func (r *Run) note(note record.Note) error {
	if !r.Insert(record.HostEntry(note)) {
		return errors.New("the source has ended, so nothing can be added to it")
	}
	return nil
}

func (r *Run) acknowledge(stored record.TripTrend) {
	r.Inspect(func(e *engine.Engine) {
		// A viewer may have seen the trip first.
		if trip := e.SameTrip(stored); trip == nil {
			r.acknowledged.Store(&stored)
		} else if trip.ID > r.acknowledgedID {
			r.acknowledgedID = trip.ID
			r.acknowledged.Store(new(trip.Stored()))
		}
	})
}

// calibrate saves a profile and puts it in force. It returns where it is.
func (r *Run) calibrate(request socket.Request) (origin string, err error) {
	var since *calib.Profile
	if request.Since != "" {
		if since, err = calib.Parse([]byte(request.Since)); err != nil {
			return "", err
		}
	}
	changed, err := calib.Parse([]byte(request.Profile))
	if err != nil {
		return "", err
	}
	saved, err := source.SaveProfile(r.source, since, changed)
	if err == nil {
		inForce := make(chan struct{})
		r.at(actions{intake: adding(record.HostEntry(saved)), estimated: func() { close(inForce) }})
		select {
		case <-inForce:
		case <-time.After(estimateWait):
		}
	}
	return saved.Origin, err
}

// send notes in the stream what came of a command.
func (r *Run) send(command protocol.Command) error {
	board, listens := r.source.(source.Commander)
	if !listens {
		return errors.New("not sent: the source is no live board")
	}
	err := board.Send(command)
	note := record.Note{Kind: record.Command, Text: describeCommand(command) + ": done"}
	if err != nil {
		note = record.Note{Kind: record.Failure, Text: describeCommand(command) + ": " + err.Error()}
	}
	r.Insert(record.HostEntry(note))
	return err
}

// sendLine notes in the stream what is sent, and what goes wrong.
func (r *Run) sendLine(text string) error {
	note := func(note record.Note) { r.Insert(record.HostEntry(note)) }
	err := source.SendLine(r.source, text, note)
	if err != nil {
		note(record.Note{Kind: record.Failure, Text: fmt.Sprintf("%.80q: %v", text, err)})
	}
	return err
}

func describeCommand(c protocol.Command) string {
	text := fmt.Sprintf("%v on leg %d", c.Op, c.Leg)
	switch {
	case c.Leg == protocol.AllLegs:
		return c.Op.String() + " on all legs"
	case c.Op == protocol.OpSetLimit:
		return fmt.Sprintf("%s, %v at %g", text, c.Cause, c.Limit)
	case c.Op == protocol.OpPulseTest:
		return fmt.Sprintf("%s, %v on, %v off, %v on", text, time.Duration(c.FirstNs), time.Duration(c.GapNs), time.Duration(c.SecondNs))
	}
	return text
}
