package series

import (
	"errors"
	"io"
	"math"
	"sync"

	"gatescope/internal/text/number"
)

var scratch = sync.Pool{New: func() any { return new([8 * 4 * pieceRows]byte) }}

// InFile is a series whose numbers stay in a file, stride bytes apart. They lie in segments of segmentRows,
// each of which starts at an offset of its own.
func (s *Store) InFile(file io.ReaderAt, coding number.Coding, stride, rows, segmentRows int, offsetOf func(segment int) int64) Series {
	return New(rows, func(from int, into []float64) {
		buffer := scratch.Get().(*[8 * 4 * pieceRows]byte)
		defer scratch.Put(buffer)
		for len(into) > 0 {
			segment, skip := from/segmentRows, from%segmentRows
			piece := into[:min(len(into), segmentRows-skip, len(buffer)/stride)]
			data := buffer[:(len(piece)-1)*stride+coding.Bytes]
			if n, err := file.ReadAt(data, offsetOf(segment)+int64(skip)*int64(stride)); n < len(data) {
				if errors.Is(err, io.EOF) {
					err = errors.New("the file became shorter while it was read; wait until it is saved, and open it again")
				}
				s.Fail(err)
				for row := range into {
					into[row] = math.NaN()
				}
				return
			}
			coding.Decode(piece, data, stride)
			from, into = from+len(piece), into[len(piece):]
		}
	})
}
