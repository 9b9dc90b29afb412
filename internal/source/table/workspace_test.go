package table

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

// mat writes MAT-files of level 5.
type mat struct {
	order      binary.ByteOrder
	compressed bool
}

func (m mat) bytes(values any) string {
	data, _ := binary.Append(nil, m.order, values)
	return string(data)
}

func (m mat) element(kind uint32, data string) string {
	if len(data) > 0 && len(data) <= 4 {
		return m.bytes(uint32(len(data))<<16|kind) + (data + "\x00\x00\x00")[:4]
	}
	return m.bytes([]uint32{kind, uint32(len(data))}) + data + strings.Repeat("\x00", -len(data)&7)
}

func (m mat) array(name string, flags uint32, dimensions []int32, content ...string) string {
	return m.element(14, m.element(6, m.bytes([]uint32{flags, 0}))+m.element(5, m.bytes(dimensions))+m.element(1, name)+strings.Join(content, ""))
}

// matrix takes its class and its element's type from the slice of values.
func (m mat) matrix(name string, rows int, values any) string {
	classAndType := map[string][2]uint32{"float64": {6, 9}, "float32": {7, 7}, "int8": {8, 1}, "uint8": {9, 2}, "int16": {10, 3},
		"uint16": {11, 4}, "int32": {12, 5}, "uint32": {13, 6}, "int64": {14, 12}, "uint64": {15, 13}}[reflect.TypeOf(values).Elem().Name()]
	return m.array(name, classAndType[0], []int32{int32(rows), int32(reflect.ValueOf(values).Len() / rows)}, m.element(classAndType[1], m.bytes(values)))
}

func (m mat) vector(name string, values ...float64) string { return m.matrix(name, 1, values) }

func (m mat) text(text string) string {
	return m.array("", 4, []int32{1, int32(len(text))}, m.element(4, m.bytes(utf16.Encode([]rune(text)))))
}

// structs takes the members of each element in turn.
func (m mat) structs(name, fieldNames string, members ...string) string {
	padded, names := "", strings.Fields(fieldNames)
	for _, name := range names {
		padded += name + strings.Repeat("\x00", 32-len(name))
	}
	return m.array(name, 2, []int32{1, int32(len(members) / len(names))}, m.element(5, m.bytes(int32(32))), m.element(1, padded), strings.Join(members, ""))
}

func (m mat) file(variables ...string) string {
	file := fmt.Sprintf("%-124s", "MATLAB 5.0 MAT-file") + m.bytes([]uint16{0x100, 'M'<<8 | 'I'})
	for _, variable := range variables {
		if m.compressed {
			var packed bytes.Buffer
			w := zlib.NewWriter(&packed)
			_, _ = w.Write([]byte(variable))
			_ = w.Close()
			variable = m.bytes([]uint32{15, uint32(packed.Len())}) + packed.String()
		}
		file += variable
	}
	return file
}

func (m mat) examples() []example {
	t, second := m.vector("t", 0, 0.5, 1), Options{SampleInterval: "1s"}
	mixed := m.file(t, m.vector("a", 4, 6, 5), m.vector("b", 9, 7))
	deep := m.vector("", 1, 2)
	for range 40 {
		deep = m.structs("s", "s", deep)
	}
	examples := []example{
		{name: "three phases in a struct", text: m.file(m.structs("adq", "ia ib ic t", m.vector("", 1, 3), m.vector("", 2, 1), m.vector("", -3, -4), m.vector("", 0, 0.5))),
			options: Options{Map: "io.0=adq.ia,io.1=ib,io.2=ic"}, want: "0 0.5 | ia[A]io 1 3 | ib[A]io.1 2 1 | ic[A]io.2 -3 -4"},
		{name: "a unit in the name", text: m.file(m.vector("vce_mV", 4, 6, 5), t), want: "0 0.5 1 | vce[V]vce 0.004 0.006 0.005"},
		{name: "doubles stored as bytes", text: m.file(t, m.array("a", 6, []int32{1, 1, 3}, m.element(2, "\x01\xFF\x02"))), want: "0 0.5 1 | a[] 1 255 2"},
		{name: "columns", text: m.file(t, m.matrix("M", 3, []float64{1, 3, 2, 6, 4, 5})), want: "0 0.5 1 | M_1[] 1 3 2 | M_2[] 6 4 5"},
		{name: "rows, with time first", text: m.file(m.matrix("M", 2, []float64{0, 6, 0.5, 4, 1, 5})), want: "0 0.5 1 | M_2[] 6 4 5", warning: `"M_1" is taken as time`},
		{name: "Simulink's scope", text: m.file(m.structs("s", "signals time",
			m.structs("", "values label", m.vector("", 2, 1), m.text("vce"), m.vector("", 4, 3), m.text("")), m.vector("", 0, 0.5))),
			want: "0 0.5 | vce[V]vce 2 1 | s.signals(2).values[] 4 3"},
		{name: "a time in each struct", text: m.file(m.structs("A", "a time", m.vector("", 4, 6, 5), t), m.structs("B", "b time", m.vector("", 2, 6, 4), m.vector("", 0.25, 0.75, 1.25))),
			want: "0 0.5 1 | a[] 4 6 5 | b[] NaN 4 5", warning: "interpolated"},
		{name: "a cell array", text: m.file(t, m.array("c", 1, []int32{1, 2}, m.text("x"), m.vector("", 4, 6, 5))), want: "0 0.5 1 | c{2}[] 4 6 5"},
		{name: "an oscilloscope's", text: m.file(m.structs("CH1", "Data XInc XOrg YUnits", m.vector("", 4, 3), m.vector("", 1e-9), m.vector("", -2e-9), m.text("Volt"))),
			want: "-2e-09 -1e-09 | CH1.Data[V] 4 3", warning: `taken from the variable "CH1.XInc"`},
		{name: "a solver's step", text: m.file(m.vector("a", 4, 3), m.vector("Ts", 1e-6)), want: "--sample-interval"},
		{name: "two rates", text: m.file(m.vector("a", 4, 3), m.vector("fs", 10), m.vector("Fs", 20)), want: "--sample-interval"},
		{name: "another length", text: mixed, want: "0 0.5 1 | a[] 4 6 5", warning: `--variable NAME: "b" (2)`},
		{name: "that length, named", text: mixed, options: Options{Variable: "b", SampleInterval: "1s"}, want: "0 1 | b[] 9 7", warning: `"a" (3)`},
		{name: "that length, mapped", text: mixed, options: Options{Map: "ic=b", SampleInterval: "1s"}, want: "0 1 | b[A]ic 9 7", warning: `"a" (3)`},
		{name: "no such variable", text: mixed, options: Options{Variable: "c"}, want: `found "t", "a", "b"`},
		{name: "a scalar", text: m.file(t, m.vector("a", 4, 6, 5), m.vector("Rs", 2)), want: "0 0.5 1 | a[] 4 6 5", warning: `left out: "Rs"`},
		{name: "complex", text: m.file(m.array("z", 0x806, []int32{1, 2}, m.element(2, "12"), m.element(2, "34"))), want: `only "z" (complex)`},
		{name: "too few numbers", text: m.file(m.array("a", 6, []int32{1, 3}, m.element(2, "12"))), want: "damaged"},
		{name: "too many", text: m.file(m.array("a", 6, []int32{1 << 20, 1 << 20})), want: "more than 250000000 numbers"},
		{name: "too long", text: m.file(m.bytes([]uint32{14, 3 << 30})), want: "unpacks to more than the limit"},
		{name: "too deep", text: m.file(deep), want: "more than 32 deep"},
		{name: "7.3", text: fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"), want: "save -v7"},
	}
	for _, values := range []any{[]int8{-2, 1}, []int16{-2, 1}, []int32{-2, 1}, []int64{-2, 1}, []float32{-2, 1}} {
		examples = append(examples, example{name: fmt.Sprintf("%T", values), text: m.file(m.matrix("a", 2, values)), options: second, want: "0 1 | a[] -2 1"})
	}
	for _, values := range []any{[]uint8{200, 1}, []uint16{200, 1}, []uint32{200, 1}, []uint64{200, 1}} {
		examples = append(examples, example{name: fmt.Sprintf("%T", values), text: m.file(m.matrix("a", 2, values)), options: second, want: "0 1 | a[] 200 1"})
	}
	return examples
}

var mats = []mat{{binary.LittleEndian, false}, {binary.BigEndian, false}, {binary.LittleEndian, true}, {binary.BigEndian, true}}

func TestMATLABFiles(t *testing.T) {
	for _, m := range mats {
		for _, e := range m.examples() {
			e.name = fmt.Sprint(m, " ", e.name)
			e.check(t)
		}
	}
}

func TestACutOrChangedMATLABFileGivesNoFalseNumbers(t *testing.T) {
	for _, m := range mats {
		whole := m.file(m.structs("s", "t a", m.vector("", 0, 0.5), m.vector("", 4, 3)))
		for at := len(m.file()); at < len(whole); at++ {
			damaged := []string{whole[:at]}
			if m.compressed {
				damaged = append(damaged, whole[:at]+string([]byte{whole[at] ^ 4})+whole[at+1:])
			}
			for _, data := range damaged {
				if c, err := load(Options{}, data); err == nil && summary(c) != "0 0.5 | a[] 4 3" {
					t.Errorf("%v, damaged at byte %d, gives %s", m, at, summary(c))
				}
			}
		}
	}
}

func FuzzMATLAB(f *testing.F) {
	for _, e := range slices.Concat(mats[0].examples(), mats[3].examples()[:3]) {
		f.Add(e.text)
	}
	f.Fuzz(checkAnyFile)
}
