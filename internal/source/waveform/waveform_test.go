package waveform

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/source/series"
)

// summary writes each trace as "times: name/label[unit] values rails; ...", and then the warnings.
func summary(f *File) string {
	var parts []string
	for _, t := range f.Traces {
		times := fmt.Sprintf("%g+%g/%d:", t.StartS, t.IntervalS, t.SegmentRows)
		if t.TimeS.Len() > 0 {
			times = fmt.Sprintf("%g:", t.TimeS.Load())
		}
		parts = append(parts, strings.Replace(times, "/0:", ":", 1))
		for _, s := range t.Signals {
			name := strings.TrimSuffix(s.Name+"/"+s.Label, "/")
			parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%s[%s] %g%g", name, s.Unit, s.Values.Load(), s.Rails), "[]"))
		}
	}
	return strings.Join(append(parts, f.Warnings...), " ")
}

func read(data []byte) (*File, error) {
	return Read(OfFile(bytes.NewReader(data), int64(len(data)), &series.Store{}))
}

// example is a file, and its summary or a part of its error.
type example struct {
	data []byte
	want string
}

const tekPlain = "-1e-09+1e-09: [V] [2 -1 4]"

var tekWFMs = map[string]example{
	"version 1":             {tekWFM(1, little, 0, 1, []int16{9, 2, -4, 6, 9}, nil), tekPlain},
	"version 1, big endian": {tekWFM(1, big, 0, 1, []int16{9, 2, -4, 6, 9}, nil), tekPlain},
	"version 2, 32 bits":    {tekWFM(2, big, 1, 1, []int32{9, 2, -4, 6, 9}, nil), tekPlain},
	"version 3, 8 bits":     {tekWFM(3, little, 7, 1, []int8{9, 2, -4, 6, 9}, nil), tekPlain},
	"floats":                {tekWFM(3, big, 4, 1, []float32{9, 2, -4, 6, 9}, nil), tekPlain},
	"doubles":               {tekWFM(3, little, 5, 1, []float64{9, 2, -4, 6, 9}, nil), tekPlain},
	"FastFrame, labelled":   {tekWFM(3, little, 0, 2, []int16{9, 2, -4, 6, 9, 9, 0, 4, 8, 9}, at{40: "Vce"}), "-1e-09+1e-09/3: /Vce[V] [2 -1 4 1 3 5]"},
	"clipped":               {tekWFM(3, little, 0, 1, []int16{9, 32512, 32256, -32767, 9}, nil), "-1e-09+1e-09: [V] [+Inf 16129 -Inf][-16382.5 16257]"},
	"nearly clipped":        {tekWFM(3, little, 7, 1, []int8{127, 126, 126, -126, 9}, nil), "-1e-09+1e-09: [V] [64 64 -62]"},
	"clipped and inverted":  {tekWFM(3, little, 7, 1, []int8{9, 127, 0, 2, 9}, at{168: -0.5}), "-1e-09+1e-09: [V] [-Inf 1 0][-62.5]"},
	"unacquired":            {tekWFM(3, little, 0, 1, []int16{9, -32768, 0, 2, 9}, at{248: []int32{-32768, 32767, -32767}}), "-1e-09+1e-09: [V] [NaN 1 2]"},
	"spectrum":              {tekWFM(3, little, 0, 1, make([]int16, 5), at{508: "Hz"}), "holds a spectrum"},
	"digital":               {tekWFM(3, little, 7, 1, make([]int8, 5), at{122: int32(6)}), "holds a digital channel"},
	"too many frames":       {tekWFM(3, little, 0, 1, make([]int16, 5), at{72: uint32(math.MaxUint32)}), "shorter than its header states"},
	"no scale":              {tekWFM(3, little, 0, 1, make([]int16, 5), at{168: math.NaN()}), "impossible vertical scale"},
	"time backwards":        {tekWFM(3, little, 0, 1, make([]int16, 5), at{488: -1.0}), "impossible time base"},
}

const isfWords = `BYT_NR 2;BN_FMT RI;BYT_OR MSB;WFID "Ch2, DC coupling; 2 points";NR_PT 2`

var tekISFs = map[string]example{
	"long keys": {tekISF(isfWords, packed(big, []int16{4, -2})), "-1e-09+2e-09: CH2[A] [2 -1]"},
	"two channels": {slices.Concat(tekISF(isfWords, packed(big, []int16{4, -2})), []byte(";"), tekISF(`BYT_NR 1;BN_FMT RP;WFID "Ch3"`, []byte{255, 2})),
		"-1e-09+2e-09: CH2[A] [2 -1] CH3[A] [+Inf 1][127.5]"},
	"short keys": {append([]byte(`:WFMP:NR_P 2;:WFMP:BYT_N 2;BN_F RI;BYT_O LSB;WFI "Ch1";XIN 1E-3;XZE 0;YUN "V";YMU 2;YOF 0;YZE 0;:CURV #14`), 1, 0, 0, 1),
		"0+0.001: CH1[V] [2 512]"},
	"as text":    {[]byte(":WFMOUTPRE:BYT_NR 1;BN_FMT RI;XINCR 1;YMULT 2;:CURVE -3,4,127\n"), "0+1: [] [-6 8 +Inf][254]"},
	"envelope":   {tekISF(isfWords+";PT_FMT ENV", make([]byte, 4)), "-1e-09+2e-09: CH2[A] [0 0] the samples are pairs of a minimum and a maximum (peak detect or envelope), so the signal zigzags between them"},
	"few points": {tekISF(isfWords, make([]byte, 2)), "shorter than its header states"},
	"huge block": {[]byte(":WFMPRE:BYT_NR 1;BN_FMT RI;:CURVE #F999999999999999"), "shorter than its header states"},
}

const lecroyPlain = "-1e-07+1e-07: C2[V] [0 -3 2]"

var lecroys = map[string]example{
	"words":                  {lecroy(little, 3, []int16{2, -4, 6}, nil), lecroyPlain},
	"words, big endian":      {lecroy(big, 3, []int16{2, -4, 6}, nil), lecroyPlain},
	"bytes":                  {lecroy(little, 3, []int8{2, -4, 6}, nil), lecroyPlain},
	"template 1":             {lecroyTemplate1(little, []int16{2, -4, 6}), lecroyPlain},
	"template 1, big endian": {lecroyTemplate1(big, []int16{2, -4, 6}), lecroyPlain},
	"sequence":               {lecroy(little, 4, []int8{2, 4, 6, 8}, at{40: uint32(2), 48: uint32(4), 144: uint32(2)}), "-1e-07+1e-07/2: C2[V] [0 1 2 3]"},
	"invalid points":         {lecroy(little, 4, []int8{-128, 4, 6, 0}, at{124: []uint32{1, 2}}), "-1e-07+1e-07: C2[V] [NaN 1 2 NaN]"},
	"flat off the screen":    {lecroy(little, 6, []int16{110, 110, 110, 110, 102, -110}, nil), "-1e-07+1e-07: C2[V] [+Inf +Inf +Inf +Inf 50 -56][54]"},
	"envelope":               {append(lecroy(little, 2, []int8{4, 6}, at{64: uint32(2)}), 0, 2), "-1e-07+1e-07: C2 max[V] [1 2] C2 min[V] [-1 0]"},
	"spectrum":               {lecroy(little, 2, []int8{4, 6}, at{244: "Hz"}), "holds a spectrum"},
	"huge":                   {lecroy(little, 2, []int8{4, 6}, at{60: uint32(2e8), 116: uint32(2e8)}), "shorter than its header states"},
}

func volts(a, b float32) buffer { return buffer{1, []float32{a, b}} }

var keysights = map[string]example{
	"two channels": {keysight("AG10", keysightWaveform("AG10", at{112: "1"}, volts(1, 2)), keysightWaveform("AG10", at{112: "3", 52: uint32(4)}, volts(3, 9.9e37))),
		"-2e-06+1e-06: 1[V] [1 2] 3[A] [3 +Inf]"},
	"Rigol, unnamed": {keysight("RG01", keysightWaveform("RG01", at{40: 2e-6, 136: uint32(1)}, volts(1, 2)), keysightWaveform("RG01", at{40: 2e-6, 136: uint32(1)}, volts(3, 4))),
		"-2e-06+1e-06: CH1[V] [1 2] CH2[V] [3 4]"},
	"Rigol, wide sizes": {keysight("RG03", keysightWaveform("RG03", at{40: 2e-6, 112: "CH4"}, volts(1, 2))), "-2e-06+1e-06: CH4[V] [1 2]"},
	"peak detect": {keysight("AG10", keysightWaveform("AG10", at{112: "1"}, buffer{3, []float32{1, 2}}, buffer{2, []float32{3, 4}})),
		"-2e-06+1e-06: 1 min[V] [1 2] 1 max[V] [3 4]"},
	"segments": {keysight("AG10", keysightWaveform("AG10", at{112: "1", 136: uint32(1)}, volts(1, 2)), keysightWaveform("AG10", at{112: "1", 136: uint32(2)}, volts(3, 4))),
		"-2e-06+1e-06/2: 1[V] [1 2 3 4]"},
	"logic": {keysight("AG10", keysightWaveform("AG10", at{112: "POD2"}, buffer{6, []uint8{1, 130}})),
		"-2e-06+1e-06: D8[] [1 0] D9[] [0 1] D10[] [0 0] D11[] [0 0] D12[] [0 0] D13[] [0 0] D14[] [0 0] D15[] [0 1]"},
	"with a spectrum": {keysight("AG10", keysightWaveform("AG10", at{112: "1"}, volts(1, 2)), keysightWaveform("AG10", at{48: uint32(6)}, volts(3, 4))),
		"-2e-06+1e-06: 1[V] [1 2] a spectrum or a histogram is left out"},
	"more than stated": {append(keysight("RG01", keysightWaveform("RG01", nil, volts(1, 2))), 127, 128), "longer than its header states"},
	"huge":             {keysight("AG10", keysightWaveform("AG10", at{8: uint32(math.MaxUint32)}, volts(1, 2))), "shorter than its header states"},
}

const sigrokDevice = "[device 1]\nsamplerate=2.5 MHz\nunitsize=2\nprobe2=gate\nprobe10=D9\n"

var sigroks = map[string]example{
	"mixed, in chunks": {sigrok("metadata", sigrokDevice+"analog17=CH1\n", "logic-1-2", "\x00\x02", "logic-1-1", "\x02\x00", "analog-1-17-1", string(packed(little, []float32{1.5, -2}))),
		"0+4e-07: gate[] [1 0] D9[] [0 1] CH1[] [1.5 -2]"},
	"version 1":       {sigrok("metadata", "[device 1]\nsamplerate = 1 kHz\nunitsize = 1\nprobe1 = a\n", "logic-1", "\x01\x00"), "0+0.001: a[] [1 0]"},
	"a missing chunk": {sigrok("metadata", sigrokDevice, "logic-1-2", "\x00\x02"), "damaged archive"},
	"no such bit":     {sigrok("metadata", "probe9=a\n", "logic-1", "\x01"), "impossible channel number"},
	"no samples":      {sigrok("metadata", sigrokDevice), "holds no samples"},
}

const (
	spicePlain  = "[0 0.5]: v(c)[V] [1 3] I(R1)[A] [2 4]"
	spiceValues = "0\t0\n\t1\n\t2\n\n1\t5e-1\n\t3\n\t4\n"
	spiceOp     = "Title: a test\nPlotname: Operating Point\nFlags: real\nNo. Variables: 1\nNo. Points: 1\nVariables:\n\t0\tv(c)\tvoltage\nBinary:\n12345678"
)

var (
	spiceDoubles = string(packed(little, []float64{0, 1, 2, 0.5, 3, 4}))
	spiceMixed   = packed(little, 0.0, []float32{1, 2}, -0.5, []float32{3, 4})
)

var spices = map[string]example{
	"text":               {[]byte(spiceHeader("real", "", 2, "Values") + spiceValues), spicePlain},
	"text from Windows":  {[]byte(strings.ReplaceAll(spiceHeader("real", "", 2, "Values")+spiceValues, "\n", "\r\n")), spicePlain},
	"text in UTF-16":     {wide(spiceHeader("real forward", "", 2, "Values") + spiceValues), spicePlain},
	"binary":             {[]byte(spiceHeader("real", "", 2, "Binary") + spiceDoubles), spicePlain},
	"after another plot": {[]byte(spiceOp + spiceHeader("real", "", 2, "Binary") + spiceDoubles + spiceOp), spicePlain},
	"still running":      {[]byte(spiceHeader("real", "", 0, "Binary") + spiceDoubles + "123"), spicePlain},
	"LTspice":            {append(wide(spiceHeader("real forward", "", 2, "Binary")), spiceMixed...), spicePlain},
	"LTspice IV":         {append([]byte(spiceHeader("real", "Command: Linear Technology Corporation LTspice IV\n", 2, "Binary")), spiceMixed...), spicePlain},
	"LTspice, doubles":   {append(wide(spiceHeader("real forward double", "", 2, "Binary")), spiceDoubles...), spicePlain},
	"LTspice, fast access": {append(wide(spiceHeader("real forward FastAccess", "", 2, "Binary")), packed(little, []float64{0, 0.5}, []float32{1, 3, 2, 4})...),
		spicePlain},
	"LTspice, late start": {append(wide(spiceHeader("real", "Offset: 2.0e+00\n", 2, "Binary")), spiceMixed...), "[2 2.5]: v(c)[V] [1 3] I(R1)[A] [2 4]"},
	"two runs":            {[]byte(strings.Repeat(spiceHeader("real", "", 2, "Values")+spiceValues, 2)), "[0 0.5 0 0.5]: v(c)[V] [1 3 1 3] I(R1)[A] [2 4 2 4]"},
	"stopped early":       {[]byte(spiceHeader("real", "", 2e9, "Binary") + spiceDoubles), spicePlain + " the file ends after 2 of its 2000000000 points"},
	"a value lost":        {[]byte(spiceHeader("real", "", 3, "Values") + "0\t0\n\t1\n1\t0.5\n\t3\n\t4\n"), "missing or damaged value"},
	"no transient":        {[]byte(spiceOp), "simulate with .tran"},
}

var allExamples = []map[string]example{tekWFMs, tekISFs, lecroys, keysights, sigroks, spices}

func TestFormats(t *testing.T) {
	for n, examples := range allExamples {
		for name, e := range examples {
			f, err := read(e.data)
			if err != nil && (strings.Contains(e.want, "[") || !strings.Contains(err.Error(), e.want)) {
				t.Errorf("%s, %s:\n got %v\nwant %s", formats[n].name, name, err, e.want)
			} else if err == nil && summary(f) != e.want {
				t.Errorf("%s, %s:\n got %s\nwant %s", formats[n].name, name, summary(f), e.want)
			}
		}
	}
}

// A file that is cut anywhere is refused, or gives the start of what the whole one does.
func TestCutFilesGiveNoFalseSamples(t *testing.T) {
	for _, examples := range allExamples {
		for name, e := range examples {
			whole, err := read(e.data)
			for length := 0; err == nil && length < len(e.data); length++ {
				part, err := read(e.data[:length:length])
				if err != nil {
					continue
				}
				got, want := part.Traces[0].Signals[0].Values.Load(), whole.Traces[0].Signals[0].Values.Load()
				if len(got) > len(want) || fmt.Sprint(got) != fmt.Sprint(want[:len(got)]) {
					t.Errorf("%s, cut to %d bytes, gives %v", name, length, got)
				}
			}
		}
	}
}

func TestArchivesThatUnpackToTooMuchAreRefusedBeforehand(t *testing.T) {
	var metadata strings.Builder
	for n := range 8 {
		fmt.Fprintf(&metadata, "probe%d=D%d\n", n+1, n)
	}
	for name, chunk := range map[string]struct {
		stated uint64
		bytes  int
	}{"more than it could": {1 << 30, 100}, "more than the limit": {100 << 20, 200 << 10}} {
		var data bytes.Buffer
		archive := zip.NewWriter(&data)
		w, _ := archive.Create("metadata")
		_, _ = w.Write([]byte(metadata.String()))
		w, _ = archive.CreateRaw(&zip.FileHeader{Name: "logic-1-1", Method: zip.Deflate, UncompressedSize64: chunk.stated, CompressedSize64: uint64(chunk.bytes)})
		_, _ = w.Write(make([]byte, chunk.bytes))
		_ = archive.Close()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(data.Bytes())
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > 4<<20 {
			t.Errorf("%s: %v, after %d bytes were allocated", name, err, allocated)
		}
	}
}

func fuzz(f *testing.F, examples map[string]example) {
	for _, e := range examples {
		f.Add(e.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := read(data)
		if err != nil {
			return
		}
		for _, trace := range file.Traces {
			rows := len(trace.Signals[0].Values.Load())
			if rows == 0 || trace.TimeS.Len() > 0 && trace.TimeS.Len() != rows || trace.SegmentRows > 0 && rows%trace.SegmentRows != 0 {
				t.Errorf("%d rows for %+v and %d times", rows, trace.Clock, trace.TimeS.Len())
			}
			if slices.ContainsFunc(trace.Signals, func(s Signal) bool { return s.Values.Len() != rows }) {
				t.Errorf("signals of different lengths: %s", summary(file))
			}
		}
	})
}

func FuzzTekWFM(f *testing.F)   { fuzz(f, tekWFMs) }
func FuzzTekISF(f *testing.F)   { fuzz(f, tekISFs) }
func FuzzLeCroy(f *testing.F)   { fuzz(f, lecroys) }
func FuzzKeysight(f *testing.F) { fuzz(f, keysights) }
func FuzzSigrok(f *testing.F)   { fuzz(f, sigroks) }
func FuzzSpice(f *testing.F)    { fuzz(f, spices) }
