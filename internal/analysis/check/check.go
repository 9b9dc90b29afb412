// Package check says in plain words what is wrong with a board or a file.
//
// A finding is something wrong, with its evidence and the next step. What the source gave no means to
// judge is listed apart, and is no finding. A cause hides its consequences: a dead sensor is not also
// said to disagree, nor a swapped CRC to be garbage. Times are on the timeline.
package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// ID names a kind of finding. Scripts rely on it.
type ID string

// The findings.
const (
	Trip              ID = "trip"
	Silent            ID = "silent"
	Garbage           ID = "garbage"
	SwappedCRC        ID = "swapped_crc"
	InvalidHello      ID = "invalid_hello"
	NoHello           ID = "no_hello"
	RaggedPayload     ID = "ragged_payload"
	MalformedFrame    ID = "malformed_frame"
	UndeclaredChannel ID = "undeclared_channel"
	TimeBackwards     ID = "time_backwards"
	NoSamples         ID = "no_samples"
	DeadSensor        ID = "dead_sensor"
	StuckSensor       ID = "stuck_sensor"
	ReversedSensor    ID = "reversed_sensor"
	ClippedSensor     ID = "clipped_sensor"
	SensorsDisagree   ID = "sensors_disagree"
	NoConduction      ID = "no_conduction"
	LegStopped        ID = "leg_stopped"
	GateSupply        ID = "gate_supply"
	VoltageMargin     ID = "voltage_margin"
	TjMargin          ID = "tj_margin"
	CurrentMargin     ID = "current_margin"
	OpenPhase         ID = "open_phase"
	OpenSwitch        ID = "open_switch"
	PhaseDC           ID = "phase_dc"
	PhaseImbalance    ID = "phase_imbalance"
	BoardReset        ID = "board_reset"
	LinkLost          ID = "link_lost"
	AgedBondWires     ID = "aged_bond_wires"
	AgedThermalPath   ID = "aged_thermal_path"
	VceOffset         ID = "vce_offset"
	LinkErrors        ID = "link_errors"
	RecordingDamaged  ID = "recording_damaged"
	ProfileUnreadable ID = "profile_unreadable"
	ProfileMismatch   ID = "profile_mismatch"
	Uncalibrated      ID = "uncalibrated"
)

// Finding is one thing that is wrong. Its texts are safe to print.
type Finding struct {
	ID       ID        `json:"id"`
	Severity string    `json:"severity"`
	Leg      *int      `json:"leg"`
	Channel  string    `json:"channel,omitempty"`
	Cause    string    `json:"cause,omitempty"`
	Polarity string    `json:"polarity,omitempty"`
	AtS      *float64  `json:"t_s"`
	UntilS   *float64  `json:"until_s"` // nil unless it was seen to end
	Episodes []Episode `json:"episodes,omitempty"`
	Title    string    `json:"title"`
	Evidence string    `json:"evidence"`
	Next     string    `json:"next"`
	Figures  figures   `json:"figures,omitempty"`
}

// Episode is one time in which a finding showed.
type Episode struct {
	AtS    float64  `json:"t_s"`
	UntilS *float64 `json:"until_s"`
}

// figures are the evidence's numbers, named with their units.
type figures map[string]float64

// Where is such as "leg 0, at 2.000 s"; empty for the whole board and the whole time.
func (f Finding) Where() string {
	var parts []string
	if f.Leg != nil {
		parts = append(parts, fmt.Sprintf("leg %d", *f.Leg))
	}
	switch {
	case f.AtS == nil:
	case f.UntilS != nil && Moment(*f.UntilS) != Moment(*f.AtS):
		parts = append(parts, "from "+Moment(*f.AtS)+" to "+Moment(*f.UntilS))
	default:
		parts = append(parts, "at "+Moment(*f.AtS))
	}
	return strings.Join(parts, ", ")
}

// Heading is the title, with the leg and the time if there are any.
func (f Finding) Heading() string { return strings.TrimSuffix(f.Title+" ("+f.Where()+")", " ()") }

// Note is something that was met and dealt with. It does not change the exit status.
type Note struct {
	ID    string `json:"id"`
	Leg   int    `json:"leg"`
	Count int64  `json:"count"`
	Text  string `json:"text"`
}

// Result is a whole check.
type Result struct {
	Source   string     `json:"source"`
	Board    string     `json:"board"`
	Serial   string     `json:"serial"`
	SpanS    float64    `json:"span_s"`
	Frames   int64      `json:"frames"`
	Rows     int64      `json:"rows"`
	Periods  int64      `json:"periods"`
	Findings []Finding  `json:"findings"`
	Notes    []Note     `json:"notes"`
	Judged   []Judged   `json:"judged"`
	Unjudged []Unjudged `json:"not_judged"`
	measure.Set
}

// Source is what the entries do not tell.
type Source struct {
	Name string
	Live bool
	Baud int // 0 unless it is a serial port
}

// Judge gives the result, once the Engine has ended.
func (w *Watch) Judge(source Source) Result {
	w.finish()
	r := w.JudgeSoFar(source)
	w.judgeTrips(&r)
	r.sort()
	return r
}

// JudgeSoFar is Judge for a source that goes on, without its trips. It must change nothing in the
// Watch, since the screen calls it again and again.
func (w *Watch) JudgeSoFar(source Source) Result {
	e := w.Engine
	r := Result{
		Source: safetext.Line(source.Name), Board: safetext.Short(e.Hello.Board, maxNameRunes), Serial: safetext.Short(e.Hello.Serial, maxNameRunes),
		Frames: e.Counts.Frames, Rows: e.Counts.Rows, Findings: []Finding{}, Notes: []Note{}, Judged: []Judged{}, Unjudged: []Unjudged{},
	}
	r.Set = w.Meter.Total()
	w.judgeFirmware(&r)
	w.judgeLink(&r, source)
	w.judgeProfile(&r)
	if math.IsNaN(e.StartS) {
		r.skip("Sensors, currents and temperatures", wholeBoard, "no usable sample came")
	} else {
		r.SpanS = e.NowS - e.StartS
		w.judgeSamples(&r)
	}
	r.MarkSuspects(&r.Set)
	r.sort()
	return r
}

func (r *Result) sort() {
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return cmp.Compare(a.ID.rank(), b.ID.rank()) })
}

const (
	wholeBoard   = -1
	maxNameRunes = 60
)

// add takes a finding on a leg or the whole board, at a time that may be NaN.
func (r *Result) add(leg int, atS float64, f Finding) {
	f.Severity = f.ID.severity()
	f.Title, f.Evidence, f.Next = safetext.Line(f.Title), safetext.Line(f.Evidence), safetext.Line(f.Next)
	if leg != wholeBoard {
		f.Leg = &leg
	}
	if number.Finite(atS) {
		f.AtS = &atS
	}
	maps.DeleteFunc(f.Figures, func(_ string, value float64) bool { return !number.Finite(value) })
	r.Findings = append(r.Findings, f)
}

func (r *Result) has(ids ...ID) bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return slices.Contains(ids, f.ID) })
}

// SensorFaults lists the findings that put a leg's readings in doubt.
func (r *Result) SensorFaults(leg int) []Finding {
	var faults []Finding
	for _, f := range r.Findings {
		if f.Leg != nil && *f.Leg == leg && f.ID.isSensorFault() {
			faults = append(faults, f)
		}
	}
	return faults
}
