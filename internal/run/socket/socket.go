// Package socket is how one gatescope finds another that is running, and speaks to it.
//
// Each run has a directory of its own with a Unix socket, and a file that says what it holds. A
// connection carries one [Request] and its [Answer]; after [Stream] or [Watch], entries follow.
package socket

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"time"

	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// Version rises when the two ends could no longer understand each other.
	Version = 1
	// AnswerWait is how long a run may take to answer. It outlasts the wait for a board's reply.
	AnswerWait = 10 * time.Second
)

// ErrUnsupported is the answer on a system whose sockets cannot tell who is at the other end.
var ErrUnsupported = errors.New("runs can be joined, shared, listed and stopped only on Linux and macOS")

// The kinds of failure, for [errors.Is].
var (
	ErrGone     = errors.New("it has ended")
	ErrNoAnswer = errors.New("does not answer") // and may have done what was asked
)

// About says what a run holds. Paths are absolute.
type About struct {
	Version int    `json:"version"`
	PID     int    `json:"pid"`
	Source  string `json:"source"`
	// Port is the link's present name; it is empty for any other source.
	Port      string `json:"port,omitempty"`
	USBSerial string `json:"usb_serial,omitempty"`
	Baud      int    `json:"baud,omitempty"`
	Output    string `json:"output,omitempty"` // as the command line named it
	Home      string `json:"home,omitempty"`
	// Profile is the file from which it takes the calibration of the board with this Serial.
	Serial   string    `json:"serial,omitempty"`
	Profile  string    `json:"profile,omitempty"`
	Started  time.Time `json:"started"`
	Detached bool      `json:"detached,omitempty"`
	Joined   bool      `json:"joined,omitempty"` // it gets the source from another run
}

// Op is what a Request asks for.
type Op string

// Whoever may connect may ask for the first three. The others are the owner's.
const (
	Status Op = "status"
	Stream Op = "stream" // the entries from now on
	Watch  Op = "watch"  // those, after the run's past

	Mark        Op = "mark"
	Record      Op = "record" // start or stop
	Acknowledge Op = "acknowledge"
	Calibrate   Op = "calibrate"
	Command     Op = "command"
	Line        Op = "line" // of text, for the board
	Save        Op = "save" // answers with the path of a file that reaches up to now
	Stop        Op = "stop"
)

// OnlyReads is true of a request that changes nothing.
func (op Op) OnlyReads() bool { return op == Status || op == Stream || op == Watch }

// Request is sent once, and never again by itself.
type Request struct {
	Version int `json:"version"`
	Op      Op  `json:"op"`
	// Sent lets a run that was held up refuse what its sender has given up on.
	Sent time.Time `json:"sent"`

	Marker  *record.Note      `json:"marker,omitempty"`
	Trip    *record.TripTrend `json:"trip,omitempty"` // the last to acknowledge
	Profile string            `json:"profile,omitempty"`
	Since   string            `json:"since,omitempty"` // the profile that Profile was made from
	Command *protocol.Command `json:"command,omitempty"`
	Line    string            `json:"line,omitempty"`
	// FromHook marks a Stop that comes from the run's own --on-trip command.
	FromHook bool `json:"from_hook,omitempty"`
}

// Answer is how a Request turned out.
type Answer struct {
	Error string `json:"error,omitempty"`
	Text  string `json:"text,omitempty"`
}

// Run is one that has been found.
type Run struct {
	About
	Owner string // empty for the user's own
	Unit  string // its systemd unit, if it is the service
	path  string
	uid   int
}

// String is such as "the run on /dev/ttyACM0 (process 812)".
func (r *Run) String() string {
	whose := "the"
	if r.Owner != "" {
		whose = r.Owner + "'s"
	}
	return safetext.Line(fmt.Sprintf("%s run on %s (process %d)", whose, r.Source, r.PID))
}

// StopCommand is how the service is ended, and empty for any other run.
func (r *Run) StopCommand() string {
	if r.Unit == "" {
		return ""
	}
	return "sudo systemctl stop " + safetext.ShellWord(r.Unit)
}

// Ask sends a request, and waits for its answer.
func (r *Run) Ask(request Request) (text string, err error) {
	conn, text, err := r.Open(request)
	if err == nil {
		conn.Close()
	}
	return text, err
}

// Open is Ask for a request whose answer is followed by more.
func (r *Run) Open(request Request) (conn *Conn, text string, err error) {
	if r.Version != Version {
		return nil, "", fmt.Errorf("%v is another version of gatescope: use that version, or end it", r)
	}
	if conn, err = r.dial(); err != nil {
		return nil, "", err
	}
	request.Version, request.Sent = Version, time.Now()
	_ = conn.SetDeadline(request.Sent.Add(AnswerWait))
	// A refusal may come before the request is all written, so only the answer counts.
	_ = conn.Send(TypeRequest, request)
	var answer Answer
	if err = conn.Receive(TypeAnswer, &answer, MaxRequestBytes); err != nil {
		err = r.explain(err)
	} else if answer.Error != "" {
		err = errors.New(safetext.Line(answer.Error))
	}
	if err != nil {
		conn.Close()
		return nil, "", err
	}
	_ = conn.SetDeadline(time.Time{})
	return conn, safetext.Line(answer.Text), nil
}

func (r *Run) explain(err error) error {
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		return r.Unanswering()
	}
	return fmt.Errorf("%v %w: %w", r, ErrNoAnswer, ErrGone)
}

// Unanswering is the error for a run that is there, but says nothing.
func (r *Run) Unanswering() error {
	return fmt.Errorf("%v %w: if it has been stopped, `kill -CONT` lets it go on", r, ErrNoAnswer)
}

// Lost is the error for a stream that has broken off.
func (r *Run) Lost() error {
	return fmt.Errorf("%v was killed, or ended while this viewer was behind: run the command again to open the source", r)
}

// Ended says how a run has ended, from its last message.
func (r *Run) Ended(outcome Answer) string {
	if how := cmp.Or(outcome.Error, outcome.Text); how != "" {
		return fmt.Sprintf("%v has ended: %s", r, safetext.Line(how))
	}
	return fmt.Sprintf("%v has ended", r)
}
