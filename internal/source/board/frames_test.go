package board_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/source/board"
)

func framesFile(keys string) string { return "version = 1\nprotocol = \"frames\"\n[frame]\n" + keys }

func sumOf(name string, data []byte) []byte {
	var sum, xor byte
	for _, b := range data {
		sum, xor = sum+b, xor^b
	}
	return map[string][]byte{
		"sum8": {sum}, "xor8": {xor},
		"crc16-xmodem": binary.BigEndian.AppendUint16(nil, uint16(crc(data, 16, 0x1021, 0, 0, false))),
		"crc16-modbus": binary.BigEndian.AppendUint16(nil, uint16(crc(data, 16, 0x8005, 0xFFFF, 0, true))),
		"crc32":        binary.BigEndian.AppendUint32(nil, uint32(crc(data, 32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true))),
	}[name]
}

func TestEachChecksumInEachOrderAndFromEachPlace(t *testing.T) {
	// The catalogue's check values hold the test's own CRC to account.
	for name, check := range map[string]string{"crc16-xmodem": "31c3", "crc16-modbus": "4b37", "crc32": "cbf43926"} {
		equal(t, name, fmt.Sprintf("%x", sumOf(name, []byte("123456789"))), check)
	}
	for _, name := range []string{"sum8", "xor8", "crc16-xmodem", "crc16-modbus", "crc32"} {
		for from, skipped := range map[string]int{"sync": 0, "length": 2, "payload": 4} {
			for order, turn := range map[string]func([]byte){"big": func([]byte) {}, "little": slices.Reverse[[]byte]} {
				frame := func(value int16) []byte {
					length, number := []byte{0, 3}, binary.BigEndian.AppendUint16(nil, uint16(value))
					turn(length)
					turn(number)
					head := join([]byte{0xAA, 0x51}, length, []byte{7}, number)
					sum := sumOf(name, head[skipped:])
					turn(sum)
					return append(head, sum...)
				}
				damaged := frame(2)
				damaged[5] ^= 0x10
				file := framesFile(fmt.Sprintf("sync='AA 51'\nlength='u16'\nid='07'\nchecksum=%q\nchecksum_from=%q\norder=%q\n"+
					"fields=[{name='x', at=1, type='i16', scale=0.1, offset=1}]", name, from, order))
				equal(t, name+from+order, decodeAnyhow(t, file, join(frame(-123), damaged, frame(3000)), "x"), "-11.3|301")
			}
		}
	}
}

func TestEveryTypeAndUnit(t *testing.T) {
	wire, _ := binary.Append([]byte{0x5A}, binary.LittleEndian, struct {
		A uint8
		B int8
		C uint16
		D int16
		E uint32
		F int32
		G float32
		H float64
	}{200, -2, 60000, -1733, 4e9, -7, 1.5, math.NaN()})
	file := framesFile(`sync="0x5A"
length=26
fields=[{name="a",at=0,type="u8"},{name="b",at=1,type="i8"},{name="c",at=2,type="u16"},{name="Vce_on.1",at=4,type="i16",unit="mV"},
{name="e",at=6,type="u32"},{name="f",at=10,type="i32"},{name="g",at=14,type="f32"},{name="h",at=18,type="f64"}]`)
	equal(t, "row", decodeAnyhow(t, file, wire, "a", "b", "c", "vce_on.1", "e", "f", "g", "h"), "200 -2 60000 -1.733 4e+09 -7 1.5 -")
}

func TestACounterForTheTimeMayOverflow(t *testing.T) {
	file := framesFile("sync='5A'\nlength=3\nfields=[{name='t',at=0,type='u16',unit='ms'},{name='x',at=2,type='u8'}]")
	got := decodeAnyhow(t, file, []byte{0x5A, 0xE8, 0xFD, 1, 0x5A, 0xD0, 0x01, 2}, "t", "x")
	equal(t, "rows", got, "65 1|66 2")
}

func TestNoiseWithTheSyncCostsOnlyTheFramesThatItHit(t *testing.T) {
	for _, c := range []struct{ checksum, length string }{{"sum8", "4"}, {"xor8", "'u8'"}, {"crc16-xmodem", "'u8'"}, {"crc32", "4"}, {"none", "4"}} {
		file := framesFile(fmt.Sprintf("sync='AA BB'\norder='big'\nlength=%s\nchecksum=%q\nfields=[{name='n',at=0,type='u16'}]", c.length, c.checksum))
		random := rand.New(rand.NewPCG(1, 2))
		var wire []byte
		var want []string
		for n := range 600 {
			payload := []byte{byte(n >> 8), byte(n), 1, byte(random.Uint32())}
			if n%7 == 0 && c.checksum != "none" {
				payload[2], payload[3] = 0xAA, 0xBB
			}
			frame := []byte{0xAA, 0xBB, 4}
			if c.length == "4" {
				frame = frame[:2]
			}
			frame = join(frame, payload, sumOf(c.checksum, payload))
			switch n % 5 {
			case 1:
				wire = append(wire, frame[:2+random.IntN(4)]...)
				continue
			case 4:
				wire = append(wire, 0xAA, 0xBB, byte(random.Uint32()))
			}
			wire, want = append(wire, frame...), append(want, fmt.Sprint(n))
		}
		equal(t, fmt.Sprint(c), decodeAnyhow(t, file, wire, "n"), strings.Join(want, "|"))
	}
}

var vescPoll = []byte{2, 1, 4, 0x40, 0x84, 3}

func vescFrame(payload []byte) []byte {
	return join([]byte{2, byte(len(payload))}, payload, sumOf("crc16-xmodem", payload), []byte{3})
}

func vescValues(payloadBytes int, decivolts uint16, fault byte) []byte {
	payload := make([]byte, 80)
	payload[0], payload[53] = 4, fault
	binary.BigEndian.PutUint16(payload[27:], decivolts)
	return vescFrame(payload[:payloadBytes])
}

func TestVESCOfEachFirmwareAmongOtherMessages(t *testing.T) {
	wire := join(vescPoll, vescValues(74, 481, 0), vescFrame([]byte("\x15hello")), vescValues(73, 482, 33), []byte{2, 250},
		vescValues(53, 999, 0), vescValues(59, 483, 40))
	equal(t, "rows", decodeAnyhow(t, "vesc", wire, "v_in"), "48.1|48.2|48.3")
	equal(t, "trips", decode(parse(t, "vesc"), wire, 64).causes(), "ABS_OVERSPEED code_40")
}

func floats(values ...float32) []byte {
	wire, _ := binary.Append(nil, binary.LittleEndian, values)
	return append(wire, 0, 0, 0x80, 0x7F)
}

func TestJustFloat(t *testing.T) {
	picture := join(floats(7, 7), floats(7, 7), floats(7, 7), []byte{1})
	header, _ := binary.Append(nil, binary.LittleEndian, []int32{0, int32(len(picture)), 8, 8, 24, 0x7F800000, 0x7F800000})
	holdsTail := math.Float32frombits(0x40007F80) // after a zero
	for name, c := range map[string]struct {
		wire []byte
		want string
	}{
		"a cut start":  {join(floats(9, 9), floats(1, 2), floats(3, 4)), "1 2 -|3 4 -"},
		"a lost value": {join(floats(), floats(1, 2), floats(3, 4), floats(6), floats(7, 8)), "1 2 -|3 4 -|7 8 -"},
		"a lost byte":  {join(floats(), floats(1, 2), floats(3, 4), floats(5, 6)[1:], floats(7, 8)), "1 2 -|3 4 -|7 8 -"},
		"a lost tail":  {join(floats(), floats(1, 2), floats(3, 4), floats(5, 6)[:8], floats(7, 8), floats(9, 1)), "1 2 -|3 4 -|9 1 -"},
		"a new width":  {join(floats(), floats(1, 2), floats(3, 4), floats(5, 6, 7), floats(8, 9, 1)), "1 2 -|3 4 -|5 6 7|8 9 1"},
		"an image":     {join(floats(), floats(1, 2, 3, 4, 5), floats(2, 2, 3, 4, 5), header, picture, floats(3, 2, 3, 4, 5)), "1 2 3|2 2 3|3 2 3"},
		"a false tail": {join(floats(), floats(1, 2), floats(3, 4), floats(0, holdsTail), floats(5, 6)), fmt.Sprintf("1 2 -|3 4 -|0 %v -|5 6 -", float64(holdsTail))},
	} {
		equal(t, name, decodeAnyhow(t, "justfloat", c.wire, "CH1", "CH2", "CH3"), c.want)
	}
}

func TestGuessNamesOnlyAPresetThatFits(t *testing.T) {
	noise := make([]byte, 4096)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	equal(t, "noise", board.Guess(noise), "")
	equal(t, "vesc", board.Guess(bytes.Repeat(vescValues(73, 480, 0), 5)[9:]), "vesc")
	equal(t, "justfloat", board.Guess(sim.NewController("justfloat").Run(0.1, nil)), "justfloat")
}

func FuzzFrames(f *testing.F) {
	boards := []*board.Board{
		parse(f, "vesc"), parse(f, "justfloat"), parse(f, "openinverter"), parse(f, packedStruct), parse(f, oneRegister),
		parse(f, oneRegister+"framing='tcp'"), parse(f, framesFile("sync='AA'\nlength='u16'\neach='u8'")),
		parse(f, framesFile("sync='AA'\nid='01'\nchecksum='xor8'\ntail='0D 0A'\neach='i16'")),
	}
	for n := range boards {
		f.Add(uint8(n), uint8(3), join(vescValues(59, 1, 1), floats(1, 2), floats(1, 2), rtu(1, 4, 4, 0, 0, 0x44, 0x16), []byte("\xaa\xbb\x01\x00\x01\x021\r\n")))
	}
	f.Fuzz(func(t *testing.T, which, pieceBytes uint8, wire []byte) {
		s := decode(boards[int(which)%len(boards)], wire, 1+int(pieceBytes))
		if c := s.engine.Counts; c.Malformed > 0 || c.DamagedBytes > int64(len(wire)) || len(s.rows) > len(wire) {
			t.Errorf("%d bytes gave %d rows and %+v", len(wire), len(s.rows), c)
		}
	})
}
