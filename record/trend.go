package record

import "encoding/json"

// Trending says that the stream holds a [Trend] for each interval, and samples only around trips and markers.
type Trending struct {
	IntervalS float64 `json:"interval_s"`
	// Check is what `gatescope check --json` had found by now, from all the samples.
	Check json.RawMessage `json:"check,omitempty"`
}

// Trend sums up a stretch of the timeline. One that only brings trips has no length.
type Trend struct {
	FromS    float64        `json:"from_s"`
	ToS      float64        `json:"to_s"`
	Legs     []LegTrend     `json:"legs,omitempty"`
	Channels []ChannelTrend `json:"channels,omitempty"`
	Trips    []TripTrend    `json:"trips,omitempty"` // those that began or went on
}

// Spread is a reading's least, mean and greatest value.
type Spread [3]float64

// Least is the lowest value.
func (s Spread) Least() float64 { return s[0] }

// Mean is the mean value.
func (s Spread) Mean() float64 { return s[1] }

// Greatest is the highest value.
func (s Spread) Greatest() float64 { return s[2] }

// LegTrend is one leg's estimates in a [Trend].
type LegTrend struct {
	Leg     int   `json:"leg"`
	Periods int64 `json:"periods,omitempty"`
	// Spreads and Means are named like the columns of an export. One that was never known is absent.
	Spreads map[string]Spread  `json:"spreads,omitempty"`
	Means   map[string]float64 `json:"means,omitempty"`
	// Health holds the ageing indicators and the cross-check, as they stood at the end.
	Health map[string]Indicator `json:"health,omitempty"`

	Sensor     string `json:"sensor,omitempty"`
	Calibrated bool   `json:"calibrated,omitempty"`
	Clipped    bool   `json:"clipped,omitempty"`
	TjSource   string `json:"tj_source,omitempty"`
	TjDoubt    string `json:"tj_doubt,omitempty"`
	Trip       string `json:"trip,omitempty"`
}

// Indicator is a health figure, as a fraction.
type Indicator struct {
	Value    float64 `json:"value"`
	Sigma    float64 `json:"sigma"`
	Limit    float64 `json:"limit"`
	Exceeded bool    `json:"exceeded,omitempty"`
}

// ChannelTrend is one channel's samples in a [Trend].
type ChannelTrend struct {
	ID        uint8   `json:"id"`
	Samples   int64   `json:"samples"`
	OverRange int64   `json:"over_range,omitempty"`
	Spread    *Spread `json:"spread,omitempty"`
}

// TripTrend is a trip as it stood at the end of a [Trend].
type TripTrend struct {
	AtS        float64  `json:"at_s"`
	LastS      float64  `json:"last_s"`
	Leg        int      `json:"leg"`
	Cause      string   `json:"cause"`
	BoardCause string   `json:"board_cause,omitempty"`
	PeakA      *float64 `json:"peak_a,omitempty"`
	OverRange  bool     `json:"over_range,omitempty"`
	TjC        *float64 `json:"tj_c,omitempty"`
	Onset      string   `json:"onset,omitempty"` // of a short: "turn_on" or "under_load"
}
