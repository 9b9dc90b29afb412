package metrics

import (
	"math"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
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
	run    *run.Run
	recent [protocol.MaxLegs]engine.Window
	trips  [protocol.MaxLegs]float64
	lost   int64 // a counter never falls, as the engine's may when a gap proves to be a reset
}

func newCollector(held *run.Run, e *engine.Engine) *collector {
	c := &collector{run: held}
	for leg := range c.recent {
		c.recent[leg].SpanS = recentS
	}
	held.Observe(engine.Observer{
		Period: func(leg *engine.Leg, p *estimate.Period) { c.recent[leg.Number].At(p.StartS).Add(leg, p) },
		Current: func(leg *engine.Leg, timeS, icA []float64) {
			c.recent[leg.Number].At(timeS[len(timeS)-1]).AddCurrent(leg, timeS, icA)
		},
		Trend: func(trend *record.Trend) {
			for _, leg := range trend.Legs {
				c.recent[leg.Leg].At(trend.ToS).Merge(engine.IntervalOf(trend, &leg))
			}
		},
		Trip: func(trip *engine.Trip) {
			for leg := range c.trips {
				if leg == trip.Leg || e.Leg(trip.Leg) == nil {
					c.trips[leg]++
				}
			}
		},
	})
	return c
}

// Describe sends nothing, which tells the registry that the metrics come and go.
func (*collector) Describe(chan<- *prometheus.Desc) {}

// Collect gathers first and sends afterwards, so that estimation never waits for a client.
func (c *collector) Collect(out chan<- prometheus.Metric) {
	var s scrape
	activity, recording := c.run.Activity(), c.run.Recorder.Status()
	c.run.Inspect(func(e *engine.Engine) {
		s.labels = prometheus.Labels{"serial": safetext.Short(e.Hello.Serial, 60)}
		c.addBoard(&s, e, activity)
		addRecording(&s, recording)
		for _, leg := range e.Legs {
			s.labels["leg"] = strconv.Itoa(leg.Number)
			s.counter("trips_total", "Trips, whether the board reported them or the host saw them.", c.trips[leg.Number])
			s.gauge("latched", "1 while the board says that its trip latch is set.", truth(e.Latched(leg.Number)))
			if leg.Pace != nil && isFresh(e, leg.Pace, activity) {
				addReadings(&s, leg, c.recent[leg.Number].Until(leg.Pace.LastS))
			}
		}
	})
	for _, metric := range s.metrics {
		out <- metric
	}
}

func (c *collector) addBoard(s *scrape, e *engine.Engine, activity run.Activity) {
	c.lost = max(c.lost, e.Counts.Lost)
	s.counter("frames_total", "Valid frames, or rows of a board that prints.", float64(max(e.Counts.Frames, e.Counts.Rows)))
	s.counter("frames_lost_total", "Frames that were lost or damaged on the link.", float64(c.lost))
	s.counter("frames_skipped_total", "Frames that came too fast to be estimated.", float64(e.Counts.Skipped))
	s.counter("board_resets_total", "Resets of the board.", float64(e.Counts.Resets))
	s.gauge("silent_seconds", "Time since anything was understood from the board.", activity.SilentFor().Seconds())
}

func addRecording(s *scrape, status recorder.Status) {
	s.gauge("recording", "1 while a recording is being written.", truth(status.Active))
	if status.Active && status.DiskLeftS > 0 {
		s.gauge("disk_left_seconds", "Time until the disk is full at the present rate.", status.DiskLeftS)
	}
}

func isFresh(e *engine.Engine, pace *engine.Channel, activity run.Activity) bool {
	freshS := max(leastFreshS, 3*pace.IntervalS)
	return e.LinkDown == "" && e.NowS-pace.LastS < freshS && time.Since(activity.SamplesAt).Seconds() < freshS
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
	s.gauge("case_celsius", "Case temperature.", status.CaseC)
	s.gauge("bus_volts", "Bus voltage.", status.BusV)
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

// scrape gathers metrics under the labels that it has at the time.
type scrape struct {
	labels  prometheus.Labels
	metrics []prometheus.Metric
}

func (s *scrape) gauge(name, help string, value float64) {
	s.add(name, help, prometheus.GaugeValue, value)
}

func (s *scrape) counter(name, help string, value float64) {
	s.add(name, help, prometheus.CounterValue, value)
}

func (s *scrape) add(name, help string, kind prometheus.ValueType, value float64) {
	metric, err := prometheus.NewConstMetric(prometheus.NewDesc("gatescope_"+name, help, nil, s.labels), kind, value)
	if err == nil && !math.IsNaN(value*0) {
		s.metrics = append(s.metrics, metric)
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
