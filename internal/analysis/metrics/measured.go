package metrics

import (
	"maps"
	"strconv"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/engine"
	"gatescope/internal/run"
)

// addMeasurements gives those of the legs whose samples are fresh.
func addMeasurements(s *scrape, set *measure.Set, e *engine.Engine, activity run.Activity) {
	board := s.labels
	for _, m := range set.Measurements {
		fresh := false
		for _, c := range e.Channels {
			leg := e.Leg(c.Leg)
			fresh = fresh || (m.Leg == nil || *m.Leg == c.Leg) && (leg.Pace == nil || leg.Pace == c) && isFresh(e, c, activity)
		}
		if !fresh {
			continue
		}
		s.labels = labels{"name": m.Name, "leg": ""}
		if maps.Copy(s.labels, board); m.Leg != nil {
			s.labels["leg"] = strconv.Itoa(*m.Leg)
		}
		s.gauge("measurement", "A measurement of gatescope check, over the last whole second or four cycles. Its name ends in its unit.", m.Value)
		s.gauge("measurement_sigma", "The standard uncertainty of that measurement.", engine.Round(m.Sigma))
		s.gauge("measurement_flawed", "1 if lost, clipped, uncalibrated or suspect data went into that measurement.", truth(m.Flaws != measure.Flaws{}))
	}
	s.labels = board
}
