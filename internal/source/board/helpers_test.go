package board_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/source"
	"gatescope/internal/source/board"
	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/record"
)

// seen is what an engine has made of a board.
type seen struct {
	mu     sync.Mutex
	engine *engine.Engine
	rows   []map[string]float64 // by channel, with the time as t. An empty value is left out.
	events []string
}

func newSeen() *seen {
	s := &seen{}
	s.engine = engine.New(engine.Observer{
		Event: func(e engine.Event) { s.events = append(s.events, e.Text) },
		Samples: func(samples *engine.Samples) {
			for n, atS := range samples.TimeS {
				row := map[string]float64{"t": atS}
				for column, c := range samples.Channels {
					if value := samples.Values[column][n]; !math.IsNaN(value) {
						row[rows.WithLeg(strings.Split(c.Name, ".")[0], c.Leg)] = value
					}
				}
				s.rows = append(s.rows, row)
			}
		},
	})
	return s
}

func (*seen) Heard(int) {}

func (s *seen) Entry(entry record.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.engine.Entry(record.Parse(entry.Frame)) // as a recording would give it
}

// table is the rows as text, such as "1 2|3 -".
func (s *seen) table(names ...string) string {
	var lines []string
	for _, row := range s.rows {
		var cells []string
		for _, name := range names {
			if value, found := row[name]; found {
				cells = append(cells, fmt.Sprint(value))
			} else {
				cells = append(cells, "-")
			}
		}
		lines = append(lines, strings.Join(cells, " "))
	}
	return strings.Join(lines, "|")
}

func (s *seen) causes() string {
	var causes []string
	for _, trip := range s.engine.Trips {
		causes = append(causes, trip.Cause)
	}
	return strings.Join(causes, " ")
}

func (s *seen) count(words string) int {
	return len(slices.DeleteFunc(slices.Clone(s.events), func(text string) bool { return !strings.Contains(text, words) }))
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func parse(t testing.TB, text string) *board.Board {
	t.Helper()
	if preset, found := board.PresetText(text); found {
		text = preset
	}
	b, err := board.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// decode reads a dump in pieces of a size.
func decode(b *board.Board, wire []byte, pieceBytes int) *seen {
	s := newSeen()
	writer := &rows.Writer{Stamper: rows.Stamper{Entry: s.Entry}, Profile: func() record.Profile { return record.Profile{} }, Untimed: func() {}, Warn: func(string) {}}
	b.WatchFaults(writer)
	d := b.NewDecoder(&link.Link{}, board.Line{}, writer)
	d.Connect(context.Background())
	for piece := range slices.Chunk(wire, pieceBytes) {
		d.Feed(piece)
	}
	d.Disconnect(false)
	writer.End()
	return s
}

// decodeAnyhow also checks that it does not matter where the reads end.
func decodeAnyhow(t testing.TB, text string, wire []byte, names ...string) string {
	t.Helper()
	b := parse(t, text)
	whole := decode(b, wire, len(wire)).table(names...)
	for _, pieceBytes := range []int{1, 7} {
		equal(t, fmt.Sprint("in pieces of ", pieceBytes), decode(b, wire, pieceBytes).table(names...), whole)
	}
	return whole
}

func join(parts ...[]byte) []byte { return bytes.Join(parts, nil) }

// live is a source that is being read.
type live struct {
	*seen
	t      testing.TB
	source source.Source
	stop   func()
}

func watch(t testing.TB, name, text string) *live {
	t.Helper()
	if _, isPreset := board.PresetText(text); !isPreset {
		path := filepath.Join(t.TempDir(), "test.toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		text = path
	}
	ctx, cancel := context.WithCancel(context.Background())
	src, err := source.Open(ctx, []string{name}, source.Options{Board: text, Keeper: &profiles.Keeper{}})
	if err != nil {
		t.Fatal(err)
	}
	l := &live{seen: newSeen(), t: t, source: src}
	var running sync.WaitGroup
	running.Go(func() {
		if err := src.Run(ctx, l.seen); err != nil {
			t.Error(err)
		}
	})
	l.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(l.stop)
	return l
}

func (l *live) until(holds func() bool) {
	l.t.Helper()
	for start := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		l.mu.Lock()
		done, count, events := holds(), len(l.rows), slices.Clone(l.events)
		l.mu.Unlock()
		if done {
			return
		} else if time.Since(start) > 20*time.Second {
			l.t.Fatalf("waited in vain, with %d rows and the events %q", count, events)
		}
	}
}

// firstRows ends the reading, and keeps that many rows.
func (l *live) firstRows(count int) *seen {
	l.t.Helper()
	l.until(func() bool { return len(l.rows) >= count })
	l.stop()
	l.rows = l.rows[:count]
	return l.seen
}

// crc works bit by bit from the catalogue's parameters, unlike the reader's tables.
func crc(data []byte, width int, polynomial, start, last uint64, reflected bool) (sum uint64) {
	register := start
	for _, b := range data {
		for n := range 8 {
			bit := b >> (7 - n) & 1
			if reflected {
				bit = b >> n & 1
			}
			top := register >> (width - 1) & 1
			register = (register<<1 ^ (top^uint64(bit))*polynomial) & (1<<width - 1)
		}
	}
	if !reflected {
		return register ^ last
	}
	for n := range width {
		sum = sum<<1 | register>>n&1
	}
	return sum ^ last
}

func rtu(message ...byte) []byte {
	sum := crc(message, 16, 0x8005, 0xFFFF, 0, true)
	return append(message, byte(sum), byte(sum>>8))
}
