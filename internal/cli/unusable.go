package cli

import (
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
)

// nothingUnderstood says why a source that has been read gave no samples. It is nil if there were some.
func nothingUnderstood(src source.Source, eng *engine.Engine) error {
	for _, channel := range slices.Concat(eng.Channels, eng.Former) {
		if channel.Samples > 0 {
			return nil
		}
	}
	c, why := eng.Counts, ""
	switch {
	case src.Kind() == source.Board && eng.OnlyPrints():
		why = "no whole reply came as the board file describes it. The board printed " + eng.Printed.Quote()
	case src.Kind() == source.Board && c.DamagedBytes > 0:
		why = number.Count(c.DamagedBytes, "byte") + " came that do not fit the board file; check --board, and on a port --baud and --parity"
	case src.Kind() == source.Board:
		why = "no reply or frame with values came; check --board, and on a port the wiring, --baud and --parity"
	case c.Frames == 0 && c.SwappedCRC > 0:
		why = "its frames have their CRC bytes swapped; the firmware must send the CRC little endian"
	case c.Frames == 0 && eng.OnlyPrints():
		why = "it prints readable text, but no line of values came. It printed " + eng.Printed.Quote() + "; print values as in ic:24.0 vce_on:2.01"
	case c.Frames == 0 && c.Damaged > 0 && src.Live():
		why = number.Count(c.DamagedBytes, "byte") + " came, but no frame or text line; check --baud and the wiring. " + source.BoardAdvice
	case c.Frames == 0 && c.Damaged > 0:
		why = "it is no recording, dump of the wire, text lines or table; if an oscilloscope saved it, export it as CSV. " + source.BoardAdvice
	case eng.LastMalformed != nil:
		why = fmt.Sprintf("%s could not be used (the last: %v); `gatescope check` says what to correct", number.Count(c.Malformed, "frame"), eng.LastMalformed)
	case c.BeforeHello > 0:
		why = "no HELLO came to say what the channels are; a board sends one each second"
	case c.Undeclared > 0:
		why = fmt.Sprintf("HELLO does not declare channel %d", eng.UndeclaredID)
	case eng.HasHello:
		why = "the board said HELLO, but sent no SAMPLES"
	case c.MissingParts > 0:
		why = "no part of the recording with samples is intact"
	case src.Live():
		why = "no frame or line of values came; check that the board is powered and sending, or wait longer with --for. A controller that must be asked needs --board"
	default:
		why = "it holds no frame and no row of numbers"
	}
	return fmt.Errorf("%s gave no samples: %s", src.Name(), why)
}

// noUsableRoles is the error for a source that has samples, but none that a command can use.
func noUsableRoles(src source.Source, eng *engine.Engine, needed string) error {
	names := plain.ChannelNames(eng.Channels)
	remedy := "give them roles with --map, such as --map vce=CH1,gate=CH2,ic=CH3"
	if src.Kind() != source.Table && len(names) > 0 {
		remedy = fmt.Sprintf(`give them roles with --map, such as --map "ic=%s"`, names[0])
	}
	return fmt.Errorf("%s has no %s. Its columns are %s: %s", src.Name(), needed, strings.Join(names, ", "), remedy)
}
