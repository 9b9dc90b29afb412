package board

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"gatescope/internal/source/rows"
)

// From the Modbus Application Protocol Specification.
const (
	readHolding, readInput = 3, 4
	exceptionBit           = 0x80
	maxRegisters           = 125
	tcpHeadBytes           = 6 // transaction, protocol and length
	requestBytes           = 6 // unit, function, address and count
)

var exceptionNames = map[byte]string{
	1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure", 5: "acknowledge",
	6: "device busy", 10: "gateway path unavailable", 11: "the device behind the gateway does not answer",
}

type modbusSettings struct {
	unit      byte
	framing   string // empty to follow the source
	notForRTU error  // about the unit
	reads     []registerRead
}

// registerRead is one request, for registers that adjoin.
type registerRead struct {
	function       byte
	address, count int
	signals        []signal
}

// joinRegisters leaves out every register that the file does not name, since a drive may refuse it.
func joinRegisters(signals []signal) (reads []registerRead) {
	sorted := slices.SortedStableFunc(slices.Values(signals), func(a, b signal) int {
		return cmp.Or(cmp.Compare(a.function, b.function), cmp.Compare(a.at, b.at))
	})
	for _, s := range sorted {
		end, last := s.at+s.Bytes/2, len(reads)-1
		if last < 0 || reads[last].function != s.function || s.at > reads[last].address+reads[last].count || end-reads[last].address > maxRegisters {
			reads, last = append(reads, registerRead{function: s.function, address: s.at}), last+1
		}
		reads[last].count, reads[last].signals = max(reads[last].count, end-reads[last].address), append(reads[last].signals, s)
	}
	return reads
}

func (r *registerRead) message(unit byte) []byte {
	return []byte{unit, r.function, byte(r.address >> 8), byte(r.address), byte(r.count >> 8), byte(r.count)}
}

// isAnsweredBy looks at a message's function and its count of bytes.
func (r *registerRead) isAnsweredBy(message []byte) bool {
	return message[1] == r.function|exceptionBit || message[1] == r.function && int(message[2]) == 2*r.count
}

// mayBeConfused is true of two reads whose RTU replies look alike, since a reply does not name its address.
func (m *modbusSettings) mayBeConfused(a, b int) bool {
	return a != b && m.reads[a].function == m.reads[b].function && m.reads[a].count == m.reads[b].count
}

// Which read a reply belongs to, if not one of the file's.
const (
	unknownRead = -1 // a dump has shown no request
	foreignRead = -2 // it has shown another master's
)

// modbusReader reads the replies to its own requests, or those in a dump.
type modbusReader struct {
	*modbusSettings
	out   *Decoder
	isTCP bool

	buffer      []byte
	asked       int
	request     []byte
	transaction uint16
	lastRead    int    // in a dump
	exceptions  []byte // the last of each read, so that each is told once
	fields      []rows.Field
}

func (r *modbusReader) ask(read int) []byte {
	r.out.damage(len(r.buffer))
	message := r.reads[read].message(r.unit)
	r.buffer, r.asked = r.buffer[:0], read
	if r.transaction++; r.isTCP {
		r.request = append([]byte{byte(r.transaction >> 8), byte(r.transaction), 0, 0, 0, requestBytes}, message...)
	} else {
		r.request = binary.LittleEndian.AppendUint16(message, uint16(crc16Modbus(message)))
	}
	return r.request
}

func (r *modbusReader) feed(chunk []byte) {
	r.buffer = append(r.buffer, chunk...)
	r.scan(false)
}

func (r *modbusReader) pause() {}

func (r *modbusReader) end() {
	r.scan(true)
	r.asked = unknownRead
}

func (r *modbusReader) scan(isLast bool) {
	data := r.buffer
	for len(data) > 0 {
		next := r.rtuMessage
		if r.isTCP {
			next = r.tcpMessage
		}
		message, size, found := next(data)
		if found == unfinished && !isLast {
			break
		}
		if found != intact {
			r.out.damage(1)
			size = 1
		} else if message != nil {
			r.take(message)
		}
		data = data[size:]
	}
	r.buffer = r.buffer[:copy(r.buffer, data)]
}

func (r *modbusReader) rtuMessage(data []byte) (message []byte, size int, found verdict) {
	const crcBytes = 2
	if len(data) < 3 {
		return nil, 0, unfinished
	}
	sizes := []int{requestBytes, 3 + int(data[2])}
	switch function := data[1] &^ exceptionBit; {
	case function != readHolding && function != readInput:
		return nil, 0, noFrame
	case data[1]&exceptionBit != 0:
		sizes = []int{3}
	case data[2]%2 != 0 || r.out.polls() && !slices.ContainsFunc(r.reads, func(read registerRead) bool { return read.isAnsweredBy(data) }):
		sizes = sizes[:1] // Noise must not make it wait for a long reply.
	}
	for _, size := range sizes {
		if len(data) < size+crcBytes {
			found = unfinished
		} else if crc16Modbus(data[:size+crcBytes]) == 0 && (size != requestBytes || !r.out.polls() || bytes.HasPrefix(data, r.request)) {
			return data[:size], size + crcBytes, intact
		}
	}
	return nil, 0, found
}

// tcpMessage returns no message for the reply to an earlier request.
func (r *modbusReader) tcpMessage(data []byte) (message []byte, size int, found verdict) {
	if len(data) < tcpHeadBytes+3 {
		return nil, 0, unfinished
	}
	length, message := int(binary.BigEndian.Uint32(data[2:])), data[tcpHeadBytes:] // with the protocol's number, 0
	isException := message[1]&exceptionBit != 0
	switch {
	case isException && length != 3, !isException && length != requestBytes && length != 3+int(message[2]):
		return nil, 0, noFrame
	case len(message) < length:
		return nil, 0, unfinished
	case r.out.polls() && binary.BigEndian.Uint16(data) != r.transaction:
		return nil, tcpHeadBytes + length, intact
	}
	return message[:length], tcpHeadBytes + length, intact
}

func (r *modbusReader) take(message []byte) {
	if len(message) == requestBytes { // A reply has an odd size.
		if !r.out.polls() {
			r.asked = slices.IndexFunc(r.reads, func(read registerRead) bool { return bytes.Equal(read.message(r.unit), message) })
			if r.asked < 0 {
				r.asked = foreignRead
			}
		}
		return
	}
	read := r.asked
	if !r.out.polls() {
		read = r.readInDump(message)
	}
	if read < 0 || message[0] != r.unit || !r.reads[read].isAnsweredBy(message) {
		return
	}
	r.decode(read, message)
	if r.out.polls() {
		r.out.reply(r.fields, r.out.writer.Now)
		return
	}
	if read <= r.lastRead {
		r.out.endRow()
	}
	r.out.addToRow(r.fields, r.out.writer.Now)
	if r.lastRead = read; read == len(r.reads)-1 {
		r.out.endRow()
	}
}

// readInDump goes by the request before a reply, or else by the reply's size.
func (r *modbusReader) readInDump(message []byte) int {
	read := r.asked
	if r.asked = unknownRead; read != unknownRead {
		return read
	}
	answered := func(read registerRead) bool { return read.isAnsweredBy(message) }
	if read = slices.IndexFunc(r.reads, answered); read >= 0 && slices.ContainsFunc(r.reads[read+1:], answered) {
		r.out.caution("a reply has no request before it and fits several of the board file's, so it gave no values")
		return unknownRead
	}
	return read
}

func (r *modbusReader) decode(n int, message []byte) {
	read := &r.reads[n]
	if r.fields = r.fields[:0]; message[1]&exceptionBit != 0 {
		if code := message[2]; code != r.exceptions[n] {
			r.exceptions[n] = code
			r.out.warn(fmt.Sprintf("Modbus exception %d (%s) for %s: function %d, address %d, count %d",
				code, cmp.Or(exceptionNames[code], "not a standard one"), read.signals[0].key(), read.function, read.address, read.count))
		}
		return
	}
	r.exceptions[n] = 0
	for _, s := range read.signals {
		data := message[3+2*(s.at-read.address):]
		if s.lowWordFirst && s.Bytes == 4 {
			data = []byte{data[2], data[3], data[0], data[1]}
		}
		r.fields = append(r.fields, s.field(s.Read(data)))
	}
}
