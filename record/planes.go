package record

import (
	"gatescope/internal/dsp/simd"
	"gatescope/protocol"
)

// Neighbouring samples of a channel differ by little more than noise, which a compressor cannot see
// in rows of codes. So in a stored block the codes of each SAMPLES entry with several rows are
// replaced by two planes: the low bytes and then the high bytes of the steps, channel by channel.
//
//	d = code − previous code (0 before the first row),  step = (d << 1) XOR (d >> 15), as 16 bits

// appendInPlanes appends an entry as it is stored.
func appendInPlanes(entries []byte, entry *Entry) []byte {
	entries = AppendEntry(entries, entry.Frame)
	if s := &entry.Samples; s.Rows() > 1 {
		toPlanes(entries[len(entries)-len(s.Codes):], s.Codes, len(s.Channels))
	}
	return entries
}

// undoPlanes turns a stored block's entries back, in place.
func undoPlanes(entries []byte) {
	var room [protocol.MaxPayloadBytes]byte
	for frame := range Entries(entries) {
		if s := samplesInPlanes(frame); s.Codes != nil {
			fromPlanes(s.Codes, append(room[:0], s.Codes...), len(s.Channels))
		}
	}
}

// isMostlyPlanes holds if headers and other entries, which repeat themselves, are too few to matter.
func isMostlyPlanes(entries []byte) bool {
	const leastShare = 0.95
	size := 0
	for frame := range Entries(entries) {
		size += len(samplesInPlanes(frame).Codes)
	}
	return float64(size) >= leastShare*float64(len(entries))
}

// samplesInPlanes is empty for an entry that is stored as it came.
func samplesInPlanes(frame protocol.Frame) protocol.Samples {
	if frame.Type == protocol.TypeSamples {
		if s, err := protocol.ParseSamples(frame.Payload); err == nil && s.Rows() > 1 {
			return s
		}
	}
	return protocol.Samples{}
}

func toPlanes(planes, codes []byte, channels int) {
	rows := len(codes) / 2 / channels
	for channel := range channels {
		column := simd.Column{Codes: codes[2*channel:], StrideBytes: 2 * channels}
		column.Steps(planes[channel*rows:][:rows], planes[(channels+channel)*rows:][:rows])
	}
}

func fromPlanes(codes, planes []byte, channels int) {
	rows := len(codes) / 2 / channels
	for channel := range channels {
		low, high := planes[channel*rows:][:rows], planes[(channels+channel)*rows:][:rows]
		var code uint16
		for row, at := 0, 2*channel; row < len(low); row, at = row+1, at+2*channels {
			step := uint16(high[row])<<8 | uint16(low[row])
			code += step>>1 ^ -(step & 1)
			codes[at+1], codes[at] = byte(code>>8), byte(code)
		}
	}
}
