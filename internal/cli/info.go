package cli

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"time"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

const (
	infoListensFor = 3 * time.Second
	// maxInfoNotes bounds the markers, and the missing parts, that are listed.
	maxInfoNotes = 10000
)

type infoCommand struct {
	Sources []string      `arg:"" name:"source" help:"A source, or several files of one oscilloscope capture."`
	JSON    bool          `name:"json" help:"Print JSON."`
	For     time.Duration `help:"Stop after this time. A live source gets 3s, and a file is read whole." placeholder:"TIME"`

	sourceFlags `embed:""`
}

// sourceInfo is what a source holds. Its times are the source's own.
type sourceInfo struct {
	Source    string     `json:"source"`
	Kind      string     `json:"kind"`
	Board     string     `json:"board,omitempty"`
	Serial    string     `json:"serial,omitempty"`
	Firmware  string     `json:"firmware,omitempty"`
	Profile   string     `json:"profile,omitempty"`
	Started   time.Time  `json:"started,omitzero"`
	DurationS jsonNumber `json:"duration_s"`

	Frames       int64   `json:"frames"`
	LostFrames   int64   `json:"lost_frames"`
	DamagedBytes int64   `json:"damaged_bytes"`
	Unusable     int64   `json:"unusable_frames"`
	Unknown      int64   `json:"unknown"`
	Rows         int64   `json:"rows"`
	Periods      int64   `json:"periods"`
	TrendS       float64 `json:"trend_s,omitempty"` // the interval of a trend recording
	Resets       int64   `json:"resets"`
	Timeouts     int64   `json:"timeouts,omitempty"` // of a polled board
	Reconnects   int64   `json:"reconnects"`
	TripCount    int     `json:"trip_count"` // of which Trips may list only the first and the newest

	Channels []channelInfo `json:"channels"`
	Trips    []tripInfo    `json:"trips"`
	Markers  []markerInfo  `json:"markers"`
	Missing  []string      `json:"missing"`
}

type channelInfo struct {
	Name      string     `json:"name"`
	Role      string     `json:"role,omitempty"`
	Leg       int        `json:"leg"`
	Unit      string     `json:"unit"`
	Samples   int64      `json:"samples"`
	OverRange int64      `json:"over_range"`
	Min       jsonNumber `json:"min"`
	Max       jsonNumber `json:"max"`
	FirstS    jsonNumber `json:"t0_s"`
	LastS     jsonNumber `json:"t1_s"`
}

type tripInfo struct {
	AtS       jsonNumber `json:"t_s"`
	Leg       int        `json:"leg"`
	Cause     string     `json:"cause"`
	Source    string     `json:"source"`
	PeakA     jsonNumber `json:"peak_a"`
	OverRange bool       `json:"over_range"`
	TjC       jsonNumber `json:"tj_c"`

	text string
}

type markerInfo struct {
	AtS  jsonNumber `json:"t_s"`
	Text string     `json:"text"`
}

// jsonNumber is null if it is not known.
type jsonNumber float64

func (n jsonNumber) MarshalJSON() ([]byte, error) {
	if !number.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (c *infoCommand) Run(a *app) error {
	src, err := c.open(a, c.Sources)
	if err != nil {
		return err
	}
	defer src.Close()
	limit := c.For
	if src.Live() {
		limit = cmp.Or(max(limit, 0), infoListensFor)
	}
	info := &sourceInfo{Channels: []channelInfo{}, Trips: []tripInfo{}, Markers: []markerInfo{}, Missing: []string{}}
	var eng *engine.Engine
	var trendPeriods int64
	eng = engine.New(engine.Observer{
		Period: func(*engine.Leg, *estimate.Period) { info.Periods++ },
		Trip:   func(*engine.Trip) { info.TripCount++ },
		Trend: func(trend *record.Trend) {
			for _, leg := range trend.Legs {
				trendPeriods += leg.Periods
			}
		},
		Event: func(event engine.Event) { info.note(event, eng.Timeline.Own(event.AtS)) },
	})
	if err := a.estimate(src, eng, limit); err != nil {
		return err
	}
	// A board that has said who it is has been understood, even if it is not sampling.
	if err := nothingUnderstood(src, eng); err != nil && !eng.HasHello {
		return err
	} else if err != nil {
		a.warn(err.Error())
	}
	info.fill(src, eng)
	if info.TrendS > 0 {
		info.Periods = trendPeriods
	}
	if !c.JSON {
		return info.print(a.stdout)
	}
	return a.printJSON(info)
}

func (i *sourceInfo) note(event engine.Event, ownS float64) {
	switch {
	case event.Kind == engine.MarkerEvent && len(i.Markers) < maxInfoNotes:
		i.Markers = append(i.Markers, markerInfo{jsonNumber(ownS), event.Text})
	case event.Kind == engine.FileEvent && len(i.Missing) < maxInfoNotes:
		i.Missing = append(i.Missing, event.Text)
	}
}

func (i *sourceInfo) fill(src source.Source, e *engine.Engine) {
	i.Source, i.Kind, i.Profile = safetext.Line(src.Name()), string(src.Kind()), e.ProfileOrigin
	i.Serial = safetext.Line(e.Hello.Serial)
	if e.HasHello {
		i.Board, i.Firmware = safetext.Line(e.Hello.Board), safetext.Line(e.Hello.Firmware)
	} else if src.Kind() == source.Frames {
		i.Kind = string(source.Text)
	}
	i.Started, i.DurationS = e.Wall(e.StartS), jsonNumber(e.NowS-e.StartS)
	n := e.Counts
	i.TrendS = e.Trending.IntervalS
	i.Timeouts = n.Timeouts
	i.Frames, i.LostFrames, i.DamagedBytes, i.Rows = n.Frames, n.Lost, n.DamagedBytes, n.Rows
	i.Unusable, i.Unknown, i.Resets, i.Reconnects = n.Malformed+n.BeforeHello+n.Undeclared, n.Unknown, n.Resets, n.Reconnects
	for _, c := range slices.Concat(e.Channels, e.Former) {
		firstS, lastS := c.OwnFirstS, c.OwnLastS
		if c.Samples == 0 {
			firstS, lastS = math.NaN(), math.NaN()
		}
		samples, overRange := c.Samples, c.OverRange
		if i.TrendS > 0 {
			samples, overRange = c.Summarised.Samples, c.Summarised.OverRange
		}
		i.Channels = append(i.Channels, channelInfo{
			Name: c.Name, Role: c.Role, Leg: c.Leg, Unit: c.Unit, Samples: samples, OverRange: overRange,
			Min: jsonNumber(c.Min), Max: jsonNumber(c.Max), FirstS: jsonNumber(firstS), LastS: jsonNumber(lastS),
		})
	}
	i.TripCount = max(i.TripCount, len(e.Trips))
	for _, t := range e.Trips {
		i.Trips = append(i.Trips, tripInfo{
			AtS: jsonNumber(t.OwnS), Leg: t.Leg, Cause: t.Cause, Source: t.Source(),
			PeakA: jsonNumber(t.PeakA), OverRange: t.OverRange, TjC: jsonNumber(t.TjC), text: t.String(),
		})
	}
}
