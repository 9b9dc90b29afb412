package tui

import (
	"flag"
	"math"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
	"gatescope/tui/internal/fakebench"
)

// TestMain seeds the property tests; -rapid.seed=0 makes them random.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var (
	oddNumber = rapid.OneOf(
		rapid.SampledFrom([]float64{nan, math.Inf(1), math.Inf(-1), 0, 1e-320, 1e308, -1e308, 1e-9, 20, 1e15}),
		rapid.Float64Range(-2000, 2000), rapid.Float64(),
	)
	oddText = rapid.OneOf(rapid.StringN(0, 12, -1), rapid.SampledFrom([]string{
		"", "A", "°C", "uncalibrated", "\x1b[2J\x1b]0;x\a", "电流电流 ≥ 5 µs", "e\u0301👩‍🔬🇩🇪☀️", "a\nb\tc", strings.Repeat("long words ", 40),
	}))
	oddSize = rapid.OneOf(rapid.IntRange(0, 4), rapid.IntRange(0, 60), rapid.SampledFrom([]int{12, 24, 40, 80, 160}))
	anyKey  = rapid.SampledFrom(strings.Fields("1 2 2 2 3 4 5 ? b r m a tab space + - f v t e l s o x p j J z w i n < > [ ] y 字 " +
		"up down left right pgup pgdown home end enter esc backspace"))
	styleSequence = regexp.MustCompile("\x1b\\[[0-9;]*m")
)

// odd makes any value of a type from the numbers and texts above.
func odd[T any](t *rapid.T) T {
	return rapid.MakeCustom[T](rapid.MakeConfig{
		Kinds: map[reflect.Kind]*rapid.Generator[any]{reflect.Float64: oddNumber.AsAny(), reflect.String: oddText.AsAny()},
		Types: map[reflect.Type]*rapid.Generator[any]{
			reflect.TypeFor[time.Time](): rapid.SampledFrom([]time.Time{{}, time.Unix(1e9, 0)}).AsAny(),
		},
	}).Draw(t, "value")
}

// oddBench answers with nonsense.
type oddBench struct {
	*fakebench.Bench
	wave   snapshot.Wave
	values []float64
}

func (b oddBench) Wave(int, snapshot.Window) snapshot.Wave { return b.wave }

func (b oddBench) Trend(int, snapshot.Quantity, snapshot.Window) (bands []snapshot.Band) {
	for n := 1; n < len(b.values); n++ {
		bands = append(bands, snapshot.Band{Min: b.values[n-1], Max: b.values[n]})
	}
	return bands
}

func (b oddBench) Probe(int, float64, int) (float64, []float64) { return b.wave.FromS, b.values }

func checkFits(t interface{ Fatalf(string, ...any) }, s *screen) {
	text := styleSequence.ReplaceAllString(s.content, "")
	rows := strings.Split(text, "\n")
	if len(rows) > max(s.height, 1) {
		t.Fatalf("%d rows in a window of %d", len(rows), s.height)
	}
	for _, row := range rows {
		if max(ansi.StringWidth(row), ansi.StringWidthWc(row)) > s.width {
			t.Fatalf("%q is wider than %d", row, s.width)
		}
		if strings.ContainsFunc(row, func(char rune) bool { return char < ' ' || char > '~' && (s.canvas.ascii || char < 0xa0) }) {
			t.Fatalf("%q holds a character that must not reach the terminal", row)
		}
	}
	if len(s.alarms()) > 0 && s.width >= 4 && s.height >= 1 && !strings.Contains(text, "TRIP") && !strings.Contains(text, "OVER") {
		t.Fatalf("the trip is not on the screen:\n%s", text)
	}
}

func TestAnySnapshotFitsAnyWindow(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := newScreen(t, 3, 80, 24)
		s.canvas.ascii = rapid.Bool().Draw(r, "ascii")
		page := odd[snapshot.Page](r)
		page.Done = false
		s.fake.SetPages(page, firePage)
		if rapid.Bool().Draw(r, "odd snapshot") {
			s.fake.Change(func(snap *snapshot.Snapshot) { *snap = odd[snapshot.Snapshot](r) })
		} else {
			s.fake.Trip(19, oddText.Draw(r, "trip"))
		}
		if rapid.Bool().Draw(r, "odd samples") {
			s.bench = oddBench{s.fake, odd[snapshot.Wave](r), odd[[]float64](r)}
		}
		for range 4 {
			s.send(tea.WindowSizeMsg{Width: oddSize.Draw(r, "width"), Height: min(oddSize.Draw(r, "height"), 60)})
			checkFits(r, s)
			for range 8 {
				s.keys(anyKey.Draw(r, "key"))
				checkFits(r, s)
			}
			mouse := tea.Mouse{X: oddSize.Draw(r, "x"), Y: oddSize.Draw(r, "y"), Button: tea.MouseButton(rapid.IntRange(0, 7).Draw(r, "button"))}
			s.send(rapid.SampledFrom([]tea.Msg{tea.MouseClickMsg(mouse), tea.MouseWheelMsg(mouse), tea.MouseMotionMsg(mouse), tea.MouseReleaseMsg(mouse)}).Draw(r, "mouse"))
			checkFits(r, s)
		}
	})
}

func TestExtremeWindowsInEveryView(t *testing.T) {
	for _, size := range [][2]int{{0, 0}, {1, 1}, {4, 1}, {1, 500}, {1000, 1}, {1000, 500}} {
		s := newScreen(t, 3, size[0], size[1])
		s.fake.SetPages(firePage)
		s.fake.Trip(19, "hard short")
		for _, key := range strings.Fields("1 2 3 4 5 ?") {
			s.keys(key)
			checkFits(t, s)
		}
	}
}

func TestWrapLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := look{ascii: rapid.Bool().Draw(t, "ascii")}
		text, width := strings.ReplaceAll(oddText.Draw(t, "text"), "\n", " "), rapid.IntRange(2, 50).Draw(t, "width")
		rows := l.wrap(text, width)
		for _, row := range rows {
			if l.measure(row) > width {
				t.Fatalf("%q is wider than %d", row, width)
			}
		}
		if got, want := strings.Join(rows, ""), l.shown(text); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(want, " ", "") {
			t.Fatalf("%q became %q", want, rows)
		}
	})
}

func TestOneSampleSpikeStaysVisibleAndAGapStaysOpen(t *testing.T) {
	var c canvas
	spike := newGraph(c.clear(gutter+3, 2), chart.NewAxis(chart.Extent{High: 6}, 2))
	spike.bands([]snapshot.Band{{}, {Max: 6}, {Min: nan, Max: nan}, {Min: nan, Max: nan}, {Min: 6, Max: 6}, {Min: 6, Max: 6}}, plain)
	if got, want := ansi.Strip(c.String()), "     5 ┤⢰ ⠒\n     0 ┤⠼"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
