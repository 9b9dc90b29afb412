package source

import (
	"fmt"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// Frames wait for their HELLO, which comes once a second, up to this size. The first wait no longer than helloWait.
	helloWait    = 1500 * time.Millisecond
	maxHeldBytes = 16 << 20
)

// Withholder is a Sink that wants to know of valid frames that it does not get yet, or at all.
type Withholder interface{ Withheld() }

// greeter puts a HELLO before the frames that need it, adds the board's profile, and keeps out a
// board other than the first.
type greeter struct {
	source *streamSource
	sink   Sink
	out    *rows.Stamper

	hello      protocol.Hello
	greeted    bool // a HELLO has come
	otherBoard bool // another board is on the port
	waiting    bool // for a HELLO, on this connection
	held       record.Batch
	heldAt     time.Time
	// seqGap is the gap in seq across a reconnect, which is a loss only if the board is the same.
	seqGap int64
}

// limitWait gives up on a HELLO that is overdue.
func (s *greeter) limitWait() {
	if s.held.Bytes() > maxHeldBytes || s.held.Bytes() > 0 && !s.greeted && s.source.Flowing() && s.out.Now.Sub(s.heldAt) > helloWait {
		s.release()
	}
}

func (s *greeter) frame(frame record.Entry) {
	if sink, ok := s.sink.(Withholder); ok && (s.otherBoard || s.waiting && s.greeted) {
		sink.Withheld()
	}
	switch {
	case frame.Type == protocol.TypeHello:
		s.takeHello(frame)
	case s.otherBoard:
	case s.waiting:
		if s.held.Bytes() == 0 {
			s.heldAt = s.out.Now
			s.source.askHello()
		}
		s.held.Add(frame)
	default:
		s.deliver(frame)
	}
}

func (s *greeter) lose(loss record.Loss) {
	if s.waiting && s.greeted && !s.otherBoard {
		s.seqGap, loss.Frames = s.seqGap+loss.Frames, 0
	}
	if loss != (record.Loss{}) {
		s.pass(record.HostEntry(loss))
	}
}

// pass delivers a host entry in its place among the frames.
func (s *greeter) pass(entry record.Entry) {
	switch {
	case s.otherBoard:
	case s.held.Bytes() > 0:
		s.held.Add(entry)
	default:
		s.sink.Entry(entry)
	}
}

// release stops waiting for a HELLO. The frames that were held are still recorded, unless they may be
// another board's. Then they count as lost.
func (s *greeter) release() {
	if !s.greeted {
		s.deliverHeld()
	}
	var loss record.Loss
	for _, entry := range s.held.Entries {
		if entry.FromBoard() {
			loss.Frames++
		}
	}
	s.held, s.seqGap = record.Batch{}, 0
	if loss.Frames > 0 {
		s.sink.Entry(record.HostEntry(loss))
	}
}

func (s *greeter) deliverHeld() {
	if s.seqGap != 0 {
		s.sink.Entry(record.HostEntry(record.Loss{Frames: s.seqGap}))
	}
	for _, entry := range s.held.Entries {
		s.deliver(entry)
	}
	s.held, s.seqGap, s.waiting = record.Batch{}, 0, false
}

func (s *greeter) takeHello(frame record.Entry) {
	hello, valid := frame.Value.(protocol.Hello)
	if !valid {
		s.pass(frame)
		return
	}
	first := !s.greeted
	other := !first && (hello.Serial != s.hello.Serial || hello.Board != s.hello.Board)
	if other && s.source.live {
		s.refuse(hello)
		return
	}
	if s.otherBoard {
		s.otherBoard = false
		s.out.Note(record.LinkBack, "the board is back")
	}
	// Rows of text before the first HELLO were a boot loader's, with a clock of their own.
	s.out.SetTicks(hello.TickHz, first || other || hello.Boot != s.hello.Boot || hello.TickHz != s.hello.TickHz)
	s.hello, s.greeted = hello, true
	s.source.hello.Store(&hello)
	s.sink.Entry(frame)
	if first || other {
		s.sink.Entry(record.HostEntry(s.source.options.Profile(hello.Serial)))
	}
	s.deliverHeld()
}

func (s *greeter) refuse(other protocol.Hello) {
	s.source.hello.Store(nil)
	if !s.otherBoard {
		name := func(h protocol.Hello) string { return safetext.Short(h.Board+" "+h.Serial, 60) }
		text := fmt.Sprintf("a different board (%s) is on the port, and is ignored: plug %s back in, or start gatescope again", name(other), name(s.hello))
		s.out.Note(record.LinkLost, text)
	}
	s.otherBoard, s.held, s.seqGap = true, record.Batch{}, 0
}

func (s *greeter) deliver(frame record.Entry) {
	if s.greeted {
		s.stamp(&frame)
	}
	s.sink.Entry(frame)
}

func (s *greeter) stamp(frame *record.Entry) {
	switch value := frame.Value.(type) {
	case nil:
		s.out.StampSamples(&frame.Samples)
	case protocol.Reply:
		s.source.takeReply(value)
	case protocol.Trip:
		s.out.StampEvent(value.Ticks)
	case protocol.Log:
		s.out.StampEvent(value.Ticks)
	}
}
