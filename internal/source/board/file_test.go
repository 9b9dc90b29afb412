package board_test

import (
	"strings"
	"testing"

	"gatescope/internal/source/board"
)

const packedStruct = `version = 1
protocol = "frames"
[frame]
sync = "AA BB"
length = 3
checksum = "sum8"
fields = [{name="ic", at=0, type="i16", scale=0.1, unit="A"}, {name="flags", at=2, type="u8"}]
[fault]
signal = "flags"
bits = {0="DESAT", 3="UVLO"}
`

const oneRegister = `version = 1
protocol = "modbus"
baud = 19200
parity = "even"
[modbus]
unit_id = 1
registers = [{name="v_bus", address=100, function=4, type="f32", words="low-first", unit="V"}]
`

func TestAWrongKeyIsNamedWithItsLine(t *testing.T) {
	lines, _ := board.PresetText("openinverter")
	for _, c := range []struct{ file, old, changed, want string }{
		{packedStruct, "version = 1", "", "version is missing"},
		{packedStruct, "version = 1", "version = 2\nnovel = 1", "line 1: version is 2"},
		{packedStruct, `"frames"`, `"frame"`, "line 2: protocol"},
		{packedStruct, "checksum =", "chekcsum =", `line 6: unknown key "chekcsum"; did you mean checksum?`},
		{packedStruct, "sum8", "crc8", "line 6: frame.checksum"},
		{packedStruct, "AA BB", "AA B", "line 4: frame.sync"},
		{packedStruct, `sync = "AA BB"`, "", "frame.sync is missing"},
		{packedStruct, "length = 3", "", "frame.length is missing"},
		{packedStruct, "length = 3", "length = 99999", "line 5: frame.length"},
		{packedStruct, "length = 3", `length = "u32"`, "line 5: frame.length"},
		{packedStruct, "at=2", "at=3", "line 7: frame.fields.at"},
		{packedStruct, "at=2, ", "", "line 7: frame.fields.at is missing"},
		{packedStruct, "i16", "i24", "line 7: frame.fields.type"},
		{packedStruct, "0.1", "0", "line 7: frame.fields.scale"},
		{packedStruct, "0.1", `"big"`, "line 7: frame.fields.scale"},
		{packedStruct, `name="flags"`, `name="IC"`, `"ic" twice`},
		{packedStruct, `signal = "flags"`, `signal = "flag"`, "line 9: fault.signal"},
		{packedStruct, "3=", "64=", "line 10: fault.bits.64"},
		{packedStruct, "UVLO", `\u001b[2J`, "line 10: fault.bits.3"},
		{packedStruct, "[frame]", "map = \"v_bus=udc\"\n[frame]", "line 3: map"},
		{packedStruct, "[frame]", "stop_bits = 3\n[frame]", "line 3: stop_bits"},
		{packedStruct, "[frame]", "baud = \"fast\"\n[frame]", "line 3: baud"},
		{oneRegister, "even", "mark", "line 4: parity"},
		{oneRegister, "function=4", "function=6", "line 7: modbus.registers.function"},
		{oneRegister, "f32", "f64", "line 7: modbus.registers.type"},
		{oneRegister, "100", "65535", "line 7: modbus.registers.address"},
		{oneRegister, "unit_id = 1", "", "modbus.unit_id is missing"},
		{oneRegister, "[modbus]", "[poll]\nsend_hex = \"01 06\"\n[modbus]", "line 6: poll.send_hex"},
		{lines, "flush = 128", "every = 100", "poll.every"},
		{lines, "flush = 128", `send_hex = "01"`, "poll.send_hex"},
		{lines, "latches = true", `latches = "yes"`, "fault.latches"},
		{lines, `"din_desat", value`, `"desat", value`, "fault.live.signal"},
	} {
		_, err := board.Parse("test", []byte(strings.Replace(c.file, c.old, c.changed, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s for %s: got %v, want %s", c.changed, c.old, err, c.want)
		}
	}
}

func TestABroadcastUnitIsOnlyForTCP(t *testing.T) {
	b := parse(t, strings.Replace(oneRegister, "unit_id = 1", "unit_id = 0", 1))
	if err := b.Check(false); err == nil || !strings.Contains(err.Error(), "line 6: modbus.unit_id") || b.Check(true) != nil {
		t.Errorf("got %v for RTU and %v for TCP", err, b.Check(true))
	}
}

func FuzzBoardFile(f *testing.F) {
	for _, text := range append([]string{packedStruct, oneRegister, numbered}, board.Presets...) {
		if preset, found := board.PresetText(text); found {
			text = preset
		}
		f.Add(text, []byte("\xaa\xbb\x01\x02\x03\x06\x01\x04\x04\x00\x00\x80\x7f1\r\n2\r\n"))
	}
	f.Fuzz(func(_ *testing.T, text string, wire []byte) {
		if b, err := board.Parse("fuzz", []byte(text)); err == nil && !b.OnlyPrints() {
			decode(b, wire, 5)
		}
	})
}
