package board

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/internal/text/tomldoc"
	"gatescope/serial"
)

// The limits of a board file.
const (
	newestVersion   = 1
	maxSignals      = 200 // This leaves the map room among a stream's 255 channels.
	maxNameRunes    = 60
	maxPayloadBytes = 4096
	maxMarkBytes    = 16 // of sync, id and tail
	maxRequestBytes = 1024
	maxFlushBytes   = 4096
)

// Parities gives each parity by its name.
var Parities = map[string]serial.Parity{"none": serial.ParityNone, "even": serial.ParityEven, "odd": serial.ParityOdd}

// Parse reads a board file. An error names the first wrong key and its line.
func Parse(name string, content []byte) (*Board, error) {
	root, err := tomldoc.Decode(content, "board file")
	if err != nil {
		return nil, err
	}
	root.CheckVersion(newestVersion)
	top := root.Table("version", "protocol", "baud", "parity", "stop_bits", "map", "poll", "frame", "modbus", "fault")
	require(top["version"], "start the file with version = 1")
	require(top["protocol"], `it is "lines", "frames" or "modbus"`)
	b := &Board{
		Name: name, Protocol: Protocol(choice(top["protocol"], string(Lines), string(Frames), string(Modbus))),
		Baud:   wholeOr(top["baud"], serial.DefaultBaud, 1, math.MaxInt32),
		Parity: Parities[choice(top["parity"], "none", "even", "odd")], StopBits: wholeOr(top["stop_bits"], 1, 1, 2),
	}
	b.readPoll(top["poll"])
	if b.Protocol == Frames {
		b.readFrame(top["frame"])
	} else {
		refuse(top["frame"], `is only for protocol = "frames"`)
	}
	if b.Protocol == Modbus {
		b.readModbus(top["modbus"])
	} else {
		refuse(top["modbus"], `is only for protocol = "modbus"`)
	}
	b.readMap(top["map"])
	b.readFault(top["fault"])
	if err := root.Err(); err != nil {
		return nil, err
	}
	return b, nil
}

func (b *Board) readPoll(n node) {
	if !given(n) && b.Protocol != Modbus {
		return
	}
	keys := n.Table("send", "send_hex", "every", "timeout", "names", "flush")
	b.poll = &pollSettings{
		request: append([]byte(keys["send"].Text()), hexBytes(keys["send_hex"], maxRequestBytes)...),
		every:   duration(keys["every"], 100*time.Millisecond, 0), timeout: duration(keys["timeout"], 300*time.Millisecond, time.Millisecond),
		flushBytes: wholeOr(keys["flush"], 0, 0, maxFlushBytes),
	}
	switch {
	case b.Protocol == Modbus:
		for _, key := range []string{"send", "send_hex", "flush"} {
			refuse(keys[key], "is not for Modbus, which sends nothing but reads of its registers")
		}
	case given(keys["send"]) && given(keys["send_hex"]):
		keys["send_hex"].Failf("cannot stand beside send: give one of them")
	case len(b.poll.request) == 0:
		keys["send"].Failf("is missing: give the request as send or send_hex, or leave [poll] out to only listen")
	case len(b.poll.request) > maxRequestBytes:
		keys["send"].Failf("is over the limit of %d bytes", maxRequestBytes)
	}
	if b.Protocol != Lines {
		refuse(keys["names"], `is only for protocol = "lines"`)
	} else if given(keys["names"]) {
		b.readSignals(keys["names"], readName)
	}
}

func readName(n node) signal {
	name, unit := label(n), ""
	if _, _, isRole := rows.RoleNamed(name); !isRole { // as Vce(on) is
		name, unit, _ = number.CutUnit(name)
	}
	return newSignal(name, unit, 1, 0)
}

func (b *Board) readSignals(list node, read func(node) signal) {
	for _, item := range list.List(1, maxSignals) {
		s := read(item)
		if s.Name == "" {
			item.Failf("has an empty name")
		} else if slices.ContainsFunc(b.signals, func(other signal) bool { return other.key() == s.key() }) {
			item.Failf("has the name %q twice", s.key())
		}
		b.signals = append(b.signals, s)
	}
	if len(b.signals) == 1 && b.signals[0].Name == timeName {
		list.Failf("has only the time, t: add a signal")
	}
}

// readPacked reads what a frame's field and a register have in common.
func readPacked(keys map[string]node, types []string, bigEndian bool) signal {
	require(keys["name"], "each signal needs one")
	require(keys["type"], "it is one of "+strings.Join(types, ", "))
	scale := numberOr(keys["scale"], 1)
	if scale == 0 {
		keys["scale"].Failf("cannot be 0, which would erase the signal")
	}
	s := newSignal(label(keys["name"]), label(keys["unit"]), scale, numberOr(keys["offset"], 0))
	s.Coding = codingOf(choice(keys["type"], types...), bigEndian)
	return s
}

func (b *Board) readFrame(n node) {
	require(n, `protocol = "frames" needs a [frame] table`)
	keys := n.Table("sync", "length", "id", "checksum", "tail", "checksum_from", "order", "fields", "each")
	f := &b.frame
	f.sync, f.id, f.tail = hexBytes(keys["sync"], maxMarkBytes), hexBytes(keys["id"], maxMarkBytes), hexBytes(keys["tail"], maxMarkBytes)
	f.checksum, f.bigEndian = checksums[choice(keys["checksum"], checksumNames...)], choice(keys["order"], "little", "big") == "big"
	f.readLength(keys["length"])
	f.checkedFrom = map[string]int{"payload": f.headBytes(), "length": len(f.sync)}[choice(keys["checksum_from"], "payload", "length", "sync")]
	if len(f.sync)+len(f.id)+len(f.tail) == 0 && !f.checksum.isStrong() && b.poll == nil {
		keys["sync"].Failf("is missing: without it, an id, a tail or a CRC, nothing shows where a frame starts")
	}
	f.leastBytes = len(f.id)
	if !given(keys["each"]) {
		require(keys["fields"], "list the payload's fields, or give one type for all as each")
		b.readSignals(keys["fields"], f.readField)
	} else {
		refuse(keys["fields"], "cannot stand beside each: give one of them")
		f.each = codingOf(choice(keys["each"], typeNames...), f.bigEndian)
		f.leastBytes += f.each.Bytes
	}
	if f.leastBytes > f.mostBytes() || f.fixedBytes > 0 && !f.fits(f.fixedBytes) {
		keys["length"].Failf("does not fit the id and a whole number of values, up to %d", maxSignals)
	}
}

func (f *frameLayout) readLength(n node) {
	text, _ := n.Content.(string)
	switch text = strings.ToLower(text); {
	case text == "u8" || text == "u16":
		f.lengthBytes = codingOf(text, f.bigEndian).Bytes
	case text != "" && (text[0] < '0' || text[0] > '9'):
		n.Failf(`cannot be %s: it is the payload's bytes as a number, or the field "u8" or "u16"`, written(n))
	case given(n):
		f.fixedBytes = whole(n, 1, maxPayloadBytes)
	case len(f.tail) == 0:
		require(n, `give the payload's bytes as a number, or the field "u8" or "u16"`)
	}
}

func (f *frameLayout) readField(n node) signal {
	keys := n.Table("name", "type", "at", "scale", "offset", "unit")
	s := readPacked(keys, typeNames, f.bigEndian)
	if s.at = whole(keys["at"], 0, maxPayloadBytes-1); s.at+s.Bytes > f.mostBytes() {
		keys["at"].Failf("puts %s past the payload, whose length is at most %d bytes", s.key(), f.mostBytes())
	}
	f.leastBytes = max(f.leastBytes, s.at+s.Bytes)
	return s
}

func (b *Board) readModbus(n node) {
	const lastRTUUnit = 247
	require(n, `protocol = "modbus" needs a [modbus] table`)
	keys := n.Table("unit_id", "registers", "framing")
	m := &b.modbus
	if given(keys["framing"]) {
		m.framing = choice(keys["framing"], "rtu", "tcp")
	}
	unit := whole(keys["unit_id"], 0, math.MaxUint8)
	if m.unit = byte(unit); unit < 1 || unit > lastRTUUnit {
		m.notForRTU = tomldoc.LineError{Line: keys["unit_id"].Line(), Err: errors.New("modbus.unit_id must be 1 to 247 for RTU")}
	}
	require(keys["registers"], "list the registers to read")
	b.readSignals(keys["registers"], readRegister)
	m.reads = joinRegisters(b.signals)
}

func readRegister(n node) signal {
	keys := n.Table("name", "type", "address", "scale", "offset", "unit", "function", "words")
	s := readPacked(keys, []string{"u16", "i16", "u32", "i32", "f32"}, true)
	s.at = whole(keys["address"], 0, 1<<16-s.Bytes/2)
	s.function = byte(wholeOr(keys["function"], readHolding, readHolding, readInput))
	s.lowWordFirst = choice(keys["words"], "high-first", "low-first") == "low-first"
	return s
}

func (b *Board) readMap(n node) {
	roles, err := rows.Parse(n.Text())
	err = cmp.Or(err, roles.Check())
	if b.signals != nil {
		var own []rows.Signal
		for _, s := range b.signals {
			own = append(own, rows.Signal{Name: s.key(), Unit: s.Unit})
		}
		for _, binding := range roles.Bind(own) {
			err = cmp.Or(err, binding.Err)
		}
	}
	if b.Map = roles; err != nil {
		n.Failf("is wrong: %v", err)
	}
}
