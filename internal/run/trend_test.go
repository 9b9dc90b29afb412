package run

import (
	"testing"

	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/protocol"
	"gatescope/record"
)

// As on a live source, each entry gets a block of its own, which is the worst case for the packing.
func TestTrendOfALegTakesUnderFiveMegabytesAnHour(t *testing.T) {
	config, _ := sim.Scenario("fast")
	board, e := sim.New(config), engine.New(engine.Observer{})
	var dataBytes, keyBytes, trends int
	packer := record.Packer{Emit: func(header record.Header, block []byte) error {
		if header.Kind == record.Key {
			keyBytes = len(block)
		} else if trends > 0 {
			dataBytes += len(block)
		}
		return nil
	}}
	writer := newTrendWriter(e, 0.1, func(entry record.Entry) {
		if entry.Type == record.TypeTrend {
			trends++
		}
		_, _ = packer.Add(entry)
		_ = packer.Flush()
	}, func() (string, []byte) { return "", []byte("{}") })
	take := func(entry record.Entry) {
		e.Entry(entry)
		writer.take(entry)
	}
	take(record.HostEntry(profiles.Store{}.Entry(sim.DemoSerial)))
	new(protocol.Decoder).Feed(board.Advance(nil, 1), func(frame protocol.Frame) { take(record.Parse(frame)) })
	writer.flush()
	_ = packer.Key()
	// An interval takes the same room, however long it is. A key block comes each minute.
	if bytesPerHour := 3600*dataBytes/trends + 60*keyBytes; trends < 9 || bytesPerHour > 5e6 {
		t.Errorf("%d trends, %d bytes an hour", trends, bytesPerHour)
	} else {
		t.Log(bytesPerHour, "bytes an hour")
	}
}
