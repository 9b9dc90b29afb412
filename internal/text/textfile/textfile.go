// Package textfile turns text as people save it into UTF-8 with no byte-order mark.
//
// A mark decides the encoding. Without one, UTF-16 shows in its zero bytes, and some legacy code
// pages in the words of a bench. Anything else is read as UTF-8, with each byte that is not UTF-8
// taken from Windows-1252. Digits and ASCII names are the same in every legacy code page, so a wrong
// guess can garble a label but not a number.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// How much of a file is looked at to tell its encoding.
const (
	headBytes     = 4096
	wideHeadBytes = 512
)

// ErrBinary is returned for data that is text in no encoding.
var ErrBinary = errors.New("this is binary data, not text; save or export it as CSV or plain text")

// ToUTF8 returns text as UTF-8.
func ToUTF8(data []byte) []byte {
	text, _ := io.ReadAll(NewReader(bytes.NewReader(data))) // Reading memory cannot fail, and the decoders replace what is invalid.
	return text
}

// Decode is [ToUTF8] for a whole file, which it refuses if that is no text.
func Decode(data []byte) ([]byte, error) {
	text := ToUTF8(data)
	if bytes.IndexByte(text, 0) >= 0 {
		return nil, ErrBinary
	}
	return text, nil
}

// NewReader returns a reader of r's text as UTF-8. It waits for the first 4096 bytes, so it is for
// files, not for live links.
func NewReader(r io.Reader) io.Reader {
	return withoutMark(func(head []byte) transform.Transformer {
		if wide := wideEncoding(head); wide != nil {
			return wide.NewDecoder()
		}
		if legacy := legacyEncoding(head); legacy != nil {
			return legacy.NewDecoder()
		}
		return mixedDecoder{}
	}, r)
}

// NewReaderFor is [NewReader] for an encoding that the user names, such as "cp850" or "shift_jis".
// An empty name leaves it to be detected.
func NewReaderFor(r io.Reader, name string) (io.Reader, error) {
	if name == "" {
		return NewReader(r), nil
	}
	named, err := htmlindex.Get(name)
	if err != nil {
		named, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || named == nil {
		return nil, fmt.Errorf("unknown encoding %q; try utf-8, utf-16le, windows-1252, cp850, macintosh, gbk or shift_jis",
			strings.ToLower(name))
	}
	return withoutMark(func([]byte) transform.Transformer { return named.NewDecoder() }, r), nil
}

// IsWide reports whether a file that starts with head is in UTF-16 or UTF-32.
func IsWide(head []byte) bool {
	return wideEncoding(head) != nil
}

func withoutMark(choose func(head []byte) transform.Transformer, r io.Reader) io.Reader {
	head := make([]byte, headBytes)
	n, err := io.ReadFull(r, head)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		r = failedReader{io.EOF}
	case err != nil:
		r = failedReader{err}
	}
	whole := bufio.NewReaderSize(io.MultiReader(bytes.NewReader(head[:n]), r), 64<<10)
	text := bufio.NewReader(transform.NewReader(whole, choose(head[:n])))
	const mark = "\uFEFF"
	for {
		start, err := text.Peek(len(mark))
		if err != nil { // Peek hands its error over only once.
			return io.MultiReader(bytes.NewReader(start), failedReader{err})
		}
		if string(start) != mark {
			return text
		}
		_, _ = text.Discard(len(mark))
	}
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

func wideEncoding(head []byte) encoding.Encoding {
	head = head[:min(len(head), wideHeadBytes)]
	var zeros, filled [2]int
	for at, b := range head {
		if b == 0 {
			zeros[at%2]++
		} else if b >= ' ' && b <= '~' || b == '\t' || b == '\r' || b == '\n' {
			filled[at%2]++
		}
	}
	most := max(len(head)/2*3/4, 1)
	switch {
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0, 0, 0xFE, 0xFF}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}), filled[0] >= most && zeros[1] >= most:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}), filled[1] >= most && zeros[0] >= most:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mixedDecoder passes UTF-8 through and reads any other byte as Windows-1252. Deciding byte by byte
// needs no second pass over a file whose only degree sign is on its last line.
type mixedDecoder struct{ transform.NopResetter }

func (mixedDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	if fits := src[:min(len(src), len(dst))]; utf8.Valid(fits) {
		written = copy(dst, fits)
		read = written
	}
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		if written+utf8.RuneLen(r) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}
