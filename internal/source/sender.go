package source

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"gatescope/internal/source/board"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

const replyWait = 2 * time.Second

// sender is the host's side of the conversation.
type sender struct {
	line io.Writer // nil if the source cannot be spoken to

	hello       atomic.Pointer[protocol.Hello] // nil unless the right board is known to be listening
	seq, lastID atomic.Uint32
	waiting     sync.Map // a chan protocol.Reply for each command's ID
}

// Commander is a Source that can be spoken to.
type Commander interface {
	// Send sends a command once and waits for the answer. It never sends it again.
	Send(protocol.Command) error
}

func (s *sender) Send(command protocol.Command) error {
	switch hello := s.hello.Load(); {
	case s.line == nil:
		return errNoLiveBoard
	case hello == nil:
		return board.ErrNotConnected
	case !hello.Offers(command.Op):
		return fmt.Errorf("not sent: the board does not offer %v", command.Op)
	}
	command.ID = uint16(s.lastID.Add(1))
	answer := make(chan protocol.Reply, 1)
	s.waiting.Store(command.ID, answer)
	defer s.waiting.Delete(command.ID)
	if err := s.writeFrame(command); err != nil {
		return err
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

func (s *sender) writeFrame(command protocol.Command) error {
	wire, err := protocol.AppendFrame(nil, protocol.Frame{Type: protocol.TypeCommand, Seq: uint16(s.seq.Add(1)), Payload: command.Append(nil)})
	if err != nil {
		return err
	}
	return s.write(wire)
}

func (s *sender) write(data []byte) error {
	if _, err := s.line.Write(data); err != nil {
		return fmt.Errorf("it may not have reached the board, and was not repeated: %w", err)
	}
	return nil
}

// askHello saves waiting a second for the next HELLO. It is called only once frames have shown that
// the device speaks the protocol, and acts on no hardware.
func (s *sender) askHello() {
	if s.line != nil {
		go s.writeFrame(protocol.Command{Op: protocol.OpHello}) //nolint:errcheck // The next HELLO comes by itself anyway.
	}
}

// takeReply hands a reply to the Send that waits for it.
func (s *sender) takeReply(reply protocol.Reply) {
	if answer, found := s.waiting.LoadAndDelete(reply.ID); found {
		answer.(chan protocol.Reply) <- reply
	}
}
