// Package engine takes a stream's entries to the estimators, and their results to whoever asks.
//
// An Engine does that in the caller's goroutine, and depends on nothing but the entries.
package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

// Counts is what an Engine has met.
type Counts struct {
	Frames int64 // the board's valid ones
	Rows   int64 // of tables and text lines
	// Lost frames are those missing from seq; Damaged counts stretches of bytes that were no frame.
	Lost, Damaged, DamagedBytes int64
	SwappedCRC                  int64 // of Damaged
	Unknown                     int64 // frames of a type, and HELLO keys, that this version skips
	Skipped                     int64 // frames recorded, but not estimated
	LongLines                   int64 // printed lines that were cut at the limit of length
	Timeouts                    int64 // requests that a polled board left unanswered

	// The frames with a right CRC that could not be used, or not whole:
	Malformed   int64
	BeforeHello int64
	Undeclared  int64

	Backwards          int64 // falls of the board's clock that no reset explains
	Resets, Reconnects int64
	MissingParts       int64 // of a recording
}

// Engine estimates from a stream. Its exported fields are for reading.
type Engine struct {
	Hello    protocol.Hello // for a table or text, only Board and Channels are set
	HasHello bool
	Channels []*Channel
	Former   []*Channel // those that had samples, and that a new header or HELLO has ended
	Map      rows.Map
	Legs     []*Leg // by rising number

	Profile        *calib.Profile
	ProfileOrigin  string
	ProfileProblem string

	Counts Counts
	// LastMalformed says what was wrong with the last malformed frame, and UndeclaredID is the last
	// channel id that HELLO did not declare.
	LastMalformed error
	UndeclaredID  uint8

	// StartS and NowS are the oldest and newest samples on the timeline; NaN before the first.
	StartS, NowS float64
	Timeline     record.Timeline
	Trips        []*Trip
	Phases       estimate.Phases
	Trending     record.Trending // has no interval unless the stream is a trend recording
	LinkDown     string          // why, while it is
	Silence      Silence
	Printed      Printed

	observers          []Observer
	layout             []byte
	stated             protocol.Hello // as it came, without the map and the user's name for the board
	declaredChannels   []Channel
	mapped             []*Channel
	roleWarnings       []string
	namedSerial        string
	flagged            [protocol.MaxLegs]bool // by the role trip
	profileText        string
	byID               [256]*Channel
	samples            Samples
	clock              record.Clock
	latched            map[int]protocol.Cause
	latchedBeforeReset map[int]protocol.Cause
	reopened           bool // the link, since the last HELLO
	latchedAtS         [256]float64
	lastEventID        int64
	losses             int64 // rises with each loss, so that a channel can tell whether one came since its last samples
	unexplained        int64 // falls of the clock since the last HELLO
	inputColumns       []estimate.Column
}

// New returns an Engine at the start of a stream.
func New(observer Observer) *Engine {
	return &Engine{observers: []Observer{observer}, StartS: math.NaN(), NowS: math.NaN(), latched: map[int]protocol.Cause{}}
}

// Heard makes an Engine a source.Sink.
func (*Engine) Heard(int) {}

// Entry takes the stream's next entry.
func (e *Engine) Entry(entry record.Entry) {
	if entry.FromBoard() {
		e.Counts.Frames++
	}
	switch value := entry.Value.(type) {
	case nil:
		e.takeRows(&entry)
	case error:
		e.takeMalformed(value)
	case protocol.Hello:
		e.takeHello(value, entry.Payload)
	case protocol.Trip:
		e.takeTrip(value)
	case protocol.Log:
		e.takeLog(value)
	case record.Columns:
		e.takeColumns(value, entry.Payload)
	case record.Epoch:
		e.takeEpoch(value)
	case record.Clock:
		e.clock = value
	case record.Profile:
		e.takeProfile(value)
	case record.Loss:
		e.takeLoss(value)
	case record.Note:
		e.takeNote(value)
	case record.Fault:
		e.takeFault(value)
	case record.Memory:
		e.recall(value)
	case record.Trend:
		e.takeTrend(value)
	case record.Trending:
		e.Trending = value
	}
}

func (e *Engine) takeRows(entry *record.Entry) {
	switch entry.Type {
	case protocol.TypeSamples:
		e.takeSamples(&entry.Samples)
	case record.TypeValues:
		e.takeValues(&entry.Values)
	case protocol.TypeCommand: // an echo of the host's own
	default:
		e.Counts.Unknown++
	}
}

func (e *Engine) takeMalformed(err error) {
	e.Counts.Malformed++
	e.LastMalformed = err
	e.losses++
	tell(e, onMalformed, err)
}

// End delivers the results that were waiting for more samples.
func (e *Engine) End() { e.breakAll() }

// CheckPending looks for a fault in the unfinished pulse of each leg that has had no samples since the last call.
func (e *Engine) CheckPending() {
	for _, leg := range e.Legs {
		if leg.Pace == nil {
			continue
		}
		if leg.Pace.Samples == leg.checkedSamples {
			leg.estimator.CheckPending()
		}
		leg.checkedSamples = leg.Pace.Samples
	}
}

func (e *Engine) breakAll() {
	for _, leg := range e.Legs {
		e.breakLeg(leg)
	}
	for _, channel := range e.Channels {
		channel.continued = false
	}
}

func (e *Engine) breakLeg(leg *Leg) {
	leg.estimator.Break()
	leg.held.ended = true
	tell(e, onBreak, leg)
}

func (e *Engine) takeEpoch(epoch record.Epoch) {
	if epoch == e.Timeline.Epoch {
		return
	}
	e.breakAll()
	e.Timeline.Epoch = epoch
	if epoch.Backwards && !math.IsNaN(e.NowS) {
		e.Counts.Backwards++
		e.unexplained++
	}
}

func (e *Engine) takeLoss(loss record.Loss) {
	c := &e.Counts
	c.Lost = max(0, c.Lost+loss.Frames)
	c.Damaged, c.DamagedBytes, c.SwappedCRC = c.Damaged+loss.Damaged, c.DamagedBytes+loss.DamagedBytes, c.SwappedCRC+loss.SwappedCRC
	c.Frames, c.Unknown, c.Skipped = c.Frames+loss.Reserved+loss.Skipped, c.Unknown+loss.Reserved, c.Skipped+loss.Skipped
	c.LongLines, c.Timeouts = c.LongLines+loss.LongLines, c.Timeouts+loss.Timeouts
	c.Frames, c.Rows = c.Frames+loss.OmittedFrames, c.Rows+loss.OmittedRows
	if loss.Frames > 0 || loss.Skipped > 0 {
		e.losses++
	}
}

func (e *Engine) takeProfile(entry record.Profile) {
	e.ProfileOrigin, e.ProfileProblem = safetext.Line(entry.Origin), safetext.Line(entry.Problem)
	e.namedSerial, e.Hello.Serial = entry.Serial, cmp.Or(e.stated.Serial, entry.Serial)
	if roles := rows.FromTable(entry.Map); !slices.Equal(roles, e.Map) {
		e.breakAll()
		e.Map = roles
		e.arrange()
		e.event(ProfileEvent, Info, e.NowS, "roles: "+cmp.Or(roles.String(), "by their names"))
	}
	if entry.TOML == e.profileText {
		return
	}
	e.Profile, _ = entry.Parsed.(*calib.Profile)
	e.profileText = entry.TOML
	if e.Profile == nil && entry.TOML != "" {
		var err error
		if e.Profile, err = calib.Parse([]byte(entry.TOML)); err != nil {
			e.ProfileOrigin, e.ProfileProblem = "", safetext.Line("the stored profile cannot be read, so give one with --profile: "+err.Error())
		}
	}
	e.breakAll()
	for _, leg := range e.Legs {
		leg.Params = e.paramsOf(leg)
		leg.estimator.SetParams(leg.Params)
	}
	if !math.IsNaN(e.NowS) {
		e.event(ProfileEvent, Info, e.NowS, "calibration changed: "+e.ProfileOrigin)
	}
}

// ProfileWarnings says why the calibration in force may not be this board's, and what of the map cannot be done.
func (e *Engine) ProfileWarnings() []string {
	warnings := slices.Concat([]string{e.ProfileProblem, e.Profile.Mismatch(e.Hello.Serial)}, e.roleWarnings, e.unjoined())
	return slices.DeleteFunc(warnings, func(text string) bool { return text == "" })
}

// Wall is the wall-clock time of a moment; zero if the stream has none.
func (e *Engine) Wall(atS float64) time.Time {
	const maxOffsetS = 1e8
	if e.clock.Wall.IsZero() || !(math.Abs(atS-e.clock.AtS) < maxOffsetS) {
		return time.Time{}
	}
	return e.clock.Wall.Add(time.Duration((atS - e.clock.AtS) * float64(time.Second))).Local()
}
