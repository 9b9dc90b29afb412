package waveform

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// fields reads a header by offset. Its user checks the header's length first.
type fields struct {
	data []byte
	big  bool // The most significant byte comes first.
}

func (h fields) order() binary.ByteOrder {
	if h.big {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func (h fields) from(at int64) fields { return fields{h.data[at:], h.big} }
func (h fields) u16(at int64) int64   { return int64(h.order().Uint16(h.data[at:])) }
func (h fields) u32(at int64) int64   { return int64(h.order().Uint32(h.data[at:])) }
func (h fields) f64(at int64) float64 { return math.Float64frombits(h.order().Uint64(h.data[at:])) }
func (h fields) f32(at int64) float64 {
	return asTyped(float64(math.Float32frombits(uint32(h.u32(at)))))
}

func (h fields) text(at, length int64) string {
	text, _, _ := bytes.Cut(h.data[at:at+length], []byte{0})
	return strings.TrimSpace(string(text))
}

// asTyped undoes a trip through float32, which makes 1.0000000117e-07 of 1e-07.
func asTyped(value float64) float64 {
	if float64(float32(value)) == value {
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', -1, 32), 64)
	}
	return value
}
