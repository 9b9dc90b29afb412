package record

import (
	"encoding/json"
	"time"

	"gatescope/protocol"
)

// The host's entries. Their numbers and JSON keys are part of the recording format.
const (
	TypeValues     protocol.Type = 0x80 // see [Values]
	TypeColumns    protocol.Type = 0x81 // [Columns]
	TypeKnownHello protocol.Type = 0x82 // a copy of the last HELLO, which is no frame of the board's
	TypeEpoch      protocol.Type = 0x83 // [Epoch]
	TypeClock      protocol.Type = 0x84 // [Clock]
	TypeProfile    protocol.Type = 0x85 // [Profile]
	TypeLoss       protocol.Type = 0x86 // [Loss]
	TypeNote       protocol.Type = 0x87 // [Note]
	TypeMemory     protocol.Type = 0x88 // [Memory]
	TypeTrend      protocol.Type = 0x89 // [Trend]
	TypeTrending   protocol.Type = 0x8A // [Trending]
	TypeFault      protocol.Type = 0x8B // [Fault]

	firstHostType = TypeValues
)

// Columns declares the signals of a table or of text lines, as HELLO does for a board.
type Columns struct {
	Name    string   `json:"name"`
	Columns []Column `json:"columns"`
}

// Column is one such signal. Its place in the list is its id.
type Column struct {
	Name string  `json:"name"`
	Role string  `json:"role,omitempty"`
	Leg  int     `json:"leg,omitempty"`
	Unit string  `json:"unit,omitempty"`
	Low  float64 `json:"low,omitempty"` // with High, the range beyond which cells are ±Inf
	High float64 `json:"high,omitempty"`
}

// Epoch ties the source's clock to the timeline: at Ticks the timeline reads AtS. The time of
// [Values] is in seconds, and counts from OwnS instead.
type Epoch struct {
	Ticks uint64  `json:"ticks,omitempty"`
	OwnS  float64 `json:"own_s,omitempty"`
	AtS   float64 `json:"at_s"`
	// Backwards is set if the clock fell with no new boot to explain it.
	Backwards bool `json:"backwards,omitempty"`
}

// Clock ties the timeline to the wall clock.
type Clock struct {
	AtS  float64   `json:"at_s"`
	Wall time.Time `json:"wall"`
}

// Profile is the calibration in force from here on.
type Profile struct {
	TOML    string `json:"toml,omitempty"` // empty for none
	Origin  string `json:"origin,omitempty"`
	Problem string `json:"problem,omitempty"` // why a profile that exists is not in force
	// Serial names a board that states no serial number itself.
	Serial string `json:"serial,omitempty"`
	// Map gives the signal that each role is read from, as the two sides of --map.
	Map map[string]string `json:"map,omitempty"`
	// Parsed is what TOML holds, if the sender has that at hand. It is not stored.
	Parsed any `json:"-"`
}

// Loss is what went missing just before the next entry.
type Loss struct {
	Frames       int64 `json:"frames,omitempty"` // negative to take back a gap that proved to be a reset
	Damaged      int64 `json:"damaged,omitempty"`
	DamagedBytes int64 `json:"damaged_bytes,omitempty"`
	SwappedCRC   int64 `json:"swapped_crc,omitempty"`
	// LongLines counts printed lines whose ends were left out, as they passed the limit of length.
	LongLines int64 `json:"long_lines,omitempty"`
	// Reserved counts frames whose type is not allowed on the wire.
	Reserved int64 `json:"reserved,omitempty"`
	// Skipped frames were recorded, but not estimated.
	Skipped int64 `json:"skipped,omitempty"`
	// Timeouts counts the requests that a polled board left unanswered.
	Timeouts int64 `json:"timeouts,omitempty"`
	// OmittedFrames and OmittedRows came, but a [Trend] stands for them.
	OmittedFrames int64 `json:"omitted_frames,omitempty"`
	OmittedRows   int64 `json:"omitted_rows,omitempty"`
}

// Fault is a change in the faults that a controller reports, as its board file names them.
type Fault struct {
	AtS     float64 `json:"at_s"`
	Cause   string  `json:"cause,omitempty"`   // of a new trip; empty if there is none
	Present bool    `json:"present,omitempty"` // a fault lasts from here on
}

// NoteKind tells notes apart.
type NoteKind string

// The kinds of note.
const (
	Marker   NoteKind = "marker"
	Hold     NoteKind = "hold" // a marker for this moment is being typed
	LinkLost NoteKind = "link_lost"
	LinkBack NoteKind = "link_back"
	Command  NoteKind = "command"
	Failure  NoteKind = "failure" // of a command
	Printed  NoteKind = "printed" // a line of log text
	Missing  NoteKind = "missing" // a part of a recording
	// Silent says that an open link has brought nothing for LengthS so far. It may come again, with a
	// greater length, before Heard ends the silence.
	Silent  NoteKind = "silent"
	Heard   NoteKind = "heard"
	Caution NoteKind = "caution" // about how the source is being read
)

// Note is something that happened beside the samples.
type Note struct {
	Kind    NoteKind `json:"kind"`
	AtS     *float64 `json:"at_s,omitempty"` // nil for now
	Text    string   `json:"text"`
	LengthS float64  `json:"length_s,omitempty"`
}

// Memory is what each leg's estimators had learned at this point. It lets a recording that starts
// here, or a seek, go on with the same zeros and thermal state.
type Memory struct {
	Legs    map[int]json.RawMessage `json:"legs"`
	Latched map[int]protocol.Cause  `json:"latched,omitempty"`
}
