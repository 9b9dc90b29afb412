// Package wizard leads a technician through calibration and board commands, page by page.
//
// The bench is the live board with its estimators and profile. A shot is one pulse test. A dialogue
// is used from one goroutine, and never blocks it: what takes time runs as a job beside it.
package wizard

import (
	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/protocol"
)

// Bench is what the dialogues need of the running program. Its methods may be called from any
// goroutine, and none blocks for long.
type Bench interface {
	// Live is false in a replay, where nothing can be measured, saved or sent.
	Live() bool
	// Hello is the board's newest HELLO, or what stands for it on a source that has none.
	Hello() (protocol.Hello, bool)
	// Profile is the profile in force. It may be nil.
	Profile() *calib.Profile
	// Apply saves a profile and puts it in force.
	Apply(*calib.Profile) error
	// Listen starts to collect a leg's samples. With untilQuietS above 0 it stops once a pulse has
	// come and the gate has then been off for that long, in the board's time or with no more samples.
	Listen(leg int, untilQuietS float64) Listener
	// Send sends a command once, under an ID of the bench's choice. The channel gives one value: nil,
	// or why the command was refused, not answered or not sent.
	Send(protocol.Command) <-chan error
	// Means are a leg's estimates over the last half second.
	Means(leg int) Means
	// Demo is nil on a real board.
	Demo() Demo
}

// Listener collects one leg's samples.
type Listener interface {
	// Capture is a copy of the newest 250,000 or so rows since Listen.
	Capture() calib.Capture
	// Pulses counts the gate's turn-offs since Listen.
	Pulses() int
	// Done reports whether it has stopped after a pulse train.
	Done() bool
	Close()
}

// Means are estimates under the profile in force. NaN is not known.
type Means struct {
	calibrate.Steady
	VceOnV, VceAtA float64 // corrected Vce(on), and the current that it was read at
	BusV           float64
	ThermalGain    float64 // learned ratio of true to modelled temperature rise
	// Switching tells of a running converter even where its mean current is 0 or not known.
	Switching bool
}

// Demo plays the equipment around the simulated board.
type Demo interface {
	// SetPlate stops the converter and holds the module at a temperature, ready for pulse tests.
	SetPlate(tempC float64)
	// ReleasePlate takes the module off the plate and starts the converter again, also after Stop.
	ReleasePlate()
	// Stop stops the converter, so that no current flows.
	Stop()
	// ClampMeterA is what a meter on the leg's output shows.
	ClampMeterA(leg int) float64
	// TracerV is the Vce(on) that a curve tracer finds on the leg's module.
	TracerV(leg int, currentA, tjC float64) float64
	// DeviceFile is a transistordatabase file of the simulated module's type.
	DeviceFile() []byte
	// LoadH is the load's inductance.
	LoadH() float64
}
