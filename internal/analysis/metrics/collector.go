package metrics

import (
	"maps"
	"math"
	"strconv"
	"time"

	"gatescope/estimate"
	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// Readings are those of the last second of samples.
	recentS = 1
	// They are stale after leastFreshS, or after three of a slow board's intervals.
	leastFreshS = 3
)

// collector is used only while the run's engine is held.
type collector struct {
	run     *run.Run
	watch   *check.Watch
	legs    [protocol.MaxLegs]legState
	samples cadence
	lost    int64 // a counter never falls, as the engine's may when a gap proves to be a reset

	startedAt         time.Time
	toldToRecord      bool // from the start
	recorded          bool // as far as the scrapes have seen
	scrapedAt         time.Time
	scrapeEvery       time.Duration // the longest time between two scrapes
	tripSinceScraping bool
}

type legState struct {
	recent       engine.Window
	trips        float64
	tripAt, tjAt time.Time
}

func newCollector(held *run.Run, e *engine.Engine, toldToRecord bool) *collector {
	c := &collector{run: held, watch: check.Attach(e), startedAt: time.Now(), toldToRecord: toldToRecord}
	c.watch.Meter.KeepRecent()
	for n := range c.legs {
		c.legs[n].recent.SpanS = recentS
	}
	held.Observe(engine.Observer{
		Samples: func(*engine.Samples) { c.samples.add(time.Now()) },
		Period: func(leg *engine.Leg, p *estimate.Period) {
			l := &c.legs[leg.Number]
			if l.recent.At(p.StartS).Add(leg, p); !math.IsNaN(p.Tj.C) {
				l.tjAt = c.samples.lastAt
			}
		},
		Current: func(leg *engine.Leg, timeS, icA []float64) {
			c.legs[leg.Number].recent.At(timeS[len(timeS)-1]).AddCurrent(leg, timeS, icA)
		},
		Trend: func(trend *record.Trend) {
			for _, leg := range trend.Legs {
				c.legs[leg.Leg].recent.At(trend.ToS).Merge(engine.IntervalOf(trend, &leg))
			}
		},
		Trip: func(trip *engine.Trip) {
			c.tripSinceScraping = true
			for n := range c.legs {
				if l := &c.legs[n]; n == trip.Leg || e.Leg(trip.Leg) == nil {
					l.trips, l.tripAt = l.trips+1, time.Now()
				}
			}
		},
	})
	return c
}

const lastTripHelp = "When the last trip was seen."

// collect returns the whole page, so that estimation never waits for a client.
func (c *collector) collect() []byte {
	s := scrape{families: map[string]family{}}
	status := c.run.Status()
	c.run.Inspect(func(e *engine.Engine) {
		if s.now = time.Now(); !c.scrapedAt.IsZero() {
			c.scrapeEvery = max(c.scrapeEvery, s.now.Sub(c.scrapedAt))
		}
		c.scrapedAt, c.tripSinceScraping = s.now, false
		s.labels = labels{"serial": safetext.Short(e.Hello.Serial, 60)}
		if e.Hello.Serial == "" {
			s.labels["source"] = safetext.Short(status.Source, 200)
		}
		c.addBoard(&s, e, status.Activity)
		c.addRecording(&s, status)
		result, recent := c.watch.JudgeSoFar(check.Source{Name: status.Source, Live: true}), c.watch.Meter.Recent()
		result.MarkSuspects(&recent)
		addFindings(&s, result.Findings)
		addMeasurements(&s, &recent, e, status.Activity)
		if len(e.Legs) == 0 { // A board can report a trip before its HELLO.
			s.timestamp("last_trip", lastTripHelp, c.legs[0].tripAt)
		}
		for _, leg := range e.Legs {
			l := &c.legs[leg.Number]
			s.labels["leg"] = strconv.Itoa(leg.Number)
			s.counter("trips_total", "Trips, whether the board reported them or the host saw them.", l.trips)
			s.timestamp("last_trip", lastTripHelp, l.tripAt)
			s.timestamp("last_tj", "When a period last gave a junction temperature.", l.tjAt)
			s.gauge("latched", "1 while the board says that its trip latch is set.", truth(e.Latched(leg.Number)))
			if leg.Pace != nil && isFresh(e, leg.Pace, status.Activity) {
				addReadings(&s, leg, l.recent.Until(leg.Pace.LastS))
			} else if leg.Pace == nil {
				// A controller may give these with no current to estimate from.
				addCaseAndBus(&s, freshValue(e, leg.Roles[protocol.RoleTCase], status.Activity), freshValue(e, leg.Roles[protocol.RoleVBus], status.Activity))
			}
		}
	})
	return s.page()
}

func (c *collector) addBoard(s *scrape, e *engine.Engine, activity run.Activity) {
	c.lost = max(c.lost, e.Counts.Lost)
	s.counter("frames_total", "Valid frames, or rows of a board that prints.", float64(max(e.Counts.Frames, e.Counts.Rows)))
	s.counter("frames_lost_total", "Frames that were lost or damaged on the link.", float64(c.lost))
	s.counter("frames_skipped_total", "Frames that came too fast to be estimated.", float64(e.Counts.Skipped))
	s.counter("board_resets_total", "Resets of the board.", float64(e.Counts.Resets))
	s.gauge("silent_seconds", "Time since anything was understood from the board.", activity.SilentFor().Seconds())
	if poll := activity.Poll; poll != nil {
		s.counter("poll_timeouts_total", "Requests that a polled board left unanswered.", float64(poll.Timeouts))
		if !poll.RepliedAt.IsZero() {
			s.gauge("reply_age_seconds", "Time since a polled board last replied.", time.Since(poll.RepliedAt).Seconds())
		}
	}
	s.gauge("waiting_for_board", "1 until anything has been understood from the board.", truth(activity.UnderstoodAt.IsZero()))
	s.gauge("timeout_seconds", "How long this board may go without samples, from its usual pauses.", c.samples.timeoutS())
	s.timestamp("last_sample", "When the last sample came.", c.samples.lastAt)
	s.timestamp("start", "When the run started.", c.startedAt)
	s.timestamp("clock", "The clock that the other timestamps are on.", s.now)
}

// addFindings gives those that hold now.
func addFindings(s *scrape, findings []check.Finding) {
	board, given := s.labels, map[[3]string]bool{}
	for _, f := range findings {
		key := [3]string{string(f.ID), "", f.Channel}
		if f.Leg != nil {
			key[1] = strconv.Itoa(*f.Leg)
		}
		if f.UntilS == nil && !given[key] {
			s.labels, given[key] = labels{"id": key[0], "leg": key[1], "channel": key[2], "severity": f.Severity}, true
			maps.Copy(s.labels, board)
			s.gauge("finding", "1 for each finding that gatescope check would report on the run so far, unless it has ended. Trips are apart.", 1)
		}
	}
	s.labels = board
}

func (c *collector) addRecording(s *scrape, run run.Status) {
	status := run.Recording
	// A recording in a directory begins once there is a board to name it after.
	c.recorded = c.recorded || status.Active || status.Failed || c.toldToRecord && !c.samples.lastAt.IsZero()
	s.gauge("recording", "1 while a recording is being written.", truth(status.Active))
	s.gauge("recording_stopped", "1 if the run has been recording and no longer is.", truth(c.recorded && !status.Active))
	s.gauge("disk_stalled_seconds", "How long a write to the disk has been waiting.", run.Stalled.Seconds())
	if status.Active && status.DiskLeftS > 0 {
		s.gauge("disk_left_seconds", "Time until the disk is full at the present rate.", status.DiskLeftS)
	}
}

func isFresh(e *engine.Engine, pace *engine.Channel, activity run.Activity) bool {
	freshS := max(leastFreshS, 3*pace.IntervalS)
	return e.LinkDown == "" && e.NowS-pace.LastS < freshS && time.Since(activity.SamplesAt).Seconds() < freshS
}

// freshValue is NaN for a channel that is absent, stale or over range.
func freshValue(e *engine.Engine, c *engine.Channel, activity run.Activity) float64 {
	if c == nil || !isFresh(e, c, activity) || math.IsInf(c.Last, 0) {
		return math.NaN()
	}
	return c.Last
}

func addCaseAndBus(s *scrape, caseC, busV float64) {
	s.gauge("case_celsius", "Case temperature.", caseC)
	s.gauge("bus_volts", "Bus voltage.", busV)
}

func addReadings(s *scrape, leg *engine.Leg, recent *engine.Interval) {
	status, ic := leg.Status(), recent.Of(engine.IC)
	recent.FillIdleTj(&status)
	for _, r := range engine.Readings {
		if r.Metric != "" {
			s.gauge(r.Metric, r.Help, engine.Round(recent.Mean(r)))
		}
	}
	s.gauge("io_rms_amperes", "RMS of the output current, without its ripple.", engine.Round(recent.Of(engine.IO).RMS()))
	s.gauge("ic_peak_amperes", "Largest collector current in the last second; a lower bound while gatescope_ic_clipped is 1.", engine.Round(max(ic.Greatest(), -ic.Least())))
	if status.IC.Name != "" {
		s.gauge("ic_clipped", "1 if a current sensor was over range.", truth(recent.Clipped))
		s.gauge("ic_calibrated", "0 while currents rest on nominal values, and may be 30 % off.", truth(status.IC.Calibrated || status.IC.Name == protocol.RoleIC))
	}
	s.gauge("idle", "1 while the leg does not switch.", truth(status.Idle))
	addCaseAndBus(s, status.CaseC, status.BusV)
	if limits := leg.Params.Limits; limits.TripC > 0 {
		s.gauge("tj_limit_celsius", "Junction temperature that counts as a trip.", limits.TripC)
	}
	if status.ThermalPath.Available {
		s.gauge("thermal_path_growth_ratio", "Growth of the thermal resistance; 0.2 is the usual limit.", status.ThermalPath.Value)
	}
	if status.BondWires.Available {
		s.gauge("bond_wire_growth_ratio", "Growth of Vce(on) at the crossover current; 0.05 is the usual limit.", status.BondWires.Value)
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
