package source

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

const replyWait = 2 * time.Second

// sender is the host's side of the conversation.
type sender struct {
	line io.Writer // nil if the source cannot be spoken to

	mu      sync.Mutex
	hello   *protocol.Hello // nil unless the right board is known to be listening
	seq     uint16
	lastID  uint16
	waiting map[uint16]chan protocol.Reply
}

// Commander is a Source that can be spoken to.
type Commander interface {
	// Send sends a command once and waits for the answer. It never sends it again.
	Send(protocol.Command) error
}

func (s *sender) Send(command protocol.Command) error {
	s.mu.Lock()
	switch {
	case s.line == nil:
		defer s.mu.Unlock()
		return errNoLiveBoard
	case s.hello == nil:
		defer s.mu.Unlock()
		return errors.New("not sent: the board is not connected")
	case !s.hello.Offers(command.Op):
		defer s.mu.Unlock()
		return fmt.Errorf("not sent: the board does not offer %v", command.Op)
	}
	s.lastID++
	command.ID = s.lastID
	answer := make(chan protocol.Reply, 1)
	if s.waiting == nil {
		s.waiting = map[uint16]chan protocol.Reply{}
	}
	s.waiting[command.ID] = answer
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.waiting, command.ID)
	}()

	if err := s.write(command); err != nil {
		return fmt.Errorf("it may not have reached the board, and was not repeated: %w", err)
	}
	select {
	case reply := <-answer:
		if reply.Status != protocol.StatusDone {
			return fmt.Errorf("the board answers %q: %s", reply.Status, safetext.Short(reply.Text, 200))
		}
		return nil
	case <-time.After(replyWait):
		return fmt.Errorf("no answer within %v: the board may have done it or not, and it was not repeated", replyWait)
	}
}

func (s *sender) write(command protocol.Command) error {
	s.mu.Lock()
	s.seq++
	frame := protocol.Frame{Type: protocol.TypeCommand, Seq: s.seq, Payload: command.Append(nil)}
	s.mu.Unlock()
	wire, err := protocol.AppendFrame(nil, frame)
	if err == nil {
		_, err = s.line.Write(wire)
	}
	return err
}

// askHello saves waiting a second for the next HELLO. It is called only once frames have shown that
// the device speaks the protocol, and acts on no hardware.
func (s *sender) askHello() {
	if s.line != nil {
		go s.write(protocol.Command{Op: protocol.OpHello}) //nolint:errcheck // The next HELLO comes by itself anyway.
	}
}

func (s *sender) speaksFrames() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.hello != nil
}

func (s *sender) meet(hello protocol.Hello) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hello = &hello
}

func (s *sender) drop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hello = nil
}

func (s *sender) take(reply protocol.Reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if answer := s.waiting[reply.ID]; answer != nil {
		answer <- reply
		delete(s.waiting, reply.ID)
	}
}
