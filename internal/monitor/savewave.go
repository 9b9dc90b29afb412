package monitor

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"gatescope/estimate"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

func (b *bench) SaveWave(leg int, window snapshot.Window) {
	samples, sensor := b.copySamples(leg, window), b.currentSensor(leg)
	stem := b.waveFileStem(leg)
	b.notices.add(snapshot.Info, "Saving the window…")
	go func() {
		path, rows, err := samples.save(stem, window, sensor)
		if err != nil {
			b.notices.dismissUpTo(snapshot.Info)
			b.notices.Warn("the window was not saved: " + err.Error())
			return
		}
		b.notices.add(snapshot.Info, "Saved "+number.Count(rows, "row")+" in "+path)
	}()
}

// waveFileStem names the file by board and time, as a recording is.
func (b *bench) waveFileStem(leg int) string {
	v, unlock := b.read()
	defer unlock()
	board := safetext.FileName(v.engine.Hello.Board + "-" + v.engine.Hello.Serial)
	stem := cmp.Or(board, "gatescope") + time.Now().Format("-20060102-150405")
	if len(v.engine.Legs) > 1 {
		stem += fmt.Sprint("-leg", leg)
	}
	return stem + "-wave"
}

// save gives the file its name once it is whole, so that one cut short by quitting does not pass for that.
func (s samplesOf) save(stem string, window snapshot.Window, sensor estimate.Sensor) (path string, rows int, err error) {
	part, err := createNumbered(stem, ".part")
	if err != nil {
		return "", 0, fmt.Errorf("%w. Start gatescope in a directory that you can write to", err)
	}
	rows, err = s.writeCSV(part, window, sensor)
	err = errors.Join(err, part.Close())
	if err == nil && rows == 0 {
		err = errors.New("it holds no samples. Zoom out, or pan to where there are some")
	}
	if err != nil {
		_ = os.Remove(part.Name())
		return "", 0, err
	}
	reserved, err := createNumbered(stem, ".csv")
	if err != nil {
		return "", 0, err
	}
	return reserved.Name(), rows, errors.Join(reserved.Close(), os.Rename(part.Name(), reserved.Name()))
}

// createNumbered passes over the names that are taken.
func createNumbered(stem, ext string) (*os.File, error) {
	path := stem + ext
	for count := 2; ; count++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if !errors.Is(err, fs.ErrExist) {
			return file, err
		}
		path = fmt.Sprintf("%s_%03d%s", stem, count, ext)
	}
}

// writeCSV gives a row for each sample of the fast channels, with the slower ones as they are drawn
// at that time. The titles are roles, so the file opens again with no flag.
func (s samplesOf) writeCSV(out io.Writer, window snapshot.Window, sensor estimate.Sensor) (rows int, err error) {
	// A current that was measured as such needs no calibration.
	var calibrated []string
	if sensor.Name != "" && sensor.Name != protocol.RoleIC {
		calibrated = []string{map[bool]string{false: "0", true: "1"}[sensor.Calibrated]}
	}
	cells := []string{"t_s"}
	for _, t := range s.traces {
		cells = append(cells, columnTitle(t.title, t.Unit))
	}
	if calibrated != nil {
		cells = append(cells, "calibrated")
	}
	w := csv.NewWriter(out)
	err = w.Write(cells)
	lastS := nan
	for atS := range timebaseOf(s.store, s.traces).Around(window.FromS, window.ToS) {
		if err != nil {
			return rows, err
		}
		if atS == lastS || !inWindow(atS, window) {
			continue
		}
		cells = append(cells[:0], strconv.FormatFloat(atS+s.ownOffsetS, 'g', 15, 64))
		for _, t := range s.traces {
			cells = append(cells, valueCell(s.seriesOf(t).At(atS, t.holdS)))
		}
		err = w.Write(append(cells, calibrated...))
		lastS = atS
		rows++
	}
	w.Flush()
	return rows, w.Error()
}

// inWindow allows for the rounding of a window that was fitted to its samples.
func inWindow(atS float64, window snapshot.Window) bool {
	slackS := 1e-9 * (window.ToS - window.FromS)
	return atS >= window.FromS-slackS && atS <= window.ToS+slackS
}

// columnTitle has no separator in it, since a spreadsheet may split there and run what follows.
func columnTitle(name, unit string) string {
	if strings.EqualFold(name, "leg") { // It would be read back as the number of each row's leg.
		name += " signal"
	}
	if unit != "" {
		name += " (" + unit + ")"
	}
	return safetext.Cell(strings.NewReplacer(",", " ", ";", " ", "|", " ", `"`, " ").Replace(name))
}

func valueCell(value float64) string {
	switch {
	case math.IsNaN(value):
		return ""
	case math.IsInf(value, 1):
		return "inf"
	case math.IsInf(value, -1):
		return "-inf"
	}
	return strconv.FormatFloat(value, 'g', 7, 64)
}
