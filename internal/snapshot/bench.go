package snapshot

// Bench is all that the screen can ask for. No call waits for a port or a disk, and each may be made
// from any goroutine. How a request turned out shows in a later snapshot, as a Notice or an Event.
type Bench interface {
	Snapshot() Snapshot

	// Trend gives one of the monitor's quantities, over as much as the last hour.
	Trend(leg int, quantity Quantity, window Window) []Band
	Scope

	// Freeze holds what Trend, Wave and Probe see. Readings, trips and the recording go on.
	Freeze(frozen bool)

	ToggleRecording()
	// Keep holds on to the samples around a marker's time, while its note is typed and afterwards.
	Keep(atS float64)
	// Mark sets a marker at a time that the user chose before typing its note.
	Mark(atS float64, note string)
	// Acknowledge takes the trips up to an event off the alarm, so that a later one is not missed.
	Acknowledge(throughID int64)

	// Recheck drops the evidence behind the findings, so that only those which still hold come back.
	Recheck()

	// Calibration and Commands are the dialogues for a leg: the guided calibration, and clearing
	// the board's latch or setting its limits.
	Calibration(leg int) Dialogue
	Commands(leg int) Dialogue
}

// Player steers a replay. A Bench is one if its snapshots have a Replay.
type Player interface {
	Play(speed float64, paused bool)
	Seek(positionS float64)
	// SeekEvent and SeekTo pause at an event, which Replay.Event then holds.
	SeekEvent(forward bool)
	SeekTo(event Event)
}

// Quantity names a trend: one of the constants, or the Name of a plain Channel.
type Quantity string

// The trends of every leg. TrendTrip is 0 while all is well, 1 at a warning and 2 at a trip or
// while latched. TrendRMS and TrendTjMean have one value for each cycle of an alternating output current.
const (
	TrendIC   Quantity = "#ic"
	TrendIO   Quantity = "#io"
	TrendTj   Quantity = "#tj"
	TrendTrip Quantity = "#trip"

	TrendRMS    Quantity = "#rms"
	TrendTjMean Quantity = "#tj-mean"
)

// Window is a stretch of the timeline, cut into equal columns.
type Window struct {
	FromS, ToS float64
	Columns    int
}

// Band is the range of the values in one column: both ends finite, or both NaN in a gap. A column
// between two samples that belong together holds the line that joins them.
type Band struct {
	Min, Max float64
}
