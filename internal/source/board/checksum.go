package board

import "hash/crc32"

type checksum struct {
	bytes int
	of    func(data []byte) uint64
}

var (
	checksumNames = []string{"none", "sum8", "xor8", "crc16-xmodem", "crc16-modbus", "crc32"}
	checksums     = map[string]checksum{
		"none":         {0, func([]byte) uint64 { return 0 }},
		"sum8":         {1, sum8},
		"xor8":         {1, xor8},
		"crc16-xmodem": {2, crc16XModem},
		"crc16-modbus": {2, crc16Modbus},
		"crc32":        {4, func(data []byte) uint64 { return uint64(crc32.ChecksumIEEE(data)) }},
	}
)

// isStrong is true of a checksum that noise all but never passes.
func (c checksum) isStrong() bool { return c.bytes > 1 }

func sum8(data []byte) uint64 {
	var sum byte
	for _, b := range data {
		sum += b
	}
	return uint64(sum)
}

func xor8(data []byte) uint64 {
	var sum byte
	for _, b := range data {
		sum ^= b
	}
	return uint64(sum)
}

var xmodemTable, modbusTable = func() (xmodem, modbus [256]uint16) {
	for n := range uint16(256) {
		x, m := n<<8, n
		for range 8 {
			x, m = x<<1^x>>15*0x1021, m>>1^m&1*0xA001
		}
		xmodem[n], modbus[n] = x, m
	}
	return xmodem, modbus
}()

// crc16XModem has the polynomial 0x1021 and starts at 0.
func crc16XModem(data []byte) uint64 {
	var crc uint16
	for _, b := range data {
		crc = crc<<8 ^ xmodemTable[byte(crc>>8)^b]
	}
	return uint64(crc)
}

// crc16Modbus has the polynomial 0x8005, reflected, and starts at 0xFFFF.
func crc16Modbus(data []byte) uint64 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc = crc>>8 ^ modbusTable[byte(crc)^b]
	}
	return uint64(crc)
}
