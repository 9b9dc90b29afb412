package recorder

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gatescope/internal/text/safetext"
)

// ampleBytes holds the history and the longest trip file of a fast board.
const ampleBytes = 64 << 20

// greetWait is how long a file that is named by its board waits to learn that name. HELLO comes once a second.
const greetWait = 3 * time.Second

func stemOf(board string, at time.Time) string {
	return strings.TrimLeft(safetext.FileName(strings.TrimSuffix(board, "-"))+"-", "-_") + at.Format("20060102-150405")
}

// namedByTime makes a file in the run's directory or, failing that, wherever it can: a fault must
// not be lost because the program was started in the wrong place.
func (r *Recorder) namedByTime(board, suffix string) Target {
	stem := stemOf(board, time.Now()) + suffix
	return func() (*os.File, error) {
		home, _ := os.UserHomeDir()
		return createInFirst([]string{cmp.Or(r.options.Dir, "."), cmp.Or(home, "."), os.TempDir()}, freeBytes, stem)
	}
}

// StartInDir begins a recording in the run's directory, each of whose files is named by board and time.
func (r *Recorder) StartInDir() {
	r.mu.Lock()
	defer r.mu.Unlock()
	var lastStem string
	sameSecond := 0
	name := func(before *file) Target {
		at := time.Now()
		return func() (*os.File, error) {
			if before != nil {
				<-before.opened
			}
			// A name that --keep has freed is not used again, so the names keep their order.
			stem := filepath.Join(r.options.Dir, stemOf(r.awaitBoard(), at))
			if stem != lastStem {
				lastStem, sameSecond = stem, 0
			}
			sameSecond++
			return createNumbered(stem, extension, sameSecond)
		}
	}
	c := &recording{next: name}
	if r.options.KeepBytes > 0 {
		c.label = &label{Source: r.options.Source}
		// The list is made before this start has a file in it. One that cannot be read only leaves more files.
		earlier, _ := os.ReadDir(r.options.Dir)
		r.keeper.adopting.Add(1)
		r.writing.Go(func() { r.adopt(earlier) })
	}
	r.start(name(nil), c)
}

// awaitBoard takes no lock, since a source that waits for this very file may hold it.
func (r *Recorder) awaitBoard() string {
	select {
	case <-r.greeted:
		return r.board
	case <-time.After(greetWait):
		return ""
	}
}

func (r *Recorder) greet() {
	select {
	case <-r.greeted:
	default:
		r.board = cmp.Or(r.all.Board, r.recorded.Board)
		close(r.greeted)
	}
}

// createInFirst tries the directories in their order, but those that are short of room last, since
// even a full disk lets an empty file be made.
func createInFirst(dirs []string, free func(dir string) (bytes uint64, known bool), stem string) (*os.File, error) {
	room := map[string]uint64{}
	for _, dir := range dirs {
		room[dir] = ampleBytes
		if bytes, known := free(dir); known {
			room[dir] = min(bytes, ampleBytes)
		}
	}
	var firstErr error
	for _, dir := range slices.SortedStableFunc(slices.Values(dirs), func(a, b string) int { return cmp.Compare(room[b], room[a]) }) {
		out, err := createNumbered(filepath.Join(dir, stem), extension, 1)
		if err == nil {
			return out, nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return nil, firstErr
}
