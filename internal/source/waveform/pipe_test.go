package waveform

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"gatescope/internal/source/series"
)

func TestAPipeGivesWhatAFileDoes(t *testing.T) {
	describe := func(f *File, err error) string {
		if err != nil {
			return err.Error()
		}
		return summary(f)
	}
	for _, examples := range allExamples {
		for name, e := range examples {
			if got, want := describe(Read(OfPipe(bytes.NewReader(e.data), &series.Store{}))), describe(read(e.data)); got != want {
				t.Errorf("%s:\n got %s\nwant %s", name, got, want)
			}
		}
	}
}

// endless is a head and then zeros. It counts the bytes that are read.
type endless struct {
	head      []byte
	readBytes int64
}

func (e *endless) ReadAt(into []byte, at int64) (int, error) {
	clear(into)
	copy(into, e.head[min(at, int64(len(e.head))):])
	e.readBytes += int64(len(into))
	return len(into), nil
}

func TestTooManyPointsAreRefusedFromTheHeader(t *testing.T) {
	const points = 200_000_000 // With their times, these are past the limit.
	keysightHead := keysight("AG10", keysightWaveform("AG10", at{12: uint32(points)}, volts(1, 2)))
	copy(keysightHead[len(keysightHead)-12:], packed(little, uint32(4*points)))
	for name, head := range map[string][]byte{
		".isf":         fmt.Appendf(nil, ":WFMPRE:BYT_NR 1;BN_FMT RI;:CURVE #9%d", points),
		".isf as text": fmt.Appendf(nil, ":WFMPRE:BYT_NR 1;BN_FMT RI;NR_PT %d;:CURVE 1,2,", points),
		".wfm":         tekWFM(3, little, 7, 1, make([]int8, 5), at{822: []uint32{0, points, points}}),
		".trc":         lecroy(little, 2, []int8{4, 6}, at{60: uint32(points), 116: uint32(points)}),
		".bin":         keysightHead,
		".raw":         []byte(spiceHeader("real", "", points, "Binary")),
		".raw as text": []byte(spiceHeader("real", "", points, "Values")),
	} {
		file, pipe := &endless{head: head}, &endless{head: head}
		_, fileErr := Read(OfFile(file, MaxBytes, &series.Store{}))
		_, pipeErr := Read(OfPipe(io.NewSectionReader(pipe, 0, math.MaxInt64), &series.Store{}))
		for _, err := range []error{fileErr, pipeErr} {
			if err == nil || !strings.Contains(err.Error(), "more than 250000000 numbers") || max(file.readBytes, pipe.readBytes) > pullBytes {
				t.Errorf("%s: %v, after %d bytes of the file and %d of the pipe", name, err, file.readBytes, pipe.readBytes)
			}
		}
		if _, err := Read(OfFile(file, MaxBytes+1, &series.Store{})); err == nil || !strings.Contains(err.Error(), "over the limit") {
			t.Errorf("%s: a file that is too large gives %v", name, err)
		}
	}
}

func TestLongFramesAreReadAcrossPieces(t *testing.T) {
	const frames, frameRows = 3, 10_007
	var samples []int16
	for n := range frames * (frameRows + 2) {
		samples = append(samples, int16(n%5000))
	}
	f, err := read(tekWFM(3, big, 0, frames, samples, at{15: uint8(2), 822: []uint32{2, 2 * (frameRows + 1), 2 * (frameRows + 2)}}))
	if err != nil || f.Traces[0].Signals[0].Values.Len() != frames*frameRows {
		t.Fatal(err)
	}
	for row, value := range f.Traces[0].Signals[0].Values.All() {
		if want := 0.5*float64(samples[row/frameRows*(frameRows+2)+1+row%frameRows]) + 1; value != want {
			t.Fatalf("row %d holds %g, not %g", row, value, want)
		}
	}
}
