package waveform

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

// A MAT-file of level 5 is a header and a row of elements, each a tag with its type and length, and then its
// data. A variable is an element that holds others: flags, dimensions, a name, and its numbers or its members.
const (
	matHeaderBytes = 128
	matMatrix      = 14
	matCompressed  = 15
	matUTF8        = 16

	maxMatDepth   = 32
	maxMatArrays  = 200_000
	maxMatMembers = 1024     // A struct or cell array with more elements is left out.
	maxMatField   = 64 << 10 // Of names, dimensions and texts.
)

// The classes of array. Those from double on are numbers.
const (
	matCell   = 1
	matStruct = 2
	matChar   = 4
	matSparse = 5
	matDouble = 6
	matSingle = 7
	matUint64 = 15
	matOpaque = 17
)

// matCodings are by the type of an element, which may be smaller than its array's class.
var matCodings = map[int64]number.Coding{
	1: {Kind: number.Signed, Bytes: 1}, 2: {Kind: number.Unsigned, Bytes: 1}, 3: {Kind: number.Signed, Bytes: 2}, 4: {Kind: number.Unsigned, Bytes: 2},
	5: {Kind: number.Signed, Bytes: 4}, 6: {Kind: number.Unsigned, Bytes: 4}, 7: {Kind: number.Float, Bytes: 4}, 9: {Kind: number.Float, Bytes: 8},
	12: {Kind: number.Signed, Bytes: 8}, 13: {Kind: number.Unsigned, Bytes: 8}, 17: {Kind: number.Unsigned, Bytes: 2}, 18: {Kind: number.Unsigned, Bytes: 4},
}

var errMatDamaged = errors.New("is damaged; copy or save it again")

// Variable is an array of a MATLAB file, at any depth. It has Values, Text or Unread, or else is empty.
type Variable struct {
	// Parent is the struct that has it as a field, as in scope.signals(2), or "".
	Parent, Name string
	// Values has Rows numbers for each of its columns in turn. Dimensions of 1 are dropped, so a vector is one column.
	Values    series.Series
	Rows      int
	IsInteger bool
	Text      string
	// Unread says what it is, if that is not read.
	Unread string
}

// Path is the variable's name as MATLAB would write it.
func (v Variable) Path() string { return strings.TrimPrefix(v.Parent+"."+v.Name, ".") }

// IsMATLAB reports whether a file that starts with head is a MAT-file of level 5, as MATLAB saves with -v6 and -v7.
func IsMATLAB(head []byte) bool {
	return len(head) >= matHeaderBytes && bytes.Contains(head[:matHeaderBytes], []byte("MAT")) &&
		slices.Contains([]string{"\x00\x01IM", "\x01\x00MI"}, string(head[matHeaderBytes-4:matHeaderBytes]))
}

// matReader keeps its first error. After that, every element that it reads is empty.
type matReader struct {
	big                           bool
	spool                         *series.Spool
	content                       *Content
	variables                     []Variable
	arrays, numbers, unpackedSize int64
	err                           error
}

// ReadMATLAB reads a MAT-file from start to end, and keeps its numbers in the store.
func ReadMATLAB(file io.Reader, store *series.Store) ([]Variable, error) {
	header := make([]byte, matHeaderBytes)
	if _, err := io.ReadFull(file, header); err != nil || !IsMATLAB(header) {
		return nil, errors.New("this is no MATLAB file of level 5")
	}
	r := matReader{big: header[matHeaderBytes-1] == 'I', spool: store.NewSpool()}
	r.content = OfFile(r.spool, 0, store)
	for source := bufio.NewReader(file); r.err == nil; r.readVariable(source) {
		if _, err := source.Peek(1); errors.Is(err, io.EOF) {
			return r.variables, nil
		}
	}
	return nil, cmp.Or(store.Err(), fmt.Errorf("this MATLAB file %w", r.err))
}

func (r *matReader) fail(err error) { r.err = cmp.Or(r.err, err) }

// readOK takes the outcome of a read, and reports whether all is well so far.
func (r *matReader) readOK(err error) bool {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.fail(errCut)
	} else if err != nil {
		r.fail(errMatDamaged)
	}
	return r.err == nil
}

// fill reads so many bytes, or none after an error.
func (r *matReader) fill(from io.Reader, length int64) fields {
	if r.err != nil {
		return fields{}
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(from, data); !r.readOK(err) {
		return fields{}
	}
	return fields{data, r.big}
}

// element is the data after a tag.
type element struct {
	io.LimitedReader
	kind, padBytes int64
}

// next reads a tag. Up to four bytes of data may share its eight, and the length then stands beside the type.
func (r *matReader) next(from io.Reader) *element {
	tag := r.fill(from, 8)
	if r.err != nil {
		return &element{}
	}
	if length := tag.u32(0) >> 16; length > 0 {
		return &element{io.LimitedReader{R: bytes.NewReader(tag.data[4:]), N: length}, tag.u32(0) & 0xFFFF, 0}
	}
	e := &element{io.LimitedReader{R: from, N: tag.u32(4)}, tag.u32(0), 0}
	if e.kind != matCompressed {
		e.padBytes = -e.N & 7
	}
	return e
}

// finish passes over what is left of an element. The last one's padding may be missing.
func (r *matReader) finish(e *element) {
	if r.err != nil {
		return
	}
	_, err := io.CopyN(io.Discard, e, e.N)
	if r.readOK(err) {
		_, err = io.Copy(io.Discard, io.LimitReader(e.R, e.padBytes))
		r.readOK(err)
	}
}

// field reads a short element whole.
func (r *matReader) field(from io.Reader) (data fields, kind int64) {
	e := r.next(from)
	if e.N > maxMatField {
		r.fail(fmt.Errorf("has a name or a list of fields of more than %d bytes; save only the variables that you need", maxMatField))
	}
	data = r.fill(e, e.N)
	r.finish(e)
	return data, e.kind
}

func (r *matReader) readVariable(source io.Reader) {
	outer := r.next(source)
	if outer.kind != matCompressed {
		r.readArray(outer, Variable{}, 0)
		return
	}
	unpacked, err := zlib.NewReader(outer)
	if !r.readOK(err) {
		return
	}
	buffered := bufio.NewReader(unpacked)
	r.readArray(r.next(buffered), Variable{}, 0)
	if _, err := buffered.ReadByte(); !errors.Is(err, io.EOF) { // The checksum is tested at the end.
		r.readOK(cmp.Or(err, errMatDamaged))
	}
	r.finish(outer)
}

// readArray reads an element of a matrix. Only a variable at the top has a name of its own.
func (r *matReader) readArray(e *element, v Variable, depth int) {
	if depth == 0 {
		r.unpackedSize += 8 + e.N
	}
	switch r.arrays++; {
	case r.unpackedSize > MaxBytes:
		r.fail(fmt.Errorf("unpacks to more than the limit of %d bytes; save only the variables that you need", MaxBytes))
	case e.kind != matMatrix:
		r.fail(errMatDamaged)
	case depth > maxMatDepth || r.arrays > maxMatArrays:
		r.fail(fmt.Errorf("has more than %d arrays, or nests them more than %d deep; save only the variables that you need", maxMatArrays, maxMatDepth))
	case e.N == 0:
		return
	}
	h := r.readArrayHeader(e)
	switch v.Name = cmp.Or(v.Name, h.name); {
	case r.err != nil, v.Name == "" || h.count == 0: // MATLAB keeps its objects' contents under no name.
	case (h.class == matStruct || h.class == matCell) && h.count <= maxMatMembers:
		r.readMembers(e, v, h, depth)
	case h.class == matChar:
		r.readText(e, v, h)
	case h.unread() != "":
		v.Unread = h.unread()
		r.variables = append(r.variables, v)
	default:
		r.readNumbers(e, v, h)
	}
	r.finish(e)
}

type arrayHeader struct {
	name       string
	class      int64
	isComplex  bool
	dimensions []int64 // Those other than 1.
	count      int64   // It stops growing far past every limit.
}

func (r *matReader) readArrayHeader(e *element) (h arrayHeader) {
	const complexFlag, longestName = 0x800, 63
	flags, _ := r.field(e)
	if len(flags.data) < 4 {
		r.fail(errMatDamaged)
		return h
	}
	h = arrayHeader{class: flags.u32(0) & 0xFF, isComplex: flags.u32(0)&complexFlag != 0, count: 1}
	if h.class != matOpaque {
		dimensions, _ := r.field(e)
		for at := int64(0); at+4 <= int64(len(dimensions.data)); at += 4 {
			if size := dimensions.u32(at); size != 1 {
				h.dimensions, h.count = append(h.dimensions, size), min(h.count*size, 1<<30)
			}
		}
	}
	name, _ := r.field(e)
	h.name = name.text(0, min(int64(len(name.data)), longestName))
	return h
}

func (h arrayHeader) unread() string {
	switch {
	case h.class == matStruct || h.class == matCell:
		return fmt.Sprint("over ", maxMatMembers, " elements")
	case h.class == matSparse:
		return "sparse"
	case h.class < matDouble || h.class > matUint64:
		return "an object"
	case h.isComplex:
		return "complex"
	case len(h.dimensions) > 2:
		return "more than two dimensions"
	}
	return ""
}

func (r *matReader) readNumbers(e *element, v Variable, h arrayHeader) {
	if r.numbers += h.count; r.numbers > MaxNumbers {
		r.fail(fmt.Errorf("holds more than %d numbers; save a shorter stretch, or only the variables that you need", MaxNumbers))
	}
	data := r.next(e)
	c := matCodings[data.kind]
	if c.Big = r.big; !c.IsValid() || data.N != h.count*int64(c.Bytes) {
		r.fail(errMatDamaged)
		return
	}
	v.Values, v.Rows, v.IsInteger = r.content.samples(c, r.spool.Size(), h.count), 1, h.class > matSingle
	if h.dimensions != nil {
		v.Rows = int(h.dimensions[0])
	}
	r.variables = append(r.variables, v)
	_, err := io.CopyN(r.spool, data, data.N)
	r.readOK(err)
}

// readText keeps one short line, such as a label or a unit.
func (r *matReader) readText(e *element, v Variable, h arrayHeader) {
	const longestText = 256
	if len(h.dimensions) > 1 || h.count > longestText || e.N == 0 {
		return
	}
	data, kind := r.field(e)
	v.Text = string(data.data[:min(len(data.data), 4*longestText)])
	if c := matCodings[kind]; kind != matUTF8 && c.IsValid() {
		codes, text := make([]float64, min(len(data.data)/c.Bytes, longestText)), []rune{}
		c.Big = r.big
		c.Decode(codes, data.data, c.Bytes)
		for _, code := range codes {
			text = append(text, rune(code))
		}
		v.Text = string(text)
	}
	r.variables = append(r.variables, v)
}

// readMembers reads each cell of a cell array, or each field of each element of a struct.
func (r *matReader) readMembers(e *element, v Variable, h arrayHeader, depth int) {
	names := []string{""}
	if h.class == matStruct {
		names = r.readFieldNames(e)
	}
	const longestPath = 256
	path := v.Path()
	path = path[max(len(path)-longestPath, 0):]
	for index := range h.count {
		parent := path
		if h.count > 1 {
			parent = fmt.Sprintf("%s(%d)", path, index+1)
		}
		for _, name := range names {
			member := Variable{Parent: parent, Name: name}
			if h.class == matCell {
				member = Variable{Parent: v.Parent, Name: fmt.Sprintf("%s{%d}", v.Name, index+1)}
			}
			if r.readArray(r.next(e), member, depth+1); r.err != nil {
				return
			}
		}
	}
}

func (r *matReader) readFieldNames(e *element) (names []string) {
	const longestName = 63
	width, _ := r.field(e)
	if len(width.data) != 4 {
		r.fail(errMatDamaged)
		return nil
	}
	all, _ := r.field(e)
	for at, step := int64(0), width.u32(0); step > 0 && at+step <= int64(len(all.data)); at += step {
		names = append(names, all.text(at, min(step, longestName)))
	}
	return names
}
