package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

// summary writes a capture as "times | name[unit] role.leg values | ...".
func summary(c *Capture) string {
	numbers := func(values series.Series) string { return strings.Trim(fmt.Sprintf("%.9g", values.Load()), "[]") }
	parts := []string{numbers(c.TimeS)}
	for _, column := range c.Columns {
		role := strings.TrimSuffix(fmt.Sprint(column.Role, ".", column.Leg), ".0")
		parts = append(parts, fmt.Sprintf("%s[%s]%s %s", column.Name, column.Unit, role, numbers(column.Values)))
	}
	return strings.Join(parts, " | ")
}

func load(options Options, texts ...string) (*Capture, error) {
	var inputs []Input
	for n, text := range texts {
		inputs = append(inputs, Input{Name: fmt.Sprintf("shots/C%dTrace.csv", n+1), Reader: strings.NewReader(text), SizeBytes: int64(len(text))})
	}
	return Load(inputs, options)
}

// example is a file, and the summary or a part of the error that it must give.
type example struct {
	name, text string
	options    Options
	want       string
	warning    string
}

func (e example) check(t *testing.T, more ...string) {
	t.Helper()
	c, err := load(e.options, append([]string{e.text}, more...)...)
	if err != nil {
		if strings.Contains(e.want, " | ") || !strings.Contains(err.Error(), e.want) {
			t.Errorf("%s:\n got %v\nwant %s", e.name, err, e.want)
		}
		return
	}
	warnings := strings.Join(c.Warnings, "\n")
	if got := summary(c); got != e.want || !strings.Contains(warnings, e.warning) || (warnings == "") != (e.warning == "") {
		t.Errorf("%s:\n got %s (%s)\nwant %s (%s)", e.name, got, warnings, e.want, e.warning)
	}
}

const (
	oneChannel  = "-0.001 0 0.001 | CH1[V] 1.5 -2 0.25"
	twoChannels = oneChannel + " | CH2[V] 7 8 6"
	twoRows     = "-1e-3,1.5,7\n0,-2,8\n1e-3,0.25,6\n"
	oneRows     = "-1e-3,1.5\n0,-2\n1e-3,0.25\n"
)

var dialects = []example{
	{name: "Tektronix, header above", want: oneChannel + " | CH2[A]ic 7 8 6",
		text: "Model,X\n\nSample Interval,1e-3,\nProbe Attenuation,10,10\nVertical Units,V,A\nVertical Offset,0,0\nLabel,,Ic\nTIME,CH1,CH2\n" + twoRows},
	{name: "Tektronix, header beside", want: oneChannel,
		text: "Sample Interval,1e-3,,-1e-3,1.5,\nSource,CH1,,0,-2,\nVertical Units,V,,1e-3,0.25,\n"},
	{name: "Tektronix, traces side by side", want: "-0.001 0 0.001 | CH1[] 1.5 -2 0.25 | CH2[] 7 8 6",
		text: "\"Record Length\",3,\"Points\",-1e-3,1.5,,\"Record Length\",3,\"Points\",-1e-3,7\n" +
			"\"Sample Interval\",1e-3,s,0,-2,,\"Sample Interval\",1e-3,s,0,8\n\"\",,,1e-3,0.25,,,,,1e-3,6\n"},
	{name: "Rigol, index", want: twoChannels,
		text: "X,CH1,CH2,Start,Increment,\nSequence,VOLT,VOLT,-6e-3,1e-3\n5,1.5,7,\n6,-2,8,\n7,0.25,6,\n"},
	{name: "Rigol, no index", want: oneChannel, text: "CH1,Start,Increment,\nVolt,-1e-3,1e-3\n1.5,\n-2,\n0.25,\n"},
	{name: "Rigol, keys among titles", want: twoChannels, text: "CH1V,CH2V,t0 =-1e-03s, tInc = 1e-03,\n1.5,7,,\n-2,8,,\n0.25,6,,\n"},
	{name: "Rigol, time and keys", want: oneChannel, text: "Time(s),CH1(V),t0 = -1e-03s, tInc = 1e-03s,\n-1e-3,1.5,,\n0,-2,,\n1e-3,0.25,,\n"},
	{name: "Rigol, untitled time", want: twoChannels, text: ",CH1,CH2\nSecond,Volt,Volt\n" + twoRows},
	{name: "Rigol, PC software", want: "-0.001 0 0.001 | CH 1[V] 1.5 -2 0.25 | CH 2[V] 7 8 6",
		text: "\"Channel Data\",\"CH 1\",\"CH 2\"\n\"Pos (V) = \",1,2\n\"Time (s)\",\"Voltage (V)\",\"Voltage (V)\"\n" + twoRows},
	{name: "Keysight, empty first row", want: "-0.002 -0.001 0 0.001 | 1[V] NaN 1.5 -2 0.25 | 2[A] NaN 7 8 6",
		text: "x-axis,1,2\nsecond,Volt,Ampere\n-2e-3,,\n" + twoRows},
	{name: "Keysight, values only", want: oneChannel,
		text: "Revision:,0\nStart:,0\nPoints:,3\nXInc:,1e-3\nXOrg:,-1e-3\nYUnits:,Volt\nData:,\n,1.5\n,-2\n,0.25\n"},
	{name: "Keysight, times", want: oneChannel, text: "Points: 3\nXInc: 1e-3\nYUnits: Volt\nData:\n" + oneRows},
	{name: "LeCroy, segments", want: "0 1 2 3 4 5 6 | Ampl[] 1 2 3 NaN 4 5 6", warning: "end to end",
		text: "Segments,2,SegmentSize,3\nSegment,TrigTime,Since\n#1,01-Jan-2020 10:00:00,0\n#2,01-Jan-2020 10:00:01,1\nTime (s),Ampl\n0,1\n1,2\n2,3\n0,4\n1,5\n2,6\n"},
	{name: "Siglent", want: twoChannels,
		text: "Sample Interval,CH1:0.001 CH2:0.001\nHorizontal Units,us\nSource,CH1,CH2\nSecond,Volt,Volt\n" + twoRows},
	{name: "Siglent, Value", want: oneChannel, text: "Vertical Units,CH1:V\nSource,CH1\nSecond,Value\n" + oneRows},
	{name: "R&S", want: twoChannels, text: "in s,CH1 in V,CH2 in V\n" + twoRows},
	{name: "Hameg", want: twoChannels, text: "[s],CH1[V],CH2[V]\n" + twoRows},
	{name: "R&S, pairs of minimum and maximum", want: "0 1 2 3 | C1[V] 1 2 3 4", warning: "spread", text: "in s,C1 in V\n0,1\n0,2\n2,3\n2,4\n"},
	{name: "PicoScope", want: "-0.001 0 0.001 | Kanal A[V] 1.5 -Inf +Inf", text: "Zeit;Kanal A\n(ms);(mV)\n\n-1,00;1500,0\n0,00;-∞\n1,00;∞\n"},
	{name: "PicoScope, maths", want: "0 1 | average(A)[V] 0.001 0.002", text: "Time,average(A)\n(s),(mV)\n0,1\n1,2\n"},
	{name: "Yokogawa, no time", want: twoChannels,
		text: "\"TraceName\" ,\"CH1 \",\"CH2 \"\n\"BlockSize\",3,3\n\"VUnit\",\"V \",\"V \"\n\"HResolution\",1E-3,1E-3\n\"HOffset\",-1E-3,-1E-3\n\n,1.5,7\n,-2,8\n,0.25,6\n"},
	{name: "Yokogawa, the time's unit last", want: twoChannels,
		text: "TraceName,CH1,CH2\nVUnit,V,V\nHResolution,1E-3,1E-3\nHOffset,-1E-3,-1E-3\nHUnit,s,s\n\n,1.5,7\n,-2,8\n,0.25,6\n"},
	{name: "Fluke", want: oneChannel, text: "X Unit,s\nY Unit,V\nY Label,V\n\n" + oneRows},
	{name: "GW Instek, two channels", want: twoChannels,
		text: "Source,CH1,Source,CH2,\nVertical Units,V,Vertical Units,V,\nSampling Period,1e-3,Sampling Period,1e-3,\nWaveform Data,,Waveform Data,\n" +
			"-1e-3,1.5,-1e-3,7.0,\n0,-2,0,8.0,\n1e-3,0.25,1e-3,6.0,\n"},
	{name: "GW Instek, counts", want: "--scale 0.08", text: "Vertical Scale,2.0\nSampling Period,1e-3\nWaveform Data,\n10,\n-5,\n"},
	{name: "GW Instek, counts with a scale", want: "0 0.001 | CH1[] 0.8 -0.4", options: Options{Scale: "80m"},
		text: "Vertical Scale,2.0\nSampling Period,1e-3\nWaveform Data,\n10,\n-5,\n"},
	{name: "Hantek", want: "--scale 1m", text: "#timebase=1000(ns),#voltbase=5000(uV)\n" + oneRows},
	{name: "Owon", want: "0 5e-07 | CH1[V] 0.04 0.08", text: "Time interval\t:,0.50uS\n\nindex,CH1(mV)\n0,40.00\n1,80.00\n"},
	{name: "Owon, PC software", want: "5e-07 1e-06 | CH2[V] 0.04 0.08", warning: `"0.5 uS" is taken`,
		text: "Units:(mV)\n,CH2\nPeriod:,1.0 mS\nSP:,0.5 uS\nPK-PK:,4.0 V\n\n1,40.00\n2,80.00\n"},
	{name: "Hantek, PC software", want: `clock of "500uS" may be`, text: "#CHANNEL:CH1\n#CLOCK=500uS\n#UNITS:V\n\n1.5\n-2\n"},
	{name: "Keysight, channels above the keys", want: "-0.001 0 0.001 | Channel 2[V] 1.5 -2 0.25 | Channel 4[A] 7 8 6",
		text: ",Channel 2,Channel 4\nXInc:,1e-3,1e-3\nYUnits:,Volt,Amp\nData:,,\n" + twoRows},
	{name: "Yokogawa, small numbers last", want: twoChannels,
		text: "TraceName,CH1,CH2\nVUnit,V,V\nHResolution,1E-3,1E-3\nHOffset,-1E-3,-1E-3\nPhaseShift,0,0\n,1.5,7\n,-2,8\n,0.25,6\n"},
	{name: "Hioki", want: "0 0.5 | U1[V] 1 2 | U2[V] 0.003 0.004",
		text: "INTERVAL,0.5\nVERT_UNITS,S,V,mV\nSIGNAL,TIME,U1,U2\nDATA\n0,1,3\n0.5,2,4\n"},
	{name: "PicoScope, in Spanish", want: "0 0.5 1 | Canal A[V] 1.5 -Inf +Inf", text: "Tiempo;Canal A\n(s);(V)\n0;1,5\n0,5;-Infinito\n1;Infinito\n"},
	{name: "LTspice, formulas", want: "0 0.5 | -I(V1)[A] 1 2 | V(d)*Id(M1)[] 3 4", text: "time\t-I(V1)\tV(d)*Id(M1)\n0\t1\t3\n0.5\t2\t4\n"},
	{name: "a formula for a title", want: "0 0.5 | ic[A]ic 1 2 | P=U*I[] 3 4", text: "t,ic,P=U*I\n0,1,3\n0.5,2,4\n"},
	{name: "units as last words", want: "0 5e-07 | CH1[V] 0.001 0.002 | CH2[A] 3000 4000", text: "TimeUs,CH1 mV,CH2-kA\n0,1,3\n0.5,2,4\n"},
	{name: "saved again with semicolons", want: oneChannel, text: "t,CH1 (V);;\n" + strings.ReplaceAll(oneRows, "\n", ";;\n")},
	{name: "OpenHantek", want: oneChannel, text: "\"t / ms\";\"CH1 / V\"\n-1;1,5\n0;-2\n1;0,25\n"},
	{name: "sample rate in a comment", want: "0 0.0005 | CH1[] 3 1", text: "; Samplerate: 2 kHz\n3\n1\n"},
	{name: "Saleae, a time for each channel", want: "0 1 2 | A[] 1 2 3 | B[] 4 5 6", warning: "interpolated",
		text: "Time [s],A,Time [s],B\n0,1,0,4\n1,2,2,6\n2,3,,\n"},
	{name: "LTspice, stepped", want: "0 1 2 3 4 5 6 | V(a,b)[V] 1 2 3 NaN 4 5 6 | Ic(Q1)[A] 0 0 1 NaN 0 0 2", warning: "end to end",
		text: "time\tV(a,b)\tIc(Q1)\nStep Information: R=1  (Run: 1/2)\n0\t1\t0\n1.0\t2\t0\n2\t3\t1\nStep Information: R=2  (Run: 2/2)\n0\t4\t0\n1\t5\t0\n2\t6\t2\n"},
	{name: "ngspice wrdata", want: "-0.001 0 0.001 | CH1[] 1.5 -2 0.25 | CH2[] 7 8 6", text: " -1e-3  1.5 -1e-3  7 \n 0 -2  0  8 \n 1e-3  0.25  1e-3  6 \n"},
	{name: "ngspice print", want: "0 0.5 | v(c)[V] 1 2", text: "  Transient Analysis\n-------\nIndex   time   v(c)\n-------\n0\t0.0\t1.0\t\n1\t0.5\t2.0\t\n"},
	{name: "PLECS", want: "0 0.5 | Am1:Measured current[] 1 2", text: "Time / s,Am1:Measured current\n0,1\n0.5,2\n"},
	{name: "blanks and a commented header", want: twoChannels, text: "# time (s) CH1 (V) CH2 (V)\n" + strings.ReplaceAll(twoRows, ",", "  ")},
	{name: "clock times", want: "0 1.5 | t_case[°C]t_case 25 26", text: "Stamp,t_case\n2024-03-01 23:59:59,25\n2024-03-02 00:00:00.5,26\n"},
	{name: "SCPI's infinity", want: "0 0.5 1 | a[] +Inf NaN -Inf", text: "t,a\n0,9.9E+37\n0.5,9.91E+37\n1,-9.9E+37\n", warning: "2 values over range and 1 missing"},
	{name: "units in cells", want: "0 1e-05 | a[V] 0.5 2", text: "time,a\n0s,500mV\n10us,2V\n"},
	{name: "roles", want: "0 1 | ic[A]ic 16 24 | vce_on[V]vce_on 1.733 2.011", text: "t_s,ic,vce_on\n0,16,1.733\n1,24,2.011\n"},
	{name: "one row", want: "0 | ic[A]ic 16", text: "t_s,ic\n0,16"},
	{name: "roles as people write them", want: "0 1 | IC.1[A]ic.1 1000 2000 | Vce(on)[V]vce_on 1 2 | T_case[°C]t_case 0 100 | Duty[]duty 0.5 1",
		text: "T_S,IC.1 [kA],Vce(on) (mV),T_case °F,Duty %\n0,1,1000,32,50\n1,2,2000,212,100\n"},
	{name: "a role in another unit", want: "0 1 | ic[V] 1 2", warning: "--map ic=ic*100", text: "t,ic (V)\n0,1\n1,2\n"},
	{name: "exported waveform", want: "0 0.5 1 | ic[A]ic 1 NaN 2 | ic.1[A]ic.1 3 4 NaN", text: "t_s,leg,ic_a\n0,0,1\n1,0,2\n0,1,3\n0.5,1,4\n"},
	{name: "exported periods", want: "0 0.5 1 | io[A]io 5 6 7 | tj[°C]tj NaN 80 NaN | p_w[] NaN 3 NaN", warning: "tj_source",
		text: "t_s,leg,io_a,tj_c,tj_source,p_w,trip\n0,0,5,,,,\n0.5,0,6,80,vce,3,\n1,0,7,,,,\n"},
}

var troubles = []example{
	{name: "empty", text: "\n \n", want: "empty"},
	{name: "prose", text: "Dear reader,\nhello\n", want: "no rows of numbers"},
	{name: "binary", text: "\x03\x04\x00\x00\x08\x99\xfe", want: "binary"},
	{name: "endless line", text: strings.Repeat("1", maxLineBytes+1), want: "line 1 is longer"},
	{name: "too wide", text: strings.Repeat("1,", 2*maxColumns), want: "more than 1024 columns"},
	{name: "no time", text: "a,b\n5,1\n3,2\n4,2\n", want: "--sample-interval"},
	{name: "no time, settled", text: "a,b\n1,1\n3,2\n", options: Options{SampleInterval: "2ns"}, want: "0 2e-09 | a[] 1 3 | b[] 1 2"},
	{name: "an index is not time", text: "0,5\n1,3\n2,4\n", want: "--sample-interval"},
	{name: "an index is time on request", text: "0,5\n1,3\n", options: Options{TimeUnit: "ms"}, want: "0 0.001 | CH1[] 5 3"},
	{name: "chosen time", text: "a,b\n5,1\n3,2.5\n", options: Options{TimeColumn: "B"}, want: "1 2.5 | a[] 5 3"},
	{name: "unknown time unit", text: "t (\xe6s),a\n0,1\n1,2\n", want: "--time-unit"},
	{name: "code page", text: "t (\xe6s),a\n0,1\n1,2\n", options: Options{Encoding: "cp437"}, want: "0 1e-06 | a[] 1 2"},
	{name: "whole times", text: "time,a\n0,1\n10,2\n", want: "0 10 | a[] 1 2", warning: "--time-unit"},
	{name: "time backwards", text: "t,a\n2,1\n1,2\n0,3\n", want: "runs backwards"},
	{name: "a step back", text: "t,a\n0,1\n1,1\n2,1\n5,1\n3,2\n6,3\n7,1\n", want: "from 5 s to 3 s"},
	{name: "thousands or decimals", text: "t\ta\n0\t1,500\n1\t2,250\n", want: `line 2: the comma in "1,500"`},
	{name: "thousands", text: "t\ta\n0\t1,500\n1\t2,250\n", options: Options{Decimal: "point"}, want: "0 1 | a[] 1500 2250"},
	{name: "thousands beside decimals", text: "t;a\n0,5;1.500\n1;2.250,5\n", want: "0.5 1 | a[] 1500 2250.5"},
	{name: "first mark past the head", text: "t\ta\n" + strings.Repeat("0\t1\n", headLines) + "1\t1,500\n", want: "line 2002: the comma"},
	{name: "two marks", text: "t;a\n0;1,5\n1;2.5\n", want: "line 3"},
	{name: "commas for both", text: "t,a\n0,0,1,5\n0,5,2,5\n", want: "commas may be decimal marks"},
	{name: "commas for both, under units", text: "Time,A\n(us),(V)\n\n0,0,1,5\n0,5,2,5\n", want: "line 4 has 4 numbers under 2 titles"},
	{name: "commas for both, untitled", text: "1,5,1,5\n2,5,2,05\n", want: "line 2 has a number with leading zeros"},
	{name: "one row too wide", text: "t,a\n0,1.5\n1,2,5\n2,3.5\n", want: "line 3 has more numbers"},
	{name: "bad cell", text: "t,a,b\n0,1,x\x1b\n1,2,3\n2,3,4\n", want: `line 2: "x�" in column "b"`},
	{name: "footer", text: "t,a\n0,1\n1,2\n,\nMean,1.5\n", want: "0 1 | a[] 1 2", warning: "line 5"},
	{name: "cut row", text: "t,a,b\n0,1,2\n1,2,3\n2,3", want: "0 1 | a[] 1 2 | b[] 2 3", warning: "cut short"},
	{name: "damaged first time", text: "t,ic\n?,1\n1,2\n2,3\n", want: "1 2 | ic[A]ic 2 3", warning: "line 2"},
	{name: "one unknown unit", text: "x,a,b\nms,mV,sone\n1,2,3\n2,4,5\n", want: "0.001 0.002 | a[V] 0.002 0.004 | b[sone] 3 5", warning: `"sone"`},
	{name: "header alone", text: "Model,X\nSample Interval,1e-9\nTIME,CH1\n", want: "no rows of numbers"},
	{name: "zeros in the header", text: "Model,X\x00\x00\nt,a （mV）\n0,１\n1,2\n", want: "0 1 | a[V] 0.001 0.002"},
	{name: "empty column", text: "t,a,b\n0,1,\n1,2,\n", want: "0 1 | a[] 1 2", warning: `no values are left out: "b"`},
	{name: "padding", text: "t,a\r0,1\r1,2\r\x1a\x00\x00", want: "0 1 | a[] 1 2"},
}

func TestDialects(t *testing.T) {
	for _, e := range slices.Concat(dialects, troubles) {
		e.check(t)
	}
}

func TestNumberCutInItsExponent(t *testing.T) {
	text := "t,a\n"
	for row := range 30 {
		text += fmt.Sprintf("%d,1.50e-03\n", row)
	}
	if c, err := load(Options{}, text[:len(text)-2]); err != nil || c.TimeS.Len() != 29 || len(c.Warnings) != 1 {
		t.Errorf("got %v, %v", c, err)
	}
}

func TestMap(t *testing.T) {
	const text = "Label,Vds,\nt (ns),CH1 (V),\"V(a,b)\"\n0,1,10\n2,2,20\n4,3,40\n"
	const times, first = "0 2e-09 4e-09 | ", "CH1[V] 1 2 3 | "
	for flag, want := range map[string]string{
		"vce=ch1":              times + "CH1[V]vce 1 2 3 | V(a,b)[V] 10 20 40",
		"VCE.2 = vds*-100":     times + "CH1[V]vce.2 -100 -200 -300 | V(a,b)[V] 10 20 40",
		"ic=V(a,b)*0,5,vce=C1": times + "CH1[V]vce 1 2 3 | V(a,b)[A]ic 5 10 20",
		"vce=V(a,b)@1ns":       times + first + "V(a,b)[V]vce 15 30 NaN",
		"vce=V(a,b)*2@-2n":     times + first + "V(a,b)[V]vce NaN 20 40",
		"vce=1*2,v_bus=1":      times + "CH1[V]vce 2 4 6 | V(a,b)[V] 10 20 40 | CH1 as v_bus[V]v_bus 1 2 3",
		"vce=CH9":              `found "CH1", "V(a,b)"`,
		"CH1=vce":              "not a role",
		"vce":                  "not of the form",
		"vce=CH1,vce=CH1":      "twice",
		"vce=CH1*0":            "erase",
		"vce=CH1@5V":           "s is needed",
	} {
		example{name: flag, text: text, options: Options{Map: flag}, want: want}.check(t)
	}
	example{name: "volts for amperes", text: "t,a (V)\n0,1\n", options: Options{Map: "ic=a"}, want: "0 | a[A]ic 1", warning: "one to one"}.check(t)
}

func TestOneFileForEachChannel(t *testing.T) {
	const first = "Time (s),Ampl\n0,1\n1,2\n2,3\n"
	example{name: "same times", text: first, options: Options{Map: "vce=C1,ic=c2trace.csv"},
		want: "0 1 2 | C1Trace[V]vce 1 2 3 | C2Trace[A]ic 4 5 6"}.check(t, "Time (s),Ampl\n0,4\n1,5\n2,6\n")
	example{name: "other times", text: first, warning: "interpolated",
		want: "0 1 2 | Ampl[] 1 2 3 | b[] NaN 5 NaN"}.check(t, "t,b\n0.5,4\n1.5,6\n")
	example{name: "another capture", text: first, want: "not one capture"}.check(t, "t,b\n8,4\n9,6\n")
}

func FuzzLoad(f *testing.F) {
	for _, e := range slices.Concat(dialects, troubles, logs) {
		f.Add(e.text[:min(len(e.text), 400)], "")
	}
	f.Add("t,a\n0,1\n1,2\n", "ic.1=a*2@1m")
	f.Fuzz(func(t *testing.T, text, flag string) {
		c, err := load(Options{Map: flag}, text)
		if err != nil {
			checkHarmless(t, err.Error())
			return
		}
		if !slices.IsSorted(c.TimeS.Load()) || !number.Finite(c.TimeS.At(0)+c.TimeS.Last()*0) {
			t.Errorf("the times are %v", c.TimeS.Load())
		}
		for _, column := range c.Columns {
			if column.Values.Len() != c.TimeS.Len() {
				t.Errorf("%d values for %d times", column.Values.Len(), c.TimeS.Len())
			}
		}
		checkHarmless(t, summary(c)+strings.Join(c.Warnings, ""))
	})
}
