package table

import (
	"bufio"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// TestMain seeds the property tests; -rapid.seed=0 makes them random.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

func TestAnyNumbersInAnyDialectComeBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		marks := rapid.SampledFrom([]string{",.", ";,", ";.", "\t,", "\t.", " .", "|."}).Draw(t, "separator and mark")
		ending := rapid.SampledFrom([]string{"\n", "\r\n", "\r", "\n\n"}).Draw(t, "ending")
		format, digits := rapid.SampledFrom([]byte("eEg")).Draw(t, "format"), rapid.IntRange(-1, 17).Draw(t, "digits")
		text := rapid.SampledFrom([]string{"", "Shot 12" + ending}).Draw(t, "title") + "t" + marks[:1] + "a" + ending
		var want []float64
		for row, value := range rapid.SliceOfN(rapid.Float64Range(-1e28, 1e28), 1, 20).Draw(t, "values") {
			cell := strconv.FormatFloat(value, format, digits, 64)
			value, _ = strconv.ParseFloat(cell, 64)
			want = append(want, value)
			text += strings.ReplaceAll(fmt.Sprint(row, ".5", marks[:1], cell, ending), ".", marks[1:])
		}
		if c, err := load(Options{}, text); err != nil || !slices.Equal(c.Columns[0].Values.Load(), want) {
			t.Errorf("%q gives %v, %v", text, c, err)
		}
	})
}

func TestRowsPastTheHeadWithProgress(t *testing.T) {
	const rows = 1<<17 + 5
	var text strings.Builder
	text.WriteString("t;a\r\n")
	for row := range rows - 1 {
		fmt.Fprintf(&text, "%d;%d\r\n", row, -row)
	}
	fmt.Fprintf(&text, "%d;0,5\r\n", rows-1)
	var reports []int64
	c, err := load(Options{Progress: func(done, total int64) { reports = append(reports, total-done) }}, text.String())
	if err != nil || c.TimeS.Len() != rows {
		t.Fatal(err)
	}
	timeS := c.TimeS.Load()
	for row, value := range c.Columns[0].Values.All() {
		if timeS[row] != float64(row) || value != float64(-row) && row < rows-1 || value != 0.5 && row == rows-1 {
			t.Fatalf("row %d holds %v, %v", row, timeS[row], value)
		}
	}
	if len(reports) < 2 || reports[0] <= 0 || reports[len(reports)-1] != 0 {
		t.Errorf("the bytes left were reported as %v", reports)
	}
}

// BenchmarkTenMillionRows reports time, and peak memory as a multiple of the numbers' own size.
func BenchmarkTenMillionRows(b *testing.B) {
	const rows, columns = 10_000_000, 3
	path := filepath.Join(b.TempDir(), "export.csv")
	writeExport(b, path, rows)
	for name, read := range map[string]func(io.Reader) (int, error){"table": loadRows, "encoding-csv": peerRows} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				file, err := os.Open(path)
				if err != nil {
					b.Fatal(err)
				}
				peak := watchMemory()
				if got, err := read(file); got != rows || err != nil {
					b.Fatal(got, err)
				}
				b.ReportMetric(peak()/(8*rows*columns), "peak/numbers")
				file.Close()
			}
		})
	}
}

func writeExport(b *testing.B, path string, rows int) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "TIME,CH1,CH2")
	for row := range rows {
		fmt.Fprintf(w, "%.8e,%.5e,%.5e\n", float64(row)*1e-9, 400*math.Sin(float64(row)), 30*math.Cos(float64(row)))
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
}

func loadRows(r io.Reader) (int, error) {
	c, err := Load([]Input{{Reader: r}}, Options{})
	if err != nil {
		return 0, err
	}
	defer c.Close()
	return c.TimeS.Len(), nil
}

func peerRows(r io.Reader) (int, error) {
	reader := csv.NewReader(bufio.NewReaderSize(r, 64<<10))
	reader.ReuseRecord = true
	var columns [3][]float64
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return len(columns[0]), nil
		} else if err != nil {
			return 0, err
		}
		for n, cell := range record {
			if value, err := strconv.ParseFloat(cell, 64); err == nil {
				columns[n] = append(columns[n], value)
			}
		}
	}
}

// watchMemory samples what the process holds from the system, until the returned function is called.
func watchMemory() (peakBytes func() float64) {
	debug.FreeOSMemory()
	stop, result := make(chan struct{}), make(chan uint64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for peak := uint64(0); ; {
			metrics.Read(samples)
			peak = max(peak, samples[0].Value.Uint64()-samples[1].Value.Uint64())
			select {
			case <-stop:
				result <- peak
				return
			case <-time.After(2 * time.Millisecond):
			}
		}
	}()
	return func() float64 { close(stop); return float64(<-result) }
}
