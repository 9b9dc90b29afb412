package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// easyMemoryBytes is what the screen may use before saving memory is worth any CPU.
	easyMemoryBytes = 24 << 20
	// spareShare is the room for garbage above that, as a share of the data in use.
	spareShare = 0.06
)

// limitMemory keeps the process close to what its data needs. A fixed limit would keep the collector
// running for ever once a large table or a stalled disk needed more, so it is set anew after each collection.
func limitMemory() {
	if os.Getenv("GOMEMLIMIT") == "" {
		followLiveHeap(struct{}{})
	}
}

func followLiveHeap(struct{}) {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
	}
	metrics.Read(samples)
	bytes := func(n int) float64 { return float64(samples[n].Value.Uint64()) }
	liveBytes, runtimeBytes := bytes(0), bytes(1)-bytes(2)-bytes(3)-bytes(4)
	debug.SetMemoryLimit(int64(max(easyMemoryBytes, (1+spareShare)*liveBytes+runtimeBytes+1<<20)))
	// The cleanup of an object that nothing refers to runs after the next collection.
	runtime.AddCleanup(new(*int), followLiveHeap, struct{}{})
}
