package sim

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
)

// openinverter is the terminal of stm32-sine. It echoes, carries out its buffer when that ends with a line end,
// and empties the buffer when it is full.
type openinverter struct{ buffer []byte }

func (o *openinverter) Run(nowS float64, received []byte) (wire []byte) {
	const bufferBytes = 128
	for _, b := range received {
		wire, o.buffer = append(wire, b), append(o.buffer, b)
		if len(o.buffer) == bufferBytes {
			o.buffer = nil
		} else if b == '\n' || b == '\r' {
			line := strings.TrimSpace(string(o.buffer))
			o.buffer = nil
			return append(wire, o.answer(nowS, line)...) // What came behind the command is lost.
		}
	}
	return wire
}

func (o *openinverter) answer(nowS float64, line string) (reply string) {
	const desat, lagS = 7, 0.1
	m := motorAt(nowS)
	values := map[string]float64{
		"udc": 385 - 14*m.loadShare, "idc": 0.55 * m.peakA, "il1": m.phaseA, "il2": m.phaseB, "tmphs": m.heatSinkC,
		"opmode": 1, "din_desat": 1, "lasterr": 0, "fstat": 7.3,
	}
	if m.tripped {
		values["opmode"], values["din_desat"] = 0, 0
	}
	if nowS > firstTripS+lagS {
		values["lasterr"] = desat
	}
	command, names, _ := strings.Cut(line, " ")
	if line == "" {
		return ""
	} else if command != "get" {
		return "Unknown command sequence\r\n"
	}
	for name := range strings.SplitSeq(names, ",") {
		if value, known := values[name]; known {
			reply += fmt.Sprintf("%.2f\r\n", value)
		} else {
			reply += "Unknown parameter: '" + name + "'\r\n"
		}
	}
	return reply
}

// vesc answers COMM_GET_VALUES as firmware 5.03 does.
type vesc struct{ buffer []byte }

func (v *vesc) Run(nowS float64, received []byte) []byte {
	const getValues, payloadBytes, absOverCurrent = 4, 74, 4
	request := vescPacket([]byte{getValues})
	if v.buffer = append(v.buffer, received...); !bytes.Contains(v.buffer, request) {
		v.buffer = v.buffer[max(0, len(v.buffer)-len(request)):]
		return nil
	}
	v.buffer = nil
	m, payload := motorAt(nowS), []byte{getValues}
	motorA := 0.3 * m.peakA
	for _, value := range []any{
		int16(10 * m.heatSinkC), int16(12 * m.heatSinkC), int32(100 * motorA), int32(100 * motorA * m.loadShare), int32(-20), int32(100 * motorA),
		int16(1000 * m.loadShare), int32(30000 * m.loadShare), int16(10 * (50 - 2*m.loadShare)),
	} {
		payload, _ = binary.Append(payload, binary.BigEndian, value)
	}
	payload = append(payload, make([]byte, payloadBytes-len(payload))...)
	if m.tripped {
		payload[53] = absOverCurrent
	}
	return vescPacket(payload)
}

func vescPacket(payload []byte) []byte {
	var crc uint16
	for _, b := range payload {
		for bit := 7; bit >= 0; bit-- {
			feedback := crc>>15 != uint16(b>>bit&1)
			if crc <<= 1; feedback {
				crc ^= 0x1021
			}
		}
	}
	return append(append([]byte{2, byte(len(payload))}, payload...), byte(crc>>8), byte(crc), 3)
}

// justFloat sends 500 frames a second, and never trips.
type justFloat struct{ frames int }

func (j *justFloat) Run(nowS float64, _ []byte) (wire []byte) {
	const frameHz = 500
	for ; float64(j.frames) < nowS*frameHz; j.frames++ {
		atS := float64(j.frames) / frameHz
		m := motorAt(atS)
		peakA, angle := 0.2*math.Max(m.peakA, 30), 2*math.Pi*5*atS
		for _, value := range []float64{peakA * math.Sin(angle), peakA * math.Sin(angle-2*math.Pi/3), 48 - peakA/20, m.heatSinkC, math.Inf(1)} {
			wire = binary.LittleEndian.AppendUint32(wire, math.Float32bits(float32(value))) // The tail is an infinity.
		}
	}
	return wire
}
