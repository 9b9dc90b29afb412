package record_test

import (
	"bytes"
	"runtime"
	"testing"

	"gatescope/protocol"
	"gatescope/record"
)

// A second of a fast board waits in one batch for its HELLO.
func TestALargeBatchKeepsItsEntriesInLittleMoreThanTheirSize(t *testing.T) {
	const entries, payloadBytes = 4000, 2000
	var batch record.Batch
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	for n := range entries {
		batch.Add(record.Entry{Frame: protocol.Frame{Payload: bytes.Repeat([]byte{byte(n)}, payloadBytes)}})
	}
	runtime.GC()
	runtime.ReadMemStats(&after)
	if used := int(after.HeapAlloc - before.HeapAlloc); batch.Bytes() < entries*payloadBytes || used > batch.Bytes()*5/4 {
		t.Errorf("%d bytes of payloads count as %d and take %d", entries*payloadBytes, batch.Bytes(), used)
	}
	for n, entry := range batch.Entries {
		if bytes.Count(entry.Payload, []byte{byte(n)}) != payloadBytes {
			t.Fatalf("entry %d has changed", n)
		}
	}
	if batch.Reset(); batch.Bytes() != 0 {
		t.Errorf("an empty batch counts %d bytes", batch.Bytes())
	}
}
