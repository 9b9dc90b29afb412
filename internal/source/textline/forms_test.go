package textline

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// spellings has the row that each line gives when it is printed again and again.
var spellings = map[string]string{
	"ic:61.5A vce_on:1840mV":                        "ic=61.5 vce_on=1.84",
	"ic = 61.5 A, vce_on = 1840 mV, t_case = 41 °C": "ic=61.5 vce_on=1.84 t_case=41",
	"IC: 61500 MA | Vce(on): 1.84 V | Tj: 212 F":    "ic=61.5 vce_on=1.84 tj=100",
	"ic[kA]=0.0615 t_case(K)=314.15 duty=45%":       "ic=61.5 t_case=41 duty=0.45",
	"t_case=41\xb0C f_sw=4kHz fan=3000 rpm p=5Pa":   "t_case=41 f_sw=4000 fan=3000rpm p=5Pa",
	"ic:1.2V x:1 A:2":                               "ic (V)=1.2V x=1 A=2",
	"ic:\t- 61.5\tvce:\t+ 2":                        "ic=-61.5 vce=2",
	"ic=61.5 state=RUN flags=0x1F mask=0b101":       "ic=61.5 flags=31 mask=5",
	"state: RUN ic: 61.5 pump=on fault=none":        "ic=61.5 pump=1 fault=0",
	"ic=61.5 trip=DESAT_HS":                         "ic=61.5 trip=1",
	"ic=ERR vce_on=1.84 trip=false":                 "ic=NaN vce_on=1.84 trip=0",
	"trip: FAULT":                                   "trip=1",
	"ic:61.5 OVERCURRENT":                           "ic=61.5",
	"ic:61.5 OVERCURRENT vce_on:1.84 (hot!)":        "ic=61.5 vce_on=1.84",
	"FAULT ic=61.5":                                 "ic=61.5",
	"drv ic=61.5 max ic=80 Fan duty: 40":            "ic=61.5 max ic=80 Fan duty=40",
	"limits: ic=2500 tj=150":                        "limits ic=2500 limits tj=150",
	"ic:61,5 vce_on:1,84":                           "ic=61.5 vce_on=1.84",
	"Strom: 61,5 A; Spannung: 1,84 V":               "Strom=61.5A Spannung=1.84V",
	"t=250ms ic=61.5A":                              "@0.25 ic=61.5",
	"t=41C ic=61.5A":                                "t (°C)=41°C ic=61.5",
	"millis:1250 ic:61.5":                           "@1.25 millis=1250 ic=61.5",
	"up=00:00:02 ic=61.5":                           "@2 ic=61.5",

	"Phase current(A): 61.5, Case temp: 41":  "Phase current=61.5A Case temp=41",
	"Motor current: 1000 A Vce sat: 1.9 V":   "Motor current=1000A Vce sat=1.9V",
	"Temp 1: 41, Phase 2 current [mA] = 500": "Temp 1=41 Phase 2 current=0.5A",
	"ic:61.5 12V:11.9 3V3=3.29":              "ic=61.5 12V=11.9 3V3=3.29",
	"I-61.5,V600":                            "I=-61.5 V=600",
	"main.c:42: ic=61.5":                     "ic=61.5",
	"Ia=61.5 Vdc=600":                        "Ia=61.5 Vdc=600",
	"Ток: 61.5 А":                            "Ток=61.5A",
	"ic 61.5 vce_on 1.84":                    "ic=61.5 vce_on=1.84",
	"ic,61.5,vce_on,1.84":                    "ic=61.5 vce_on=1.84",
	"Case temp 41.5 C":                       "Case temp=41.5°C",
	"1250 ms: ic=61.5":                       "CH1=1.25s ic=61.5",
	"acc: 1, 2, 3 ic: 61.5":                  "acc.CH1=1 acc.CH2=2 acc.CH3=3 ic=61.5",
	"$GD,758,600*5A":                         "GD.CH1=758 GD.CH2=600",

	"758\t600\t41":    "CH1=758 CH2=600 CH3=41",
	"758":             "CH1=758",
	"61,5;1,84":       "CH1=61.5 CH2=1.84",
	"/*758,600*/":     "CH1=758 CH2=600",
	"[758, -600]":     "CH1=758 CH2=-600",
	"<758|0x10|RUN>":  "CH1=758 CH2=16",
	"61.5 A  1840 mV": "CH1=61.5A CH2=1.84V",

	`{"t":0.25,"ic":61.5,"leg":{"temp":41}}`:                      "@0.25 ic=61.5 leg.temp=41",
	`{"ic":"61.5 A","trip":false,"i":[1,2],"vce":null,"msg":"x"}`: "ic=61.5 trip=0 i[0]=1 i[1]=2 vce=NaN",
	`{"name":"ic","value":61500,"unit":"mA"}`:                     "ic=61.5",
	`rx: {"ic": {"value": 61.5}, "ts": "1970-01-01T00:00:02Z"},`:  "@2 ic=61.5",
	`{'ic': 61.5, 'vce': nan}`:                                    "ic=61.5 vce=NaN",
	">ic:1250:61.5§A|np":                                          "@1.25 ic=61.5",
	">ic,currents:61500§mA":                                       "ic=61.5",
	">ic:61.5|g":                                                  "ic=61.5",
	">ic:1000:5;1250:61.5":                                        "@1.25 ic=61.5",
	">path:1:2:1250|xy":                                           "@1.25 path.x=1 path.y=2",

	"\x1b[0;32mI (1250) drv: ic:61.5\x1b[0m":              "@1.25 ic=61.5",
	"W (00:00:01.250) gate drv: Case temp: 41":            "@1.25 Case temp=41",
	"[00:00:01.250,000] <inf> drv: ic=61.5":               "@1.25 ic=61.5",
	"\x1b[1;32muart:~$ \x1b[m\x1b[8D\x1b[J<inf> a: ic=5":  "ic=5",
	"00:00:01.250 -> 758 600":                             "@1.25 CH1=758 CH2=600",
	"[1970-01-02 00:00:01] ic:61.5":                       "@86401 ic=61.5",
	"12:00:00.000 -> I (1250) drv: ic:61.5":               "@1.25 ic=61.5",
	"[    1.250000] drv: Phase current: 61.5":             "@1.25 Phase current=61.5",
	"[  1250][I][main.cpp:12] loop(): ic=61.5 vce_on=1.8": "ic=61.5 vce_on=1.8",
	"INFO:root:ic=61.5":                                   "ic=61.5",
	"00> [INFO] ic: 61.5":                                 "ic=61.5",
	"\x1b[2K\x1b[31mic\x1b[0m: 61.5":                      "ic=61.5",

	// These stay log text.
	"Overcurrent on leg 2":            "",
	"[INFO] loop 5 done in 3 ms":      "",
	"3 sensors found":                 "",
	"I (25) boot: chip revision: 3":   "",
	"load:0x3fff0030,len:1184":        "",
	"Trip: test passed":               "",
	"note: fan is on":                 "",
	"ic:1,234 mA":                     "",
	"ic:2e_on:2.01":                   "",
	"ic:2 .01":                        "",
	"MAC: 24:0a:c4:00:01:10":          "",
	"Firmware 1.2.3 built Jan 5 2026": "",
	`{"level":"info","msg":"up"}`:     "",
}

func TestSpellings(t *testing.T) {
	for line, want := range spellings {
		got := ""
		for _, entry := range parse(strings.Repeat(line+"\r\n", 4), true, 5) {
			if entry[0] != '#' {
				got = entry
			}
		}
		if got != want {
			t.Errorf("%q:\n got %s\nwant %s", line, got, want)
		}
		isTable := strings.Contains(want, "CH1=758") || strings.HasPrefix(want, "CH1")
		if text := []byte(strings.Repeat(line+"\n", 4)); want != "" && (!Recognise(text, true) || !isTable && !Recognise(text, false)) {
			t.Errorf("%q is not recognised", line)
		}
	}
}

// sequences are files, and what they give.
var sequences = map[string]string{
	"ic=1 state=RUN\nic=2 state=RUN\nic=3 state=FAULT\n":     "#state: RUN|ic=1|ic=2|#state: FAULT (was RUN)|ic=3",
	"state: RUN\nstate: RUN\n>mode:Turned On|t\nstate: OK\n": "#state: RUN|#state: RUN|#mode: Turned On|#state: OK (was RUN)",
	"ic:1\nic:2 HOT\nic:3 HOT\nic:4\nic:5 HOT\n":             "ic=1|ic=2|#ic:2 HOT|ic=3|ic=4|ic=5|#ic:5 HOT",
	"ic:1\nmotor: ic=2500\nFAULT: ic=2600\n":                 "ic=1|#motor: ic=2500|ic=2600|#FAULT: ic=2600",
	"Build no: 7\nCase temp: 41\nCase temp: 42\n":            "#Build no: 7|#Case temp: 41|Case temp=42",
	"[23:59:59.5] ic:1\n[00:00:00.5] ic:2\n":                 "@86399.5 ic=1|@86400.5 ic=2",
	"[31/03/70 23:59:59] ic:1\n[02/04/70 00:00:00] ic:2\n":   "@3.163535999e+09 ic=1|@3.1636224e+09 ic=2",
	"ic:1\n\xf8\x80\x00\xfe\x1c\nic:2\n":                     "ic=1|#5 bytes of noise|ic=2",

	"vce_on,ic\n2,5\nvolts,rpm\n48,3000\n":                         "vce_on=2 ic=5|#volts,rpm|NEW volts=48 rpm=3000",
	"vce_on,ic\n2,5\nfoo,bar\n48,3000\n":                           "vce_on=2 ic=5|#foo,bar|NEW foo=48 bar=3000",
	"vce_on ic\n2 5\nvolts rpm\n48 3000\n":                         "vce_on=2 ic=5|#volts rpm|NEW volts=48 rpm=3000",
	"t,vce,ic\n0,2,5\nic,a,b\n1,2,3\n":                             "@0 vce=2 ic=5|#ic,a,b|NEW ic=1 a=2 b=3",
	"vce_on,ic\n2,5\nHello, world\n3,6\n":                          "vce_on=2 ic=5|#Hello, world|vce_on=3 ic=6",
	"ic vce\n1 2\nfan 2\nic vce\n3 4\n":                            "ic=1 vce=2|#fan 2|ic=3 vce=4",
	"ic,vce\n1,2\n1,2,3\n1,2,3\n1,2,3\n4,5,6\n7,8\n":               "ic=1 vce=2|#1,2,3|#1,2,3|#1,2,3|NEW CH1=4 CH2=5 CH3=6|#7,8",
	"1 2 3\n1 2 3\n2 3\n2 3\n4 5 6\n":                              "#1 2 3|CH1=1 CH2=2 CH3=3|#2 3|#2 3|CH1=4 CH2=5 CH3=6",
	"t (ms), Phase current (mA), ic\n250, 500, 2A\n":               "@0.25 Phase current=0.5A ic=2",
	"ic,state\n1,RUN\n2,RUN\n3,STOP\n":                             "#ic,state|#1,RUN|#state: RUN|ic=2|#state: STOP (was RUN)|ic=3",
	"Time (ms),ic\n250,1\n":                                        "#Time (ms),ic|@0.25 ic=1",
	"t ic\n0,5 1,25\n":                                             "@0.5 ic=1.25",
	"ic:10,5\nic:11,5\nic:1,234\n":                                 "#ic:10,5|ic=11.5|ic=1.234",
	"-12V:-11.9 12V:12\n-12V:-11.8 12V:12\n":                       "#-12V:-11.9 12V:12|-12V=-11.8 12V=12",
	"t_case:40\nt_case:99999\nt_case:1e35\n":                       "t_case=40|t_case=+Inf|t_case=+Inf",
	"ic:1*1\nic:2*2\nic:3*3\nic:9*4\n":                             "ic=1|ic=2|ic=3|#6 bytes of noise|#ic:9*4",
	"ic:1\nic:2\nic:3\nLast fault:\ntj:180\ntrip:1\nic:4\ntj:60\n": "ic=1|ic=2|ic=3|#Last fault:|#tj:180|trip=1|ic=4|tj=60",
	"t:1 ic:1\nt:2 ic:2\nt:3 ic:3\nic:7\nic:8\nic:9\n":             "@1 ic=1|@2 ic=2|@3 ic=3|#ic:7|#ic:8|ic=9",
	"ic:1\nic:2\nic:3\nTRIP\n500\nic:4\n500\n":                     "ic=1|ic=2|ic=3|#TRIP|#500|ic=4|#500",
	"0.5,ic,1\n1.0,vce,2\n1.5,ic,3\n1.5,vce,4\n":                   "#0.5,ic,1|#1.0,vce,2|#the number that starts each line is taken as its time; if that is not in seconds, use --time-unit|@1.5 ic=3|@1.5 vce=4",
	"I (5) a: ic,vce\nI (6) a: 1,2\n":                              "@0.006 ic=1 vce=2",
}

func TestSequences(t *testing.T) {
	for text, want := range sequences {
		if got := parse(text, false, 7).String(); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestAnyHeaderAfterAReconnectReplacesTheOld(t *testing.T) {
	var lines transcript
	p := Parser{Live: true}
	p.Feed([]byte("vce_on ic\n2 5\n"), lines.add)
	p.Reset()
	p.Feed([]byte("foo bar\n48 3000\n"), lines.add)
	if got := lines.String(); got != "vce_on=2 ic=5|#foo bar|NEW foo=48 bar=3000" {
		t.Errorf("got %s", got)
	}
}

func TestLookingAheadKeepsTheFirstRow(t *testing.T) {
	var lines transcript
	var p Parser
	text := []byte("Build no: 7\nCase temp: 41\nCase temp: 42\n")
	p.Learn(text)
	p.Feed(text, lines.add)
	if got := lines.String(); got != "#Build no: 7|Case temp=41|Case temp=42" {
		t.Errorf("got %s", got)
	}
}

func TestAnyMixOfStylesGivesTheValue(t *testing.T) {
	pick := func(t *rapid.T, label string, from ...string) string { return rapid.SampledFrom(from).Draw(t, label) }
	rapid.Check(t, func(t *rapid.T) {
		mA := rapid.IntRange(-99999, 99999).Draw(t, "mA")
		amps, mark := fmt.Sprint(float64(mA)/1000), pick(t, "mark", ":", "=", ": ", " = ", ":\t")
		fields := rapid.Permutation([]string{
			pick(t, "name", "ic", "IC", "Ic") + mark + pick(t, "value", amps, amps+"A", amps+" A", fmt.Sprint(mA, "mA"), fmt.Sprint(mA, " mA")),
			"state" + mark + "RUN", "flags" + mark + "0x1F", "Case temp" + mark + "41 C",
		}).Draw(t, "fields")
		line := pick(t, "prefix", "", "I (5) drv: ", "[00:00:01.250,000] <inf> drv: ", "12:00:01.250 -> ", "[INFO] ", "drv: ") +
			strings.Join(fields, pick(t, "gap", " ", ", ", ";", "\t", " | "))
		lines := parse(strings.Repeat(line+"\n", 3), false, 64)
		if last := lines[len(lines)-1] + " "; !strings.Contains(" "+last, " ic="+amps+" ") || !strings.Contains(last, "Case temp=41°C ") {
			t.Errorf("%q gives %s", line, last)
		}
	})
}

func BenchmarkLines(b *testing.B) {
	for _, line := range []string{"t:0.25 ic:61.5 vce_on:1.84", "I (1250) drv: Phase current: 61.5 A, vce_on: 1840 mV", `{"t":0.25,"ic":61.5,"vce_on":1.84}`} {
		b.Run(line[:6], func(b *testing.B) {
			var p Parser
			text := []byte(line + "\n")
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				p.Feed(text, func(Line) {})
			}
		})
	}
}
