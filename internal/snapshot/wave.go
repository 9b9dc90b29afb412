package snapshot

// Scope is what the Waveform view asks of a Bench.
type Scope interface {
	// Wave gives a leg's samples, raw and estimated, as far as they are still in memory. Those
	// around each trip and the last trigger are kept longer.
	Wave(leg int, window Window) Wave
	// Power gives the product of the leg's VoltageTrace and CurrentTrace, sample by sample.
	Power(leg int, window Window) Trace
	// Probe gives the sample nearest to a time, or that many samples later or earlier, with one
	// value for each of Wave's traces. Its time is NaN if there is none.
	Probe(leg int, atS float64, samplesLater int) (sampleS float64, values []float64)
	// ValuesAt gives each of Wave's traces at a time, as it is drawn: NaN in a gap or over range.
	ValuesAt(leg int, atS float64) []float64
	// Measure sums up the samples of one of Wave's traces, or of PowerSignal, between two times.
	Measure(leg int, signal string, fromS, toS float64) Measurement
	// NextEdge finds the nearest switching edge after a time, or before it. It may take a while.
	NextEdge(leg int, fromS float64, forward bool) (Edge, error)
	// Vector gives the output currents of legs 0, 1 and 2 as a space vector, once for each column that has all three.
	Vector(window Window) []Vector
	// Pulses gives the double-pulse analysis of a window as lines of text.
	Pulses(leg int, window Window) ([]string, error)

	// AutoTrigger looks back from a time for the newest gate edge that has afterS of samples after it.
	AutoTrigger(leg int, falling bool, nowS, afterS float64) Sweep
	Arm(trigger Trigger)

	// Store copies the samples in and around a window.
	Store(leg int, window Window) Stored
	// SaveWave writes a window's samples to a new CSV file, and names it in a Notice.
	SaveWave(leg int, window Window)
}

// Stored is samples that no later data changes. Its methods are those of Scope.
type Stored interface {
	Wave(window Window) Wave
	Power(window Window) Trace
}

// Wave is a leg's signals on one time axis.
type Wave struct {
	FromS, ToS float64 // the stretch around the window for which there are samples; NaN if none
	OwnOffsetS float64 // the source's own time, less the timeline's
	Traces     []Trace
	Marks      []Mark
}

// TraceKind tells the signals of the switch itself from the others. A leg has at most one of each.
type TraceKind int

// The kinds of trace.
const (
	OtherTrace TraceKind = iota
	CurrentTrace
	VoltageTrace
	GateTrace
)

// Trace is one signal of a Wave.
type Trace struct {
	Name, Unit string
	Leg        int
	Signal     string // its role, or else its Name: the same on each leg that has such a trace
	Kind       TraceKind
	Main       bool // one of the few that show until the user chooses
	Estimated  bool
	Clipped    bool // somewhere in the window
	Clamped    bool // over range only while the switch blocks, as vce_on is meant to be
	Bands      []Band
}

// The Signals of the estimated output current, and of Power.
const (
	OutputSignal = "iO"
	PowerSignal  = "vce × iC"
)

// Measurement sums up a trace between two times. Its values are NaN if samples are missing there.
type Measurement struct {
	Mean, RMS                float64
	Integral, SquareIntegral float64 // ∫x dt and ∫x² dt
	// Clipped makes lower bounds of RMS and SquareIntegral, and leaves the others unknown.
	Clipped bool
}

// Edge is a turn-on or a turn-off, as the double-pulse analysis measures it.
type Edge struct {
	On                      bool
	AtS                     float64
	StartS, EndS            float64 // the limits of its energy
	Limits                  string  // the same in words
	EnergyJ, BusV, CurrentA float64
	Note                    string // why the energy is unknown or rough
}

// Vector is three phase currents in the plane: α = (2a − b − c)/3 and β = (b − c)/√3.
type Vector struct{ AlphaA, BetaA float64 }

// Mark is a reading taken from the waveform: "ION", "IOFF", or "peak hold" for what holding the
// coil's peak would have read instead.
type Mark struct {
	Name          string
	AtS, CurrentA float64
	Beside        string // if set, it is of interest only while the trace of this name shows
}

// Sweep is a gate edge, and the span that shows the switching around it.
type Sweep struct {
	Switches     bool    // the leg has a gate signal, or samples that show its edges
	Whole        bool    // the source is one capture, to be shown from end to end
	EdgeS, SpanS float64 // NaN if it has not switched lately
}

// TriggerKind is what a trigger waits for.
type TriggerKind int

// The kinds of trigger. FreeRun waits for nothing.
const (
	FreeRun TriggerKind = iota
	OnGate
	OnLevel
	OnTrip
)

// Trigger picks the moments that the waveform view shows.
type Trigger struct {
	Kind            TriggerKind
	Leg             int
	Falling         bool
	Trace           string // OnLevel: a Trace's Name
	Level           float64
	BeforeS, AfterS float64 // how much must be kept around the moment
	AllLegs         bool    // must be kept, and not only Leg
	Single          bool    // freeze at the first one
}
