package textfile

import (
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// EncodingOf is the encoding in which to add text to a file. It neither writes nor strips a byte-order mark.
func EncodingOf(data []byte) encoding.Encoding {
	if wide := wideEncoding(data); wide != nil {
		return wide
	}
	// A crash may have cut the last character.
	whole := data
	for cut := 1; cut < utf8.UTFMax && cut <= len(data); cut++ {
		if end := data[len(data)-cut:]; utf8.RuneStart(end[0]) && !utf8.FullRune(end) {
			whole = data[:len(data)-cut]
		}
	}
	if utf8.Valid(whole) || hasUTF8Mark(data) {
		return encoding.Nop
	}
	if legacy := legacyEncoding(data[:min(len(data), headBytes)]); legacy != nil {
		return legacy
	}
	return charmap.Windows1252
}

func hasUTF8Mark(data []byte) bool {
	first, _ := utf8.DecodeRune(data)
	return first == '\uFEFF'
}
