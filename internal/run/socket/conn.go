package socket

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"slices"

	"gatescope/protocol"
	"gatescope/record"
)

// A message is laid out as an entry of a recording is. These types are the socket's own, and are never recorded.
const (
	TypeRequest protocol.Type = FirstType + iota
	TypeAnswer
	TypeStatus       // how the run is doing
	TypeAnnouncement // what became of a file or a hook
	TypeExcerpt      // the entries around an earlier trip
	TypePast         // the run's events and trips, which end its past
	TypeEnd          // the run has ended, and all was sent

	FirstType protocol.Type = 0xf0
)

const (
	// MaxRequestBytes holds a profile with a device's curves, and maxMessageBytes all the events that a run keeps.
	MaxRequestBytes = 4 << 20
	maxMessageBytes = 32 << 20

	headerBytes = 7
	readBytes   = 64 << 10
)

// Conn is one connection, which one goroutine may read and one may write.
type Conn struct {
	net.Conn
	reader  *bufio.Reader
	payload []byte
}

// NewConn reads and writes messages on a connection.
func NewConn(conn net.Conn) *Conn {
	return &Conn{Conn: conn, reader: bufio.NewReaderSize(conn, readBytes)}
}

// Message encodes a value as JSON. One that JSON cannot hold gives an empty message, which its reader refuses.
func Message(kind protocol.Type, value any) []byte {
	payload, _ := json.Marshal(value)
	return record.AppendEntry(nil, protocol.Frame{Type: kind, Payload: payload})
}

// Send writes a Message.
func (c *Conn) Send(kind protocol.Type, value any) error {
	_, err := c.Write(Message(kind, value))
	return err
}

// Receive reads a Message that must be of one type.
func (c *Conn) Receive(kind protocol.Type, value any, maxBytes int) error {
	frame, err := c.next(maxBytes)
	if err != nil {
		return err
	}
	if frame.Type != kind {
		return fmt.Errorf("a message of type %#x came in place of %#x", uint8(frame.Type), uint8(kind))
	}
	return json.Unmarshal(frame.Payload, value)
}

// Next reads an entry or a message. Its payload is valid until the next call.
func (c *Conn) Next() (protocol.Frame, error) { return c.next(maxMessageBytes) }

func (c *Conn) next(maxBytes int) (frame protocol.Frame, err error) {
	header, err := c.reader.Peek(headerBytes)
	if err != nil {
		return frame, err
	}
	frame.Type, frame.Seq = protocol.Type(header[0]), binary.LittleEndian.Uint16(header[1:])
	size := int64(binary.LittleEndian.Uint32(header[3:]))
	switch {
	case frame.Type < record.TypeValues:
		maxBytes = min(maxBytes, protocol.MaxPayloadBytes)
	case frame.Type < FirstType:
		maxBytes = min(maxBytes, record.MaxBlockBytes)
	}
	if size > int64(maxBytes) {
		return frame, fmt.Errorf("a message of %d bytes is over the limit of %d", size, maxBytes)
	}
	_, _ = c.reader.Discard(headerBytes)
	// Room is taken as the bytes come, so that a length alone costs nothing.
	for c.payload = c.payload[:0]; len(c.payload) < int(size) && err == nil; {
		have, more := len(c.payload), min(int(size)-len(c.payload), readBytes)
		c.payload = slices.Grow(c.payload, more)[:have+more]
		_, err = io.ReadFull(c.reader, c.payload[have:])
	}
	frame.Payload = c.payload
	return frame, err
}
