package run

import (
	"fmt"
	"io"
	"math"
	"net"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/number"
	"gatescope/record"
)

// statusEvery is how often a monitor that has joined is told how the run is doing.
const statusEvery = checkEvery

// announcement is what became of a file or a hook.
type announcement struct {
	Text    string `json:"text"`
	IsAlarm bool   `json:"is_alarm"`
}

// stream serves one viewer, in a goroutine of its own that may wait for it. A monitor also gets the past and the status.
func (s *server) stream(conn *socket.Conn, isMonitor bool) {
	feed, q := &s.run.intake.feed, newQueue()
	defer feed.unsubscribe(q)
	_ = conn.SetDeadline(time.Time{})
	out := append(net.Buffers{socket.Message(socket.TypeAnswer, socket.Answer{})}, s.join(q, isMonitor)...)
	left := make(chan struct{})
	go func() {
		defer close(left)
		_, _ = io.Copy(io.Discard, io.LimitReader(conn, 1)) // A viewer has nothing more to say.
	}()
	var ticks <-chan time.Time
	if isMonitor {
		ticks = time.Tick(statusEvery)
	}
	for ended := false; ; {
		if _, err := out.WriteTo(conn.Conn); err != nil {
			return
		}
		bytes, behind := feed.next(q)
		switch {
		case behind:
			out = s.join(q, isMonitor)
		case bytes != nil:
			out = net.Buffers{bytes}
			select {
			case <-ticks:
				out = append(out, socket.Message(socket.TypeStatus, s.status()))
			default:
			}
		case ended:
			_ = conn.Send(socket.TypeEnd, s.outcome)
			return
		default:
			select {
			case <-q.arrived:
			case <-ticks:
				out = net.Buffers{socket.Message(socket.TypeStatus, s.status())}
			case <-s.ended:
				ended = true
			case <-left:
				return
			}
		}
	}
}

// join starts a queue at the stream's present place, and returns what the viewer needs before that.
func (s *server) join(q *queue, isMonitor bool) (out net.Buffers) {
	var missed *gap
	var context []record.Entry
	done := make(chan struct{})
	s.run.at(actions{intake: func(in *intake) {
		in.flush()
		missed, context = in.feed.subscribe(q), in.context.Entries()
	}, estimated: func() {
		defer close(done)
		s.run.Inspect(func(e *engine.Engine) {
			switch {
			case !isMonitor:
				out = net.Buffers{appendEntries(nil, s.joiningEntries(e, context, missed)...)}
			case missed == nil:
				out = s.past.since(math.Inf(-1))
			default:
				out = append(s.past.since(missed.fromS), socket.Message(socket.TypeAnnouncement, announcement{missed.describe(e.NowS), true}))
			}
		})
	}})
	<-done
	if isMonitor {
		out = append(net.Buffers{socket.Message(socket.TypeStatus, s.status())}, out...)
	}
	return out
}

// joiningEntries is all that a viewer gets of the past if it is no monitor: nothing that could pass for samples or a trip.
func (s *server) joiningEntries(e *engine.Engine, context []record.Entry, missed *gap) []record.Entry {
	entries := append(context, e.Memory())
	if e.LinkDown != "" {
		entries = append(entries, record.HostEntry(record.Note{Kind: record.LinkLost, Text: e.LinkDown}))
	}
	if e.Silence.Ongoing {
		lengthS := s.run.Activity().SilentFor().Seconds()
		entries = append(entries, record.HostEntry(record.Note{Kind: record.Silent, LengthS: lengthS, Text: fmt.Sprintf("the board has sent nothing for %.1f s", lengthS)}))
	}
	if missed != nil {
		entries = append(entries, record.HostEntry(record.Loss{Frames: missed.frames}),
			record.HostEntry(record.Note{Kind: record.Missing, Text: missed.describe(e.NowS)}))
	}
	return entries
}

func (g *gap) describe(nowS float64) string {
	return fmt.Sprintf("this viewer fell behind, and missed %s from %.3f s to %.3f s. The run itself has them", number.Count(g.frames, "frame"), g.fromS, nowS)
}

// actions are done at one place in the stream, between two entries. Each may be nil.
type actions struct {
	intake    func(*intake) // at once, while no entry can come
	recorded  func()        // once the recorder has all that came before
	estimated func()        // once the estimator has
}

// at does actions at the stream's present place, and reports whether the stream was still going on.
// If it was not, all are done at once.
func (s *Session) at(do actions) (open bool) {
	in := &s.intake
	in.mu.Lock()
	if do.intake != nil {
		do.intake(in)
	}
	if open = !in.closed; open {
		in.batch.actions = do
		in.send()
	}
	in.mu.Unlock()
	if !open {
		call(do.recorded)
		call(do.estimated)
	}
	return open
}

func call(action func()) {
	if action != nil {
		action()
	}
}

// Insert adds a host entry to the stream, and reports whether that was still going on.
func (s *Session) Insert(entry record.Entry) bool { return s.at(actions{intake: adding(entry)}) }

func adding(entry record.Entry) func(*intake) { return func(in *intake) { in.add(entry) } }
