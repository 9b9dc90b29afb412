package textline

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

// TestMain seeds the property tests; -rapid.seed=0 makes them random.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

// transcript writes lines as "@time name.leg=value" or "#log", with bars between them.
type transcript []string

func (lines *transcript) add(line Line) {
	var parts []string
	switch {
	case line.GarbledBytes > 0:
		parts = append(parts, fmt.Sprint("#", line.GarbledBytes, " bytes of noise"))
	case line.Warning != "":
		parts = append(parts, "#"+line.Warning)
	case line.Fields == nil:
		parts = append(parts, "#"+line.Log)
	case line.NewHeader:
		parts = append(parts, "NEW")
	}
	if line.Clock != NoClock {
		parts = append(parts, fmt.Sprint("@", line.TimeS))
	}
	for _, f := range line.Fields {
		parts = append(parts, fmt.Sprintf("%s=%.10g%s", strings.TrimSuffix(fmt.Sprint(f.Name, ".", f.Leg), ".0"), f.Value, f.Unit))
	}
	*lines = append(*lines, strings.Join(parts, " "))
}

func (lines transcript) String() string { return strings.Join(lines, "|") }

func parse(text string, live bool, chunkBytes int) transcript {
	return parseWith(&Parser{Live: live}, text, chunkBytes)
}

func parseWith(p *Parser, text string, chunkBytes int) transcript {
	var lines transcript
	for chunk := range slices.Chunk([]byte(text), chunkBytes) {
		p.Feed(chunk, lines.add)
	}
	p.Flush(lines.add)
	return lines
}

var cases = []struct {
	name, text string
	live       bool
	want       string
}{
	{"pairs", "ic:24.0 vce_on:2.01 t_case:36\n", false, "ic=24 vce_on=2.01 t_case=36"},
	{"spellings", "\uFEFF>t=0.5;IC.1 = -3e1,\tFan: 7\r\n>ic:1\r>ic:2\n\r", false, "@0.5 ic.1=-30 Fan=7|ic=1|ic=2"},
	{"not finite", "ic:nan vce:-inf io:INF x:-nan\nt:nan ic:1\n", false, "ic=NaN vce=-Inf io=+Inf x=NaN|#t:nan ic:1"},
	{"boot", "rst:0x1 (POWERON_RESET),boot:0x13\nload:0x3f00,len:4\nho 0 tail 12\n\x1b[32mok\x1b[0m\x1b[2J\n", false,
		"#rst:0x1 (POWERON_RESET),boot:0x13|#load:0x3f00,len:4|#ho 0 tail 12|#ok�[2J"},
	{"decimal comma in pairs", "ic:24,5 vce:2\n", false, "#ic:24,5 vce:2"},
	{"rows run together", "ic:2 vce:1 ic:3 vce:4\n", false, "#ic:2 vce:1 ic:3 vce:4"},
	{"header", "t,ic,vce\n0,1,2\n1,,4\n2,5\n", false, "@0 ic=1 vce=2|@1 ic=NaN vce=4|#2,5"},
	{"header with decimal commas", "ic;vce\n1,5;2\n", false, "ic=1.5 vce=2"},
	{"words do not unseat a header", "ic vce io\nall is well\n1 2 3\ngate driver hot\n4 5 6\n", false,
		"#all is well|ic=1 vce=2 io=3|#gate driver hot|ic=4 vce=5 io=6"},
	{"a new header", "ic vce\n1 2\nvce ic\n3 4\n", false, "ic=1 vce=2|NEW vce=3 ic=4"},
	{"header of plain names", "a,b\nready\n1,2\n", false, "#a,b|#ready|a=1 b=2"},
	{"numbers with no header", "gate driver ready\n1,2,3\n", false, "#gate driver ready|#1,2,3"},
	{"half a name", "ce_on:2 ic:1\nvce_on:3 ic:4\n", true, "vce_on=3 ic=4"},
	{"half a name that looks like time", "t:2 ic:1\nvout:3 ic:4\n", true, "vout=3 ic=4"},
	{"whole first line", "t:0 ic:1\nt:1 ic:2\n", true, "@0 ic=1|@1 ic=2"},
	{"a frame shows a whole line", "$1 2;\n$3 4;\n", true, "CH1=1 CH2=2|CH1=3 CH2=4"},
	{"half a header", "ce_on,ic\n1,2\n", true, "#ce_on,ic|ce_on=1 ic=2"},
	{"cut on a link", "ic:24\nic:25", true, "ic=24|#the last line may be cut short and is left out: ic:25"},
	{"cut in a file", "ic:24.0\nic:2", false, "ic=24|#the last line may be cut short and is left out: ic:2"},
	{"file with no last ending", "ic:24.0\nic:25.0", false, "ic=24|ic=25"},
	{"endless line", strings.Repeat("ic:1 ", 3000) + "\nic:2\n", true,
		"#a line is longer than 4096 bytes, so all but its first values is left out: " + strings.Repeat("ic:1 ", 7) + "ic:1…|ic=1|ic=2"},
}

func TestLinesHoweverTheyAreCut(t *testing.T) {
	for _, c := range cases {
		for _, chunkBytes := range []int{1, 3, len(c.text)} {
			if got := parse(c.text, c.live, chunkBytes).String(); got != c.want {
				t.Errorf("%s in chunks of %d:\n got %s\nwant %s", c.name, chunkBytes, got, c.want)
			}
		}
	}
}

func TestReconnectKeepsTheHeaderButNotHalfLines(t *testing.T) {
	var lines transcript
	p := Parser{Live: true}
	p.Feed([]byte("ic,vce\n10,20\n11,2"), lines.add)
	p.Reset()
	p.Feed([]byte("2,22\n13,23\n"), lines.add)
	if got := lines.String(); got != "ic=10 vce=20|ic=13 vce=23" {
		t.Errorf("got %s", got)
	}
}

func TestNoCutGivesAFalseValue(t *testing.T) {
	text := strings.Repeat("t:12.5 vout:48.25 ic.1:1024 vce_on:2.01\r\n", 4)
	rapid.Check(t, func(t *rapid.T) {
		from := rapid.IntRange(0, len(text)).Draw(t, "from")
		for _, line := range parse(text[from:rapid.IntRange(from, len(text)).Draw(t, "to")], true, 7) {
			if line[0] != '#' && !strings.HasSuffix(" @12.5 vout=48.25 ic.1=1024 vce_on=2.01", " "+line) {
				t.Errorf("got %s", line)
			}
		}
	})
}

func TestChatterCannotCrowdOutRoles(t *testing.T) {
	var text strings.Builder
	for n := range 1000 {
		fmt.Fprintf(&text, "name%d:1\n", n)
	}
	lines := parse(text.String()+"ic:5\n", false, 100)
	if len(lines) != maxPlainNames+2 || !strings.Contains(lines[maxPlainNames], "too many") || lines[len(lines)-1] != "ic=5" {
		t.Errorf("got %d lines, ending in %v", len(lines), lines[len(lines)-2:])
	}
}

func TestRecognise(t *testing.T) {
	for text, want := range map[string][2]bool{ // As a file, and on a link.
		"booting\nic:1 vce:2\n":                               {true, true},
		"fan:1\nfan:2\n":                                      {true, true},
		"t_s,ic,vce_on\n0,1,2\n1,3,4\n":                       {false, true},
		"Time,ic\n0,1\n1,3\n":                                 {false, true},
		"t,ic\n0,1\nfan is on\n1,3\n":                         {true, true},
		"ic,vce_on\n1,2\n3,4\n":                               {true, true},
		"Sample Interval,1e-9\nic,vce\n1,2\n3,4\n":            {false, true},
		"CH1,CH2\n5,2\n3,4\n":                                 {false, true},
		"Points: 3\nRevision: 0\n0,1.5\n1e-9,1.6\n2e-9,1.7\n": {false, true},
		"Points: 3\nCount: 1\nXInc: 1e-9\nXOrg: 0\nData:\n":   {false, false},
		"booting\nready\n":                                    {false, false},
		"\xff\xfei\x00c\x00:\x001\x00\n\x00":                  {true, false},
		"":                                                    {false, false},
	} {
		if got := [2]bool{Recognise([]byte(text), false), Recognise([]byte(text), true)}; got != want {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func TestNoiseIsNotRecognised(t *testing.T) {
	random, noise := rand.NewChaCha8([32]byte{}), make([]byte, 4096)
	for range 300 {
		_, _ = random.Read(noise)
		if Recognise(noise, true) || Recognise(noise, false) {
			t.Fatalf("recognised %q", noise)
		}
	}
}

func FuzzChunksDoNotMatter(f *testing.F) {
	for _, c := range cases {
		f.Add(c.text[:min(len(c.text), 200)], c.live)
	}
	for line := range spellings {
		f.Add(strings.Repeat(line+"\n", 3)+strings.NewReplacer("1", "7", "0", "25").Replace(line)+"\n", false)
	}
	for text := range sequences {
		f.Add(text, true)
	}
	f.Fuzz(func(t *testing.T, text string, live bool) {
		Recognise([]byte(text), live)
		whole, bytewise := parse(text, live, len(text)+1).String(), parseWith(&Parser{Live: live, cache: cache{disabled: true}}, text, 1).String()
		if whole != bytewise || strings.ContainsFunc(whole, unicode.IsControl) {
			t.Errorf("got %q at once, and %q byte by byte with no cache", whole, bytewise)
		}
	})
}
