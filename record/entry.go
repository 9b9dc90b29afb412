package record

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"gatescope/protocol"
)

// Entry is one item of a stream: a board's frame as it came, or one of the host's, with its payload
// parsed. Whatever affects a result is an entry, so a replay gives what the bench showed.
type Entry struct {
	protocol.Frame
	// Samples and Values point into the payload. They are set for their types, without allocating.
	Samples protocol.Samples
	Values  Values
	// Value is what any other type holds, such as a [protocol.Hello] or a [Note]. It is nil for an
	// unknown type, and an error for a payload that is malformed.
	Value any
}

// hostValues gives the Go type of each host entry that is stored as JSON.
var hostValues = map[protocol.Type]reflect.Type{
	TypeColumns:  reflect.TypeFor[Columns](),
	TypeEpoch:    reflect.TypeFor[Epoch](),
	TypeClock:    reflect.TypeFor[Clock](),
	TypeProfile:  reflect.TypeFor[Profile](),
	TypeLoss:     reflect.TypeFor[Loss](),
	TypeNote:     reflect.TypeFor[Note](),
	TypeMemory:   reflect.TypeFor[Memory](),
	TypeTrend:    reflect.TypeFor[Trend](),
	TypeFault:    reflect.TypeFor[Fault](),
	TypeTrending: reflect.TypeFor[Trending](),
}

// Parse makes an entry of a frame.
func Parse(frame protocol.Frame) Entry {
	entry := Entry{Frame: frame}
	var err error
	switch frame.Type {
	case protocol.TypeSamples:
		entry.Samples, err = protocol.ParseSamples(frame.Payload)
	case TypeValues:
		entry.Values, err = parseValues(frame.Payload)
	case protocol.TypeHello, TypeKnownHello:
		entry.Value, err = protocol.ParseHello(frame.Payload)
	case protocol.TypeTrip:
		entry.Value, err = protocol.ParseTrip(frame.Payload)
	case protocol.TypeLog:
		entry.Value, err = protocol.ParseLog(frame.Payload)
	case protocol.TypeReply:
		entry.Value, err = protocol.ParseReply(frame.Payload)
	default:
		entry.Value, err = parseJSON(frame)
	}
	if err != nil {
		entry.Value = err
	}
	return entry
}

var errNotAsLaidDown = errors.New("not as the recording format lays down")

func parseJSON(frame protocol.Frame) (any, error) {
	goType, known := hostValues[frame.Type]
	if !known {
		return nil, nil
	}
	value := reflect.New(goType)
	if json.Unmarshal(frame.Payload, value.Interface()) != nil {
		return nil, fmt.Errorf("an entry of type %#x is %w", uint8(frame.Type), errNotAsLaidDown)
	}
	return value.Elem().Interface(), nil
}

// HostEntry makes an entry of one of the host's values. One that JSON cannot hold gives a malformed entry.
func HostEntry[T Columns | Epoch | Clock | Profile | Loss | Note | Memory | Trend | Trending | Fault](value T) Entry {
	entry := Entry{Value: value}
	for entryType, goType := range hostValues {
		if goType == reflect.TypeFor[T]() {
			entry.Type = entryType
		}
	}
	var err error
	if entry.Payload, err = json.Marshal(value); err != nil {
		return Parse(entry.Frame)
	}
	return entry
}

// FromBoard reports whether the entry is a board's frame.
func (e *Entry) FromBoard() bool { return e.Type < firstHostType }

// HoldsRows reports whether the entry's type is one of the two that carry samples.
func (e *Entry) HoldsRows() bool { return e.Type == protocol.TypeSamples || e.Type == TypeValues }

// Rows is the number of instants that the entry has samples of.
func (e *Entry) Rows() int {
	if e.Type == TypeValues {
		return e.Values.Rows()
	}
	return e.Samples.Rows()
}

// Cut returns a new entry with the rows from one to before another, of one that holds rows.
func (e *Entry) Cut(from, to int) Entry {
	if e.Type == protocol.TypeSamples {
		s, rowBytes := e.Samples, 2*len(e.Samples.Channels)
		s.StartTicks, s.Codes = s.StartTicks+uint64(from)*uint64(s.StepTicks), s.Codes[from*rowBytes:to*rowBytes]
		return Parse(protocol.Frame{Type: e.Type, Seq: e.Seq, Payload: s.Append(nil)})
	}
	v := e.Values
	columns := make([][]float64, len(v.Columns)+1)
	for n := range columns {
		columns[n] = make([]float64, v.Rows())
		v.Column(n-1, columns[n]) // The times lie before the first column.
		columns[n] = columns[n][from:to]
	}
	return ValuesEntry(nil, v.AfterGap && from == 0, v.Columns, columns[0], columns[1:])
}

// Batch holds copies of entries, whose payloads would not outlast the call that gave them.
type Batch struct {
	Entries      []Entry
	payloads     []byte // the newest of them
	earlierBytes int    // of those in arrays that are full
}

// Add copies an entry, without parsing it again.
func (b *Batch) Add(entry Entry) {
	// The entries keep each full array alive, so a larger copy of it would only double the memory.
	const smallBytes = BlockBytes / 16
	if need := len(b.payloads) + len(entry.Payload); need > cap(b.payloads) && need > smallBytes {
		b.earlierBytes += len(b.payloads)
		b.payloads = make([]byte, 0, max(BlockBytes+smallBytes, len(entry.Payload)))
	}
	b.payloads = append(b.payloads, entry.Payload...)
	entry.Payload = b.payloads[len(b.payloads)-len(entry.Payload) : len(b.payloads) : len(b.payloads)]
	entry.Samples.Channels, entry.Samples.Codes = lastTwo(entry.Payload, entry.Samples.Channels, entry.Samples.Codes)
	entry.Values.Columns, entry.Values.numbers = lastTwo(entry.Payload, entry.Values.Columns, entry.Values.numbers)
	b.Entries = append(b.Entries, entry)
}

// lastTwo finds in a payload's copy the two parts with which it ends.
func lastTwo(payload, ids, rows []byte) (copiedIDs, copiedRows []byte) {
	rowsAt := len(payload) - len(rows)
	return payload[rowsAt-len(ids) : rowsAt], payload[rowsAt:]
}

// Bytes is the memory that the copies take.
func (b *Batch) Bytes() int { return b.earlierBytes + len(b.payloads) + len(b.Entries)*entryBytes }

var entryBytes = int(reflect.TypeFor[Entry]().Size())

// Reset empties the batch, and keeps its room.
func (b *Batch) Reset() { b.Entries, b.payloads, b.earlierBytes = b.Entries[:0], b.payloads[:0], 0 }
