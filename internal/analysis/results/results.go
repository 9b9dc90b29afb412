// Package results keeps a CSV file with a row for each unit that was checked.
//
// The file belongs to its user, who may sort it, add columns and save it from a spreadsheet. So a row
// follows the file's own header, separator, decimal mark and encoding, and what is there is never changed.
package results

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/spec"
	"gatescope/internal/text/safefile"
	"gatescope/internal/text/safetext"
)

// maxBytes holds some 100,000 units of three legs.
const maxBytes = 64 << 20

// Row is one unit.
type Row struct {
	Time             time.Time
	Serial, Operator string
	Result           *check.Result
	Outcome          *spec.Outcome
}

// cell is a value with the name of its column.
type cell struct {
	column, text string
	isNumber     bool
}

// keyColumns tell a results file from any other.
var keyColumns = []string{"time", "serial", "verdict"}

func (r Row) cells() (cells []cell) {
	add := func(column, text string) { cells = append(cells, cell{column: column, text: safetext.Cell(text)}) }
	var findings []string
	for _, f := range r.Result.Findings {
		findings = append(findings, onLeg(string(f.ID), f.Leg))
	}
	limits := map[spec.Verdict][]string{}
	for _, result := range r.Outcome.Results {
		limits[result.Verdict] = append(limits[result.Verdict], onLeg(result.Measurement, result.Leg))
	}
	add("time", r.Time.Format(time.RFC3339))
	add("serial", r.Serial)
	add("verdict", string(r.Outcome.Verdict))
	add("findings", strings.Join(slices.Compact(findings), " "))
	add("failed", strings.Join(limits[spec.Fail], " "))
	add("not_tested", strings.Join(limits[spec.NotTested], " "))
	add("spec", r.Outcome.Spec)
	add("operator", r.Operator)
	add("board", r.Result.Board+" "+r.Result.Serial)
	add("source", r.Result.Source)
	flaws := []string{}
	for _, m := range r.Result.Measurements {
		flaws = append(flaws, m.Words()...)
	}
	slices.Sort(flaws)
	add("flaws", strings.Join(slices.Compact(flaws), " "))
	for _, m := range r.Result.Measurements {
		cells = append(cells, cell{onLeg(m.Name, m.Leg), strconv.FormatFloat(m.Value, 'g', 7, 64), true})
	}
	return cells
}

// onLeg names a leg as a role does: io_rms_a for leg 0, and io_rms_a.1 for leg 1.
func onLeg(name string, leg *int) string {
	if measure.LegNumber(leg) <= 0 {
		return name
	}
	return name + "." + strconv.Itoa(*leg)
}

// Check says why a row could not be added, so that no test is run in vain. It changes nothing.
func Check(path string) error {
	return locked(path, func(path string) error {
		file, _, err := open(path)
		if errors.Is(err, fs.ErrNotExist) {
			if file, err = os.CreateTemp(filepath.Dir(path), ".gatescope-*"); err != nil {
				return fmt.Errorf("it cannot be made, so name another place: %w", errors.Unwrap(err))
			}
			defer os.Remove(file.Name())
		}
		if err != nil {
			return err
		}
		return file.Close()
	})
}

// Append adds a row, and any columns that it needs. The row is on the disk when it returns.
func Append(path string, row Row, warn func(string)) error {
	return locked(path, func(path string) error {
		file, s, err := open(path)
		if errors.Is(err, fs.ErrNotExist) {
			if file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); err == nil {
				s, err = parse(nil)
			}
		}
		if err != nil {
			return err
		}
		defer file.Close()
		if s.cutRow > 0 {
			warn(fmt.Sprintf("%s: row %d is cut short, as by a crash; it is kept, but do not trust it", path, s.cutRow))
		}
		if isOpenInSpreadsheet(path) {
			warn(path + " is open in a spreadsheet; close it without saving, or this row is lost")
		}
		data, isWhole, err := s.add(row.cells())
		if err != nil {
			return err
		}
		if isWhole {
			return replace(file, data)
		}
		return extend(file, int64(s.bytes), data)
	})
}

func locked(path string, do func(path string) error) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	unlock, err := safefile.Lock(target)
	if err == nil {
		defer unlock()
		err = do(target)
	}
	if err != nil {
		return fmt.Errorf("results file %s: %w", path, err)
	}
	return nil
}

func open(path string) (*os.File, *sheet, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, nil, err
	case !info.Mode().IsRegular():
		return nil, nil, errors.New("it is not a plain file; name another")
	case info.Size() > maxBytes:
		return nil, nil, fmt.Errorf("it is over the limit of %d MB; move it away, and a new one is started", maxBytes>>20)
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("it cannot be written (%w); if a spreadsheet has it open, close it there", errors.Unwrap(err))
	}
	var s *sheet
	data, err := io.ReadAll(file)
	if err == nil {
		s, err = parse(data)
	}
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return file, s, nil
}

// extend leaves no part of a row behind if the disk is full.
func extend(file *os.File, size int64, data []byte) error {
	_, err := file.WriteAt(data, size)
	if err = errors.Join(err, file.Sync()); err != nil {
		_ = file.Truncate(size)
	}
	return err
}

func replace(file *os.File, data []byte) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	file.Close() // Windows replaces no open file.
	return safefile.Replace(file.Name(), data, info.Mode().Perm())
}

// isOpenInSpreadsheet looks for LibreOffice's lock file. Excel keeps the file itself from being written.
func isOpenInSpreadsheet(path string) bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(path), ".~lock."+filepath.Base(path)+"#"))
	return err == nil
}
