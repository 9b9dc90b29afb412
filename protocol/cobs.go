package protocol

// In COBS each run of non-zero bytes is led by its length plus one. A zero follows each run, except
// the last and one of the full length.
const (
	fullRunCode     = 0xFF
	maxEncodedBytes = maxBodyBytes + maxBodyBytes/(fullRunCode-1) + 1
)

func appendCOBS(wire, body []byte) []byte {
	codeAt := len(wire)
	wire = append(wire, 1)
	for _, b := range body {
		if b != 0 {
			wire = append(wire, b)
			wire[codeAt]++
		}
		if b == 0 || wire[codeAt] == fullRunCode {
			codeAt = len(wire)
			wire = append(wire, 1)
		}
	}
	return wire
}

// decodeCOBS decodes into room, which must be as long as encoded. It reports whether the last run
// ends where encoded does; if not, the body is still right as far as it goes.
//
// Sample data is full of zeros and so of short runs. Copying a block at once and then turning its
// codes into zeros is several times faster than copying run by run.
func decodeCOBS(room, encoded []byte) (body []byte, whole bool) {
	const blockBytes = 1024
	at, copied, skipped := 0, 1, 1 // room[n-skipped] stands for encoded[n]
	for at < len(encoded) {
		end := min(at+blockBytes, len(encoded))
		if reach := min(end+fullRunCode, len(encoded)); reach > copied {
			copy(room[copied-skipped:], encoded[copied:reach])
			copied = reach
		}
		next, code := zeroCodes(room[:end-skipped], at-skipped, encoded[at])
		at = next + skipped
		switch {
		case at >= len(encoded):
		case code == fullRunCode: // No zero follows it, so what comes after moves up.
			copied, skipped = at+1, skipped+1
		default:
			room[at-skipped] = 0
		}
	}
	return room[:copied-skipped], at == len(encoded)
}

// zeroCodes follows the chain of codes from one, and puts a zero in the place of each. It stops at the end of
// the block or after a full run, and returns where the last code points.
func zeroCodes(block []byte, at int, code byte) (next int, last byte) {
	for at += int(code); uint(at) < uint(len(block)) && code != fullRunCode; at += int(code) {
		code, block[at] = block[at], 0
	}
	return at, code
}
