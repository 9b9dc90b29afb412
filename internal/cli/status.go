package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

type statusCommand struct {
	JSON bool `name:"json" help:"Print JSON."`
}

// runStatus is one run in the list. Its counts are null if it does not answer.
type runStatus struct {
	Source string `json:"source"`
	PID    int    `json:"pid"`
	File   string `json:"file"`
	Frames *int64 `json:"frames"`
	Trips  *int64 `json:"trips"`
	Lost   *int64 `json:"lost_frames"`
	State  string `json:"state"`
	// Timeouts and ReplyAgeS are given for a board that is polled, the age once it has replied.
	Timeouts  *int64    `json:"timeouts,omitempty"`
	ReplyAgeS *float64  `json:"reply_age_s,omitempty"`
	Board     string    `json:"board,omitempty"`
	Serial    string    `json:"serial,omitempty"`
	Started   time.Time `json:"started"`
	Viewers   int       `json:"viewers"`
	Detached  bool      `json:"detached"`
	Joined    bool      `json:"joined"`
	Owner     string    `json:"owner,omitempty"`
	Unit      string    `json:"unit,omitempty"`
	Problem   string    `json:"problem,omitempty"`

	disk string
}

// nearRuns are those that a command finds without a source's name.
func nearRuns() []*socket.Run {
	return slices.DeleteFunc(socket.Runs(), func(run *socket.Run) bool { return !run.IsNear() })
}

func (c *statusCommand) Run(a *app) error {
	if !socket.Supported {
		return socket.ErrUnsupported
	}
	runs := nearRuns()
	list := make([]runStatus, len(runs))
	var asking sync.WaitGroup
	for n, run := range runs {
		asking.Go(func() { list[n] = statusOf(run) })
	}
	asking.Wait()
	if c.JSON {
		return a.printJSON(list)
	}
	var texts []string
	for _, run := range list {
		texts = append(texts, run.text())
	}
	_, err := fmt.Fprintln(a.stdout, cmp.Or(strings.Join(texts, "\n\n"), "Nothing is running."))
	return err
}

func statusOf(found *socket.Run) runStatus {
	s := runStatus{
		Source: safetext.Line(found.Source), PID: found.PID, Started: found.Started, Detached: found.Detached, Joined: found.Joined, Owner: safetext.Line(found.Owner),
		Unit: safetext.Line(found.Unit),
	}
	summary, err := run.Summarise(found)
	if err != nil {
		s.State, s.Problem = "no answer", safetext.Line(err.Error())
		return s
	}
	s.Frames, s.Trips, s.Lost, s.Viewers = &summary.Frames, &summary.Trips, &summary.Lost, summary.Viewers
	s.State, s.Board, s.Serial = safetext.Line(string(summary.State)), safetext.Line(summary.Board), safetext.Line(summary.Serial)
	s.Problem = safetext.Line(cmp.Or(summary.Failure, summary.Obstacle))
	if poll := summary.Activity.Poll; poll != nil {
		if s.Timeouts = &poll.Timeouts; !poll.RepliedAt.IsZero() {
			s.ReplyAgeS = new(time.Since(poll.RepliedAt).Seconds())
		}
	}
	if recording := summary.Recording; recording.Active {
		s.File = safetext.Line(recording.Path)
		s.disk = joinSome(", ", number.Bytes(float64(recording.Bytes)), recording.Outlook())
	}
	return s
}

func (s *runStatus) text() string {
	ifSo := func(holds bool, text string) string { return map[bool]string{true: text}[holds] }
	lines := []string{
		joinSome("  ", s.Source, s.Board, s.Serial, s.State),
		joinSome(", ", fmt.Sprintf("process %d since %s", s.PID, s.Started.Local().Format(time.DateTime)),
			ifSo(s.Detached, "detached"), ifSo(s.Joined, "joined to another"), ifSo(s.Owner != "", "shared by "+s.Owner), ifSo(s.Unit != "", "the service "+s.Unit),
			ifSo(s.Viewers > 0, number.Count(s.Viewers, "viewer"))),
	}
	if s.Frames != nil {
		lines = append(lines, fmt.Sprintf("%s, %d lost; %s", number.Count(*s.Frames, "frame"), *s.Lost, number.Count(*s.Trips, "trip")),
			cmp.Or(ifSo(s.disk != "", "recording "+s.File+": "+s.disk), "not recording"))
	}
	if s.ReplyAgeS != nil {
		lines = append(lines, fmt.Sprintf("last reply %.1f s ago; %s", *s.ReplyAgeS, number.Count(*s.Timeouts, "time-out")))
	} else if s.Timeouts != nil {
		lines = append(lines, "no reply yet; "+number.Count(*s.Timeouts, "time-out"))
	}
	return joinSome("\n  ", append(lines, s.Problem)...)
}

// joinSome leaves out the parts that are empty.
func joinSome(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
