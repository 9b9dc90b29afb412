package record

import (
	"bytes"
	"testing"

	"gatescope/protocol"
)

func TestOnlyWhatTheFirstReleaseWouldMisreadIsVersion2(t *testing.T) {
	raw := func(kind protocol.Type, payload string) Entry {
		return Parse(protocol.Frame{Type: kind, Payload: []byte(payload)})
	}
	hello := func(role string) Entry {
		payload, _ := protocol.Hello{Protocol: 1, Board: "b", Serial: "s", TickHz: 1, Channels: []protocol.Channel{{Role: role, Scale: 1, Max: 9}}}.Append(nil)
		return raw(protocol.TypeHello, string(payload))
	}
	columns := func(role string) Entry {
		return HostEntry(Columns{Name: "log", Columns: []Column{{Name: "x", Role: role, Leg: 1, Unit: "A", Low: -1, High: 1}}})
	}
	for want, entries := range map[uint8][]Entry{
		1: {
			hello("ic"), columns("ic"), columns(""), HostEntry(Profile{TOML: "version = 1", Origin: "here", Serial: "7"}),
			HostEntry(Note{Kind: Silent, LengthS: 3}), HostEntry(Memory{}), raw(0x33, "a board's own"),
		},
		2: {
			HostEntry(Trending{IntervalS: 1}), HostEntry(Profile{Map: map[string]string{"ic": "CH1"}}), HostEntry(Profile{TOML: "version = 3\n"}), hello("tj"), columns("trip"),
			raw(TypeProfile, `{"later":1}`), raw(TypeColumns, `{"columns":[{"later":1}]}`), HostEntry(Note{Kind: "later"}), raw(0x9F, "{}"),
		},
	} {
		for _, entry := range entries {
			var file bytes.Buffer
			writer := NewWriter(&file)
			if err := writer.Write(entry); err != nil || writer.Close() != nil {
				t.Fatal(err)
			}
			alone, _ := AppendBlock(nil, Header{Kind: Data}, AppendEntry(nil, entry.Frame))
			for _, block := range bytes.Split(append(file.Bytes(), alone...), []byte(magic))[1:] {
				if block[0] != want {
					t.Errorf("%#x %s is stored as version %d, want %d", uint8(entry.Type), entry.Payload, block[0], want)
				}
			}
			if read, err := NewEntryReader(&file).Read(); err != nil || !bytes.Equal(read.Payload, entry.Payload) {
				t.Errorf("%s is read as %s, %v", entry.Payload, read.Payload, err)
			}
		}
	}
}
