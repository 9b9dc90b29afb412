package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"gatescope/internal/source/series"
	"gatescope/internal/source/waveform"
	"gatescope/internal/source/workbook"
	"gatescope/internal/text/framing"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/textfile"
)

// The head is the start of a file, from which its layout is worked out.
const (
	headLines = 2000
	headBytes = 1 << 20
)

// line is a line of a file, without its ending.
type line struct {
	text   []byte
	number int
	open   bool // The file ends with no line ending, so the line may be cut short.
}

// file is one input: its head in memory, the rest still to be read.
type file struct {
	name      string
	sizeBytes int64
	source    *bufio.Reader
	whole     io.ReaderAt // nil for a pipe.
	store     *series.Store
	meter     *meter
	settings  Settings
	dialect   dialect
	head      []line // Without blank lines.
	warnings  []string

	scanner *bufio.Scanner
	last    line
	framing framing.Detector
	damaged textfile.Skipped // by their checksums
	isSheet bool
	beside  textfile.Skipped // The rows of a sheet that have numbers past its last title.
	sigrok  *sigrokCSV       // Set once the file has shown to be one.
}

func newFile(in Input, s Settings, meter *meter, store *series.Store) *file {
	meter.source = in.Reader
	return &file{name: in.Name, sizeBytes: in.SizeBytes, whole: in.File, store: store, meter: meter, settings: s,
		source: bufio.NewReaderSize(meter, waveform.HeadBytes)}
}

// IsBinary reports whether a file that starts with head is one that [Load] reads, though it is not text.
func IsBinary(head []byte) bool {
	return waveform.Recognise(head) || waveform.IsMATLAB(head) || workbook.Recognise(head)
}

// read returns the signals of a table, a workbook, a MATLAB file or a waveform file.
func (f *file) read() ([]trace, error) {
	start, err := f.source.Peek(waveform.HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if waveform.IsMATLAB(start) {
		return f.readWorkspace()
	}
	if waveform.Recognise(start) {
		return f.readWaveform()
	}
	if err := f.openText(); err != nil {
		return nil, err
	}
	return f.traces()
}

// openText reads the head and finds its separator.
func (f *file) openText() error {
	text, err := f.text()
	if err != nil {
		return err
	}
	f.scanner = bufio.NewScanner(text)
	f.scanner.Buffer(make([]byte, 64<<10), maxLineBytes)
	f.scanner.Split(f.splitLine)
	if err := f.readHead(); err != nil {
		f.head = nil
		return err
	}
	f.joinWrappedCells()
	f.findFraming()
	f.dialect = f.settings.dialect
	if sheet, isSheet := text.(*sheetText); isSheet {
		f.dialect = sheet.dialect()
		f.isSheet = f.dialect.separator == '\t'
	}
	if f.dialect.separator == 0 {
		f.dialect.separator = findSeparator(f.head, f.dialect.decimal)
	}
	return nil
}

// text is the file in UTF-8, or a workbook's sheet as a CSV would hold it.
func (f *file) text() (io.Reader, error) {
	start, _ := f.source.Peek(waveform.HeadBytes) // A lasting error comes again.
	if workbook.Recognise(start) {
		return f.openSheet()
	}
	if err := textfile.OtherFormat(f.name, start); err != nil {
		return nil, err
	}
	text, err := textfile.NewReaderFor(f.source, f.settings.encoding)
	if err != nil {
		return nil, fmt.Errorf("--encoding: %w", err)
	}
	return text, nil
}

// readHead allows a few control bytes, since instruments pad the texts in their headers with zeros.
func (f *file) readHead() error {
	size, controls := 0, 0
	for len(f.head) < headLines && size < headBytes && f.scan() {
		for _, b := range f.last.text {
			if b < '\t' || b > '\r' && b < 0x1A {
				controls++
			}
		}
		size += len(f.last.text)
		l := line{bytes.ReplaceAll(f.last.text, []byte{0}, []byte{' '}), f.last.number, f.last.open}
		if f.sigrok != nil {
			f.head = append(f.head, f.sigrok.withTitles(l)...)
			continue
		}
		if IsSigrok(l.text) {
			f.sigrok = &sigrokCSV{units: map[string]string{}}
		}
		f.head = append(f.head, l)
	}
	switch {
	case controls > 2 && controls > size/32:
		return textfile.ErrBinary
	case len(f.head) == 0 && f.readError() == nil:
		return errors.New("the file is empty")
	}
	return f.readError()
}

// findFraming takes off what a board has put around each row.
func (f *file) findFraming() {
	for _, l := range f.head {
		f.framing.Observe(l.text)
	}
	if warning := f.framing.Warning(); warning != "" {
		f.warn("%s", warning)
	}
	head := f.head
	f.head = f.head[:0]
	for _, l := range head {
		if f.unframe(&l) {
			f.head = append(f.head, l)
		}
	}
}

// unframe reports whether the line is sound.
func (f *file) unframe(l *line) bool {
	content, damaged := f.framing.Strip(l.text)
	if damaged {
		f.damaged.Add(l.number, l.text)
	}
	l.text = content
	return !damaged
}

var openCell = lazyregexp.New(`(?:^|[,;\t])"[^"]*$`)

// joinWrappedCells makes one line of a row whose quoted cells have line breaks, as a spreadsheet's titles may.
func (f *file) joinWrappedCells() {
	const mostLines = 64
	isOpen := func(l line) bool { return bytes.Count(l.text, []byte{'"'})%2 == 1 }
	for n := 0; n < len(f.head); n++ {
		if !isOpen(f.head[n]) || !openCell().Match(f.head[n].text) {
			continue
		}
		rest := f.head[n+1 : min(n+mostLines, len(f.head))]
		rest = rest[:slices.IndexFunc(rest, isOpen)+1]
		if len(rest) == 0 || slices.ContainsFunc(rest[:len(rest)-1], func(l line) bool { return bytes.ContainsAny(l.text[:1], "+-0123456789") }) {
			continue // A stray quote must not swallow rows.
		}
		for _, l := range rest {
			f.head[n].text = append(append(f.head[n].text, ' '), l.text...)
		}
		f.head = slices.Delete(f.head, n+1, n+1+len(rest))
	}
}

// scan moves to the next line that is not blank. Zero bytes and Ctrl-Z pad the ends of files that
// instruments write.
func (f *file) scan() bool {
	for f.scanner.Scan() {
		f.last.number++
		text := f.scanner.Bytes()
		for len(text) > 0 && (text[len(text)-1] == 0 || text[len(text)-1] == 0x1A) {
			text = text[:len(text)-1]
		}
		f.last.text = text
		if len(bytes.TrimSpace(text)) > 0 && (f.sigrok == nil || !f.sigrok.isStray(text)) {
			return true
		}
	}
	return false
}

// splitLine ends a line at LF, CR LF or a lone CR.
func (f *file) splitLine(data []byte, atEOF bool) (advance int, text []byte, err error) {
	if end := bytes.IndexByte(data[:min(len(data), 512)], '\n'); end > 0 && bytes.IndexByte(data[:end-1], '\r') < 0 {
		return end + 1, bytes.TrimSuffix(data[:end], []byte{'\r'}), nil // The usual case, made quick.
	}
	for at, b := range data {
		switch {
		case b > '\r':
		case b == '\n':
			return at + 1, data[:at], nil
		case b == '\r' && at+1 == len(data) && !atEOF:
			return 0, nil, nil
		case b == '\r' && at+1 < len(data) && data[at+1] == '\n':
			return at + 2, data[:at], nil
		case b == '\r':
			return at + 1, data[:at], nil
		}
	}
	if f.last.open = atEOF && len(data) > 0; f.last.open {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// linesFrom yields the lines from head[first] to the end of the file. Check readError after it.
func (f *file) linesFrom(first int) iter.Seq[line] {
	return func(yield func(line) bool) {
		for _, l := range f.head[first:] {
			if !yield(l) {
				return
			}
		}
		for f.scan() && (!f.unframe(&f.last) || yield(f.last)) { //nolint:revive // The condition does the work.
		}
	}
}

func (f *file) readError() error {
	if errors.Is(f.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d bytes; a table has one row a line", f.last.number+1, maxLineBytes)
	}
	return f.scanner.Err()
}

// garbled matches what Windows-1252 makes of the letters of another code page.
var garbled = lazyregexp.New(`[\x{80}-\x{AF}\x{B1}-\x{B4}\x{B6}-\x{2FF}\x{2010}-\x{2122}]{2}|[(\[][\x{80}-\x{AF}\x{B6}-\x{2FF}]`)

// explain adds to an error that the file may be in another encoding, if it looks so.
func (f *file) explain(err error) error {
	if f.settings.encoding == "" && slices.ContainsFunc(f.head, func(l line) bool { return garbled().Match(l.text) }) {
		return fmt.Errorf("%w. If its titles are garbled, name its --encoding, such as cp850, windows-1251, gbk or shift_jis", err)
	}
	return err
}

func (f *file) warn(format string, values ...any) {
	text := fmt.Sprintf(format, values...)
	if f.name != "" {
		text = safetext.Line(f.name) + ": " + text
	}
	f.warnings = append(f.warnings, text)
}

func (f *file) warnOfSkipped(s textfile.Skipped, why string) {
	if s.Count == 1 {
		f.warn(`line %d ("%s") is left out: %s`, s.FirstNumber, s.FirstText, why)
	} else if s.Count > 1 {
		f.warn(`line %d ("%s") and %d more are left out: %s`, s.FirstNumber, s.FirstText, s.Count-1, why)
	}
}

// meter reports the bytes read through it: after each megabyte, and at the end of each input.
type meter struct {
	source                io.Reader
	report                func(done, total int64)
	done, reported, total int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.count(n, err != nil)
	return n, err
}

func (m *meter) count(readBytes int, atEnd bool) {
	m.done += int64(readBytes)
	if m.report != nil && (m.done-m.reported >= 1<<20 || atEnd) {
		m.reported = m.done
		m.report(m.done, m.total)
	}
}
