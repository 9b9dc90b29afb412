package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os/signal"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"gatescope/estimate"
	"gatescope/internal/analysis/export"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// exportPatience is how long a live source may take to show something that can be exported.
	exportPatience = 5 * time.Second
	// After laggingS, a live leg or a channel that has fallen silent holds the others up no longer.
	laggingS = 2
)

type exportCommand struct {
	Sources  []string      `arg:"" name:"source" help:"A source, or several files of one oscilloscope capture."`
	Waveform bool          `help:"Write iC for every sample, instead of a row for each period." xor:"kind"`
	Channels bool          `help:"Write every channel as it came, plain ones too." xor:"kind"`
	Clock    bool          `help:"Add a last column with the date and the time of day, to match another device's log."`
	Output   string        `short:"o" help:"Write to a file that does not exist yet, not to standard output." placeholder:"FILE"`
	For      time.Duration `help:"Stop after this time, such as 10s. Without it a live source runs until Ctrl-C." placeholder:"TIME"`

	sourceFlags `embed:""`
}

func (c *exportCommand) Run(a *app) error {
	if c.Output == "" || c.Output == "-" {
		return c.export(a, a.stdout)
	}
	file, err := createOutput(c.Output, "-o")
	if err != nil {
		return err
	}
	err = c.export(a, file)
	// Rows from a live board cannot be had again, so they stay whatever went wrong.
	if info, statErr := file.Stat(); err != nil && statErr == nil && info.Size() > 0 {
		return errors.Join(fmt.Errorf("%w. %s holds the rows before that", err, c.Output), file.Close())
	}
	return closeOutput(file, err)
}

func (c *exportCommand) export(a *app, out io.Writer) error {
	src, err := c.open(a, c.Sources)
	if err != nil {
		return err
	}
	defer src.Close()
	signal.Ignore(syscall.SIGPIPE)
	a, stop := a.stoppable()
	defer stop()
	x := newExporter(a, src, c, out, stop)
	if src.Live() && c.For <= 0 {
		defer time.AfterFunc(exportPatience, func() {
			if !x.usable.Load() {
				stop()
			}
		}).Stop()
	}
	err = a.estimate(src, x.engine, c.For)
	if x.usable.Load() {
		x.channels.settle()
		_ = x.rows.Release(math.Inf(1)) // Flush gives the same error.
	}
	switch failure := x.out.Flush(); {
	case errors.Is(failure, syscall.EPIPE):
		return nil
	case failure != nil:
		return fmt.Errorf("cannot write the export: %w", failure)
	case err != nil:
		return err
	}
	return x.conclude()
}

// exporter writes an Engine's results as they come, and says what the cells cannot.
type exporter struct {
	app      *app
	source   source.Source
	engine   *engine.Engine
	waveform bool
	channels *channelExporter // nil unless those are asked for
	stop     func()

	out    *bufio.Writer
	rows   *export.Writer
	usable atomic.Bool // samples have come from which there is something to export

	count, clipped, withoutClock int64
	warned                       [protocol.MaxLegs]bool
}

func newExporter(a *app, src source.Source, c *exportCommand, out io.Writer, stop func()) *exporter {
	x := &exporter{app: a, source: src, waveform: c.Waveform, stop: stop, out: bufio.NewWriterSize(out, 64<<10)}
	observer, header := engine.Observer{Samples: x.samples, Period: x.period, Trend: x.interval}, export.PeriodHeader
	switch {
	case c.Waveform:
		observer, header = engine.Observer{Samples: x.samples, Current: x.current, Trend: func(*record.Trend) { x.samples(nil) }}, export.WaveformHeader
	case c.Channels:
		x.channels = &channelExporter{exporter: x}
		observer = x.channels.observer()
	}
	x.rows, x.engine = export.NewWriter(x.out, header), engine.New(observer)
	if c.Clock {
		x.rows.Clock = x.clock
	}
	return x
}

func (x *exporter) clock(atS float64) time.Time {
	wall := x.engine.Wall(atS)
	if wall.IsZero() {
		x.withoutClock++
	}
	return wall
}

// trending is true of a trend recording, which has a row for each interval and none for its periods.
func (x *exporter) trending() bool { return x.engine.Trending.IntervalS > 0 }

func (x *exporter) interval(trend *record.Trend) {
	if !x.trending() {
		return
	}
	x.samples(nil)
	for _, leg := range trend.Legs {
		if x.count == 0 {
			x.rows.SetHeader(export.TrendHeader)
		}
		x.rows.Interval(x.engine.Timeline.Own(trend.FromS), trend, &leg)
		x.counted(x.engine.Leg(leg.Leg), estimate.Sensor{Name: leg.Sensor, Calibrated: leg.Calibrated}, leg.Clipped)
	}
	if x.count > 0 {
		x.releaseUntil(math.Inf(1))
	}
}

func (x *exporter) counted(leg *engine.Leg, sensor estimate.Sensor, clipped bool) {
	x.count++
	if clipped {
		x.clipped++
	}
	x.warnUncalibrated(leg, sensor)
}

func (x *exporter) exports(leg *engine.Leg) bool {
	if x.waveform {
		return leg.Status().IC.Name != ""
	}
	return leg.Pace != nil
}

func (x *exporter) samples(*engine.Samples) {
	if !x.usable.Load() {
		x.usable.Store(slices.ContainsFunc(x.engine.Legs, x.exports))
	}
}

func (x *exporter) period(leg *engine.Leg, period *estimate.Period) {
	if x.trending() {
		return
	}
	x.rows.Period(leg.Number, x.engine.Timeline.Own(period.StartS), period)
	x.counted(leg, period.Sensor, period.Clipped)
	x.release()
}

func (x *exporter) current(leg *engine.Leg, timeS, icA []float64) {
	for row, atS := range timeS {
		x.rows.Sample(leg.Number, atS, x.engine.Timeline.Own(atS), icA[row])
		if math.IsInf(icA[row], 0) {
			x.clipped++
		}
	}
	x.count += int64(len(timeS))
	x.warnUncalibrated(leg, leg.Status().IC)
	x.release()
}

// release writes the rows that no leg can still come before.
func (x *exporter) release() {
	untilS := math.Inf(1)
	for _, leg := range x.engine.Legs {
		if len(x.engine.Legs) > 1 && x.exports(leg) {
			untilS = min(untilS, leg.PendingS())
		}
	}
	if x.source.Live() {
		untilS = max(untilS, x.engine.NowS-laggingS)
	}
	x.releaseUntil(untilS)
}

func (x *exporter) releaseUntil(untilS float64) {
	err := x.rows.Release(untilS)
	if !x.source.Finite() {
		err = x.out.Flush()
	}
	if err != nil {
		x.stop()
	}
}

func (x *exporter) warnUncalibrated(leg *engine.Leg, sensor estimate.Sensor) {
	if x.warned[leg.Number] || !measure.Uncalibrated(sensor) {
		return
	}
	x.warned[leg.Number] = true
	x.app.warn(fmt.Sprintf("leg %d: the %s sensor is uncalibrated, so currents and losses may be 30 %% off: "+
		"see `gatescope calibrate current --help`", leg.Number, sensor.Name))
}

func (x *exporter) conclude() error {
	if err := nothingUnderstood(x.source, x.engine); err != nil {
		return err
	}
	if x.withoutClock > 0 {
		x.app.warn("clock is empty in " + number.Count(x.withoutClock, "row") + ", since the source does not say the time of day there. " +
			"A live board, its recording and a log with dates do")
	}
	if x.channels != nil {
		x.channels.conclude()
		return nil
	}
	hasSensor := slices.ContainsFunc(x.engine.Channels, func(c *engine.Channel) bool {
		return c.Role == protocol.RoleKelvin || c.Role == protocol.RoleUee || c.Role == protocol.RoleCoil
	})
	switch usable := x.usable.Load(); {
	case !usable && hasSensor:
		return errors.New("the current sensor's values are in neither HELLO nor a profile: `gatescope calibrate current` makes one for --profile")
	case !usable && x.waveform:
		return noUsableRoles(x.source, x.engine, "current (ic, kelvin, uee or coil)")
	case !usable:
		return noUsableRoles(x.source, x.engine, "signal to estimate from (gate, vce, ic, kelvin, uee, coil, vce_on or io)")
	case x.waveform && x.trending():
		x.app.warn("this is a trend recording, which has samples only around trips and markers")
	case x.count == 0:
		x.app.warn("the switch never turned on, so there are no periods; --waveform gives the samples")
	}
	if x.clipped > 0 {
		x.app.warn(fmt.Sprintf("a current sensor was clipped in %d of %s: what it could not measure is left empty", x.clipped, number.Count(x.count, "row")))
	}
	if c := x.engine.Counts; c.Lost+c.Malformed > 0 {
		x.app.warn(fmt.Sprintf("%s lost and %d malformed: values that depend on them are left out", number.Count(c.Lost, "frame"), c.Malformed))
	}
	if c := x.engine.Counts; c.Resets+c.Backwards > 0 {
		x.app.warn("the source's clock started again " + number.Times(c.Resets+c.Backwards) + ", and so does t_s")
	}
	for _, leg := range x.engine.Legs {
		switch {
		case x.waveform || leg.Params.Surface != nil || leg.Roles[protocol.RoleTj] != nil:
		case !math.IsNaN(leg.Status().Tj.C):
			x.app.warn(fmt.Sprintf("leg %d: Tj is uncalibrated, and from the thermal model alone: see `gatescope calibrate tj --help`", leg.Number))
		case leg.Roles[protocol.RoleVceOn] != nil:
			x.app.warn(fmt.Sprintf("leg %d: Vce(on) is uncalibrated, so it gives no Tj: see `gatescope calibrate tj --help`", leg.Number))
		}
	}
	return nil
}
