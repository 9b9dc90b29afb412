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

type matReader struct {
	big                           bool
	spool                         *series.Spool
	content                       *Content
	variables                     []Variable
	arrays, numbers, unpackedSize int64
}

// ReadMATLAB reads a MAT-file from start to end, and keeps its numbers in the store.
func ReadMATLAB(file io.Reader, store *series.Store) ([]Variable, error) {
	header := make([]byte, matHeaderBytes)
	if _, err := io.ReadFull(file, header); err != nil || !IsMATLAB(header) {
		return nil, errors.New("this is no MATLAB file of level 5")
	}
	r := matReader{big: header[matHeaderBytes-1] == 'I', spool: store.NewSpool()}
	r.content = OfFile(r.spool, 0, store)
	for source := bufio.NewReader(file); ; {
		if _, err := source.Peek(1); errors.Is(err, io.EOF) {
			return r.variables, nil
		}
		if err := r.readVariable(source); err != nil {
			return nil, cmp.Or(store.Err(), fmt.Errorf("this MATLAB file %w", err))
		}
	}
}

// element is the data after a tag.
type element struct {
	io.LimitedReader
	kind, padBytes int64
}

func matError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return errCut
	}
	return errMatDamaged
}

// next reads a tag. Up to four bytes of data may share its eight, and the length then stands beside the type.
func (r *matReader) next(from io.Reader) (*element, error) {
	tag := fields{make([]byte, 8), r.big}
	if _, err := io.ReadFull(from, tag.data); err != nil {
		return nil, matError(err)
	}
	if length := tag.u32(0) >> 16; length > 0 {
		return &element{io.LimitedReader{R: bytes.NewReader(tag.data[4:]), N: length}, tag.u32(0) & 0xFFFF, 0}, nil
	}
	e := &element{io.LimitedReader{R: from, N: tag.u32(4)}, tag.u32(0), 0}
	if e.kind != matCompressed {
		e.padBytes = -e.N & 7
	}
	return e, nil
}

// finish passes over what is left of an element. The last one's padding may be missing.
func (e *element) finish() error {
	if _, err := io.CopyN(io.Discard, e, e.N); err != nil {
		return matError(err)
	}
	if _, err := io.CopyN(io.Discard, e.R, e.padBytes); !errors.Is(err, io.EOF) {
		return matError(err)
	}
	return nil
}

// field reads a short element whole.
func (r *matReader) field(from io.Reader) (data fields, kind int64, err error) {
	e, err := r.next(from)
	if err != nil {
		return data, 0, err
	}
	if e.N > maxMatField {
		return data, 0, fmt.Errorf("has a name or a list of fields of more than %d bytes; save only the variables that you need", maxMatField)
	}
	data = fields{make([]byte, e.N), r.big}
	if _, err := io.ReadFull(e, data.data); err != nil {
		return data, 0, matError(err)
	}
	return data, e.kind, e.finish()
}

func (r *matReader) readVariable(source io.Reader) error {
	outer, err := r.next(source)
	if err != nil {
		return err
	}
	if outer.kind != matCompressed {
		return r.readWhole(outer)
	}
	unpacked, err := zlib.NewReader(outer)
	if err != nil {
		return matError(err)
	}
	buffered := bufio.NewReader(unpacked)
	inner, err := r.next(buffered)
	if err != nil {
		return err
	}
	if err := r.readWhole(inner); err != nil {
		return err
	}
	if _, err := buffered.ReadByte(); !errors.Is(err, io.EOF) { // The checksum is tested at the end.
		return cmp.Or(matError(err), errMatDamaged)
	}
	return outer.finish()
}

func (r *matReader) readWhole(e *element) error {
	if r.unpackedSize += 8 + e.N; r.unpackedSize > MaxBytes {
		return fmt.Errorf("unpacks to more than the limit of %d bytes; save only the variables that you need", MaxBytes)
	}
	return r.readArray(e, Variable{}, 0)
}

// readArray reads an element of a matrix. Only a variable at the top has a name of its own.
func (r *matReader) readArray(e *element, v Variable, depth int) error {
	switch r.arrays++; {
	case e.kind != matMatrix:
		return errMatDamaged
	case depth > maxMatDepth || r.arrays > maxMatArrays:
		return fmt.Errorf("has more than %d arrays, or nests them more than %d deep; save only the variables that you need", maxMatArrays, maxMatDepth)
	case e.N == 0:
		return nil
	}
	h, err := r.readArrayHeader(e)
	if err != nil {
		return err
	}
	switch v.Name = cmp.Or(v.Name, h.name); {
	case v.Name == "" || h.count == 0: // MATLAB keeps its objects' contents under no name.
	case (h.class == matStruct || h.class == matCell) && h.count <= maxMatMembers:
		err = r.readMembers(e, v, h, depth)
	case h.class == matChar:
		err = r.readText(e, v, h)
	case h.unread() != "":
		v.Unread = h.unread()
		r.variables = append(r.variables, v)
	default:
		err = r.readNumbers(e, v, h)
	}
	if err != nil {
		return err
	}
	return e.finish()
}

type arrayHeader struct {
	name       string
	class      int64
	isComplex  bool
	dimensions []int64 // Those other than 1.
	count      int64   // It stops growing far past every limit.
}

func (r *matReader) readArrayHeader(e *element) (h arrayHeader, err error) {
	const complexFlag, longestName = 0x800, 63
	flags, _, err := r.field(e)
	if err != nil || len(flags.data) < 4 {
		return h, cmp.Or(err, errMatDamaged)
	}
	h = arrayHeader{class: flags.u32(0) & 0xFF, isComplex: flags.u32(0)&complexFlag != 0, count: 1}
	if h.class != matOpaque {
		dimensions, _, err := r.field(e)
		if err != nil {
			return h, err
		}
		for at := int64(0); at+4 <= int64(len(dimensions.data)); at += 4 {
			if size := dimensions.u32(at); size != 1 {
				h.dimensions, h.count = append(h.dimensions, size), min(h.count*size, 1<<30)
			}
		}
	}
	name, _, err := r.field(e)
	h.name = name.text(0, min(int64(len(name.data)), longestName))
	return h, err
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

func (r *matReader) readNumbers(e *element, v Variable, h arrayHeader) error {
	if r.numbers += h.count; r.numbers > MaxNumbers {
		return fmt.Errorf("holds more than %d numbers; save a shorter stretch, or only the variables that you need", MaxNumbers)
	}
	data, err := r.next(e)
	if err != nil {
		return err
	}
	c := matCodings[data.kind]
	if c.Big = r.big; !c.IsValid() || data.N != h.count*int64(c.Bytes) {
		return errMatDamaged
	}
	v.Values, v.Rows, v.IsInteger = r.content.samples(c, r.spool.Size(), h.count), 1, h.class > matSingle
	if h.dimensions != nil {
		v.Rows = int(h.dimensions[0])
	}
	r.variables = append(r.variables, v)
	_, err = io.CopyN(r.spool, data, data.N)
	return matError(err)
}

// readText keeps one short line, such as a label or a unit.
func (r *matReader) readText(e *element, v Variable, h arrayHeader) error {
	const longestText = 256
	if len(h.dimensions) > 1 || h.count > longestText || e.N == 0 {
		return nil
	}
	data, kind, err := r.field(e)
	if err != nil {
		return err
	}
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
	return nil
}

// readMembers reads each cell of a cell array, or each field of each element of a struct.
func (r *matReader) readMembers(e *element, v Variable, h arrayHeader, depth int) (err error) {
	names := []string{""}
	if h.class == matStruct {
		if names, err = r.readFieldNames(e); err != nil {
			return err
		}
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
			inner, err := r.next(e)
			if err == nil {
				err = r.readArray(inner, member, depth+1)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *matReader) readFieldNames(e *element) (names []string, err error) {
	const longestName = 63
	width, _, err := r.field(e)
	if err != nil || len(width.data) != 4 {
		return nil, cmp.Or(err, errMatDamaged)
	}
	all, _, err := r.field(e)
	for at, step := int64(0), width.u32(0); step > 0 && at+step <= int64(len(all.data)); at += step {
		names = append(names, all.text(at, min(step, longestName)))
	}
	return names, err
}
