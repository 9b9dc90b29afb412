package series

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/text/number"
)

func useTempFolder(t *testing.T, folder string) {
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, folder)
	}
}

func TestWhatIsWrittenComesBackFromAnyRow(t *testing.T) {
	const rows = memoryBytes/8 + 12345
	for _, hasFolder := range []bool{true, false} {
		folder := t.TempDir()
		if useTempFolder(t, folder); !hasFolder {
			useTempFolder(t, filepath.Join(folder, "missing"))
		}
		var store Store
		up, down := store.NewWriter(), store.NewWriter()
		for row := range rows {
			up.Add(float64(row))
			down.Add(float64(-row))
		}
		if isOnDisk := store.heldBytes <= memoryBytes; isOnDisk != hasFolder {
			t.Errorf("%d bytes are in memory", store.heldBytes)
		}
		sum := Combine(rows, []Series{up.Series().Map(func(v float64) float64 { return 3 * v }), down.Series()}, func(sums []float64, terms [][]float64) {
			for n := range sums {
				sums[n] = terms[0][n] + terms[1][n]
			}
		})
		want, cursor, random := Generate(rows, func(row int) float64 { return float64(2 * row) }).Load(), sum.Cursor(), rand.New(rand.NewPCG(1, 2))
		for range 200 {
			from := random.IntN(rows)
			to := min(from+random.IntN(10*pieceRows), rows)
			if !slices.Equal(sum.Cut(from, to).Load(), want[from:to]) || !slices.Equal(cursor.Rows(from, to), want[from:to]) || cursor.At(from/2) != want[from/2] {
				t.Fatalf("rows %d to %d differ", from, to)
			}
		}
		isLast := func(v float64) bool { return v >= want[rows-1] }
		if !slices.Equal(sum.Load(), want) || sum.Index(isLast) != rows-1 || sum.Search(isLast) != rows-1 || store.Err() != nil {
			t.Errorf("the whole differs: %v", store.Err())
		}
		store.Close()
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%v is left behind", left)
		}
	}
}

func TestAFileThatShrinksGivesNoNumbers(t *testing.T) {
	var store Store
	values := store.InFile(bytes.NewReader(make([]byte, 20)), number.Coding{Kind: number.Float, Bytes: 8}, 8, 3, 3, func(int) int64 { return 0 }).Load()
	if !math.IsNaN(values[2]) || store.Err() == nil || !strings.Contains(store.Err().Error(), "became shorter") {
		t.Errorf("got %v, %v", values, store.Err())
	}
}

func TestAFailedWriteNamesTheWayOut(t *testing.T) {
	useTempFolder(t, t.TempDir())
	var store Store
	spool := store.NewSpool()
	_, _ = spool.Write(make([]byte, memoryBytes+1))
	store.Close()
	if _, err := spool.Write([]byte{1}); err == nil || !strings.Contains(store.Err().Error(), "TMPDIR") {
		t.Errorf("got %v", store.Err())
	}
}
