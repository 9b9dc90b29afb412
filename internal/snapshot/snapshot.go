// Package snapshot is what passes between the monitor and the screen: plain values that the screen
// pulls on its own tick, and the requests that it may make.
//
// The timeline is one clock in seconds for a whole run. It is the source's own time until the board
// first resets, and keeps rising after that. A number that is not known is NaN. Text is already safe
// to show on a terminal.
package snapshot

import (
	"time"

	"gatescope/internal/engine"
)

// Snapshot is the state of the bench at one moment. It shares nothing that changes later.
type Snapshot struct {
	Revision uint64 // rises whenever samples or events arrive, so charts can be kept until then

	Board     Board
	Link      Link
	Recording Recording
	Replay    *Replay // nil for a live source
	Notices   []Notice

	StartS, NowS float64 // oldest and newest data on the timeline; NowS stands still while Frozen or silent
	Frozen       bool
	TriggerS     float64 // the newest moment that the trigger has caught with all its samples; NaN before the first

	Legs     []Leg
	Phases   *Phases // nil unless three legs carry an alternating current
	Channels []Channel
	Events   []Event   // oldest first
	Findings []Event   // those that hold now, worst first
	Verdict  *Verdict  // nil without a spec
	Measured *Measured // nil until the first judgement
}

// Board is who is speaking. It is empty until a HELLO arrives.
type Board struct {
	Name, Serial, Firmware string
	Boot                   uint64
	TickHz                 float64
	Commands               []string
	Simulated              bool
	Profile                string // where the calibration in force came from
}

// LinkState is one word for how the source is doing.
type LinkState string

// The states of a link.
const (
	Waiting      LinkState = "waiting" // open, with nothing understood yet
	Live         LinkState = "live"
	Silent       LinkState = "silent"
	Garbled      LinkState = "garbled"
	Reconnecting LinkState = "reconnecting"
	Ended        LinkState = "ended"
	Replaying    LinkState = "replay"
)

// Link is the health of the source.
type Link struct {
	Source    string
	Joined    string // "(joined)" or "(watching)" if another process holds the source
	State     LinkState
	BytesPerS float64
	SilentFor time.Duration

	Frames, Lost, Damaged int64
	Unknown               int64 // frames of a type, and HELLO keys, that this version skips
	Malformed             int64 // frames with a right CRC and a wrong payload
	Skipped               int64 // frames recorded but not estimated, for lack of time
	Reconnects, Resets    int64

	// Polled is true of a board that is asked for its values. ReplyAge holds once it has Replied.
	Polled, Replied bool
	ReplyAge        time.Duration
	Timeouts        int64
	ReadsFaults     bool // its replies say whether it has a fault
}

// Recording is the state of the file being written.
type Recording struct {
	Active  bool
	Path    string
	Elapsed time.Duration
	Bytes   int64
	Failed  bool   // a Notice has the cause
	Outlook string // the rate and the time left on the disk, once known
	LowDisk bool
}

// Replay is the position in a file, in seconds from its start.
type Replay struct {
	PositionS, DurationS float64
	Speed                float64
	Paused, AtEnd        bool
	Wall                 time.Time // when this moment was recorded; zero if not known
	StartS               float64   // of the file, on the timeline
	Capture              bool      // it is an oscilloscope's picture

	// Event is the last one that the replay went to, and Visits rises each time that it gets to one.
	Event  Event
	Visits int
}

// Severity orders notices and events.
type Severity = engine.Severity

// The severities.
const (
	Info    = engine.Info
	Warning = engine.Warning
	Alarm   = engine.Alarm
)

// Notice is something to tell the user now, with its remedy. The most pressing comes first. It
// leaves the snapshot by itself once it no longer holds.
type Notice struct {
	Severity Severity
	Text     string
}

// Reading is a number with its quality.
type Reading struct {
	Value   float64
	Sigma   float64 // standard uncertainty
	AtLeast bool    // the sensor clipped: Value's magnitude is a lower bound
	Stale   bool    // the last known value, no longer being measured
	Suspect bool    // a finding says that a sensor behind it is faulty
	Source  string  // such as "Kelvin, calibrated", "coil, uncalibrated" or "from Vce(on)"
	Why     string  // if Value is NaN: the reason, and which key helps
	Absent  bool    // the leg has no channel that could give it
}

// Leg is the newest state of one switch.
type Leg struct {
	Number int

	IC Reading // peak over the last half second of data
	IO Reading // mean output current
	Tj Reading

	RippleA, SwitchingHz, Duty float64
	CaseC, BusV, VceOnV        float64
	LossW, DiodeLossW          float64
	TripA, WarnA, TripC, WarnC float64

	// LeastSpanA is the finest scale worth drawing a current at: below it, a chart would show only noise.
	LeastSpanA float64
	// PeriodS and CycleS are the lengths of the last switching period whose waveform was seen, and of the
	// last cycle of an alternating output current, however long ago.
	PeriodS, CycleS float64
	Cycle           *Cycle // nil unless the output current alternates now, in cycles that can be followed
	// PeakA and RMSA are those of the output current over the last half second. If it Reverses in that
	// time, its mean says little. RMSSpanS is the length of a Cycle, or the longer time that slow rows need, or else 0.
	PeakA, RMSA float64
	RMSSpanS    float64
	Reverses    bool

	// Health holds the ageing indicators and the cross-check of the sensors, as far as the leg has them.
	Health []Indicator

	Watched bool   // some current or temperature is known, so no trip means something
	Warning string // such as "near the current limit"; empty if none
	Latched bool   // the board reports its latch set
	// Switching is true if the leg has turned on since its last trip, and has not stopped since. OverLimit
	// is true while the samples pass one of gatescope's own limits.
	Switching, OverLimit bool
	Alarm                *Event // the oldest trip not yet acknowledged
	LastTrip             *Event
}

// Cycle sums up a leg over one cycle of its output current.
type Cycle struct {
	RMSA, PeakA              float64
	TjMeanC, TjLowC, TjHighC float64
}

// Indicator is one health figure, such as "thermal path" at +3 % of a limit of 20 %.
type Indicator struct {
	Name                                string
	Percent, SigmaPercent, LimitPercent float64
	Exceeded                            bool
	Why                                 string // if Percent is NaN: what it waits for
}

// Phases sums up three legs over whole cycles of their fundamental.
type Phases struct {
	FundamentalHz      float64
	RMSA, FundamentalA [3]float64 // FundamentalA is an RMS value too
	ImbalancePercent   float64
	Unbalanced         bool    // a finding says so
	SumRMSA            float64 // of the three currents added, which should be near zero
}

// Channel is one of the source's signals with its newest value.
type Channel struct {
	Name, Unit string
	Leg        int
	Plain      bool   // it has no role that the estimators know
	Title      string // its Name, after that of the signal which the map makes it of
	Charted    bool   // it has a role, but the leg lacks the reading that would show it
	Mapped     bool   // the map makes another channel of it, which stands for it
	Value      float64
	Min, Max   float64
	Step       float64 // of its converter; zero if not known
	Samples    int64
	OverRange  bool
	Clamped    bool // it rests at its clamp, as vce_on does while the switch blocks
	Stale      bool
}

// Event is something that happened at one time.
type Event struct {
	ID       int64
	Kind     engine.EventKind
	Severity Severity
	AtS      float64
	Wall     time.Time // zero if not known
	Leg      int       // −1 for the whole board
	Text     string    // for a trip, such as "soft short, ≥ 2900 A"

	Evidence, Next string // of a trip or a finding: what shows it, and what to do
	Unacknowledged bool   // trips only
	HostOnly       bool   // a trip that is only gatescope's own limit: the board has reported no shutdown
	// FromS to ToS is the stretch that shows the fault of a trip or a finding. They are equal if it is not known.
	FromS, ToS float64
	Signal     string // of the Trace that shows a finding, if one does
	AllLegs    bool   // it takes the legs together to see the fault
}
