package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/profiles"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

type calibrateCommand struct {
	Current   calibrateCurrentCommand   `cmd:"" help:"Fit the Kelvin and coil values to pulse tests, or to a clamp meter."`
	Zero      calibrateZeroCommand      `cmd:"" help:"Take the current sensors' zeros while no current flows."`
	Tj        calibrateTjCommand        `cmd:"" help:"Fit the Vce(on) surface to a table of points, or to pulse tests on a hot plate."`
	Thermal   calibrateThermalCommand   `cmd:"" help:"Fit Zth and the Foster network to a heating or cooling curve, or to a board's load steps."`
	Device    calibrateDeviceCommand    `cmd:"" help:"Take curves, ratings and the thermal network from a PLECS or transistordatabase file."`
	Switching calibrateSwitchingCommand `cmd:"" help:"Fit the switching energies to double pulses at several currents."`
	Offset    calibrateOffsetCommand    `cmd:"" help:"Shift the surface through one point at a known temperature."`
	Undo      calibrateUndoCommand      `cmd:"" help:"Bring back the profile from before its last change. A second undo redoes the change."`
	Show      calibrateShowCommand      `cmd:"" help:"Show the profile in force, and where each value came from."`
}

type legFlag struct {
	Leg *int `help:"Only this leg, counted from 0." placeholder:"N"`
}

// Validate is called by the parser.
func (f *legFlag) Validate() error {
	if f.Leg != nil && (*f.Leg < 0 || *f.Leg >= protocol.MaxLegs) {
		return fmt.Errorf("--leg: there is no leg %d; legs count from 0 to %d", *f.Leg, protocol.MaxLegs-1)
	}
	return nil
}

func (f *legFlag) legOr(otherwise int) int {
	if f.Leg == nil {
		return otherwise
	}
	return *f.Leg
}

// chosenProfile is the profile that a calibration reads and writes.
type chosenProfile struct {
	*calib.Profile // nil if there is none yet
	serial         string
	path, origin   string
	// inFile is what path holds. It differs if the profile was taken from a run that reads another file.
	inFile    *calib.Profile
	elsewhere []*socket.Run
}

// chooseProfile goes by --profile, or else by the serial number of the flag or of the source.
func (f *sourceFlags) chooseProfile(a *app, sourceSerial string) (chosen chosenProfile, err error) {
	if f.Serial != "" && sourceSerial != "" && f.Serial != sourceSerial {
		return chosen, fmt.Errorf("the source is board %q, not %q; leave --serial out", sourceSerial, f.Serial)
	}
	if chosen.serial = cmp.Or(f.Serial, sourceSerial); chosen.serial == "" && f.Profile == "" {
		if chosen.serial, err = onlySavedBoard(); err != nil {
			return chosen, err
		}
		a.progress.println("Using the only saved profile, that of board " + safetext.Line(chosen.serial) + ".")
	}
	store := f.store()
	if chosen.path, err = store.Path(chosen.serial); err != nil {
		return chosen, err
	}
	if chosen.Profile, chosen.origin, err = store.Load(chosen.serial); err != nil {
		return chosen, err
	}
	chosen.inFile, chosen.elsewhere = chosen.Profile, chosen.runsElsewhere()
	if f.Profile == "" {
		chosen.startFromRun()
	}
	// Of a source's board, reading it has warned already.
	if mismatch := chosen.Mismatch(chosen.serial); mismatch != "" && sourceSerial == "" {
		a.warn(mismatch)
	}
	return chosen, nil
}

var errNoBoard = errors.New("name the board with --serial, or a file with --profile")

func onlySavedBoard() (string, error) {
	switch serials := profiles.Saved(); len(serials) {
	case 0:
		return "", fmt.Errorf("no profile is saved yet, and no source states a serial number: %w", errNoBoard)
	case 1:
		return serials[0], nil
	default:
		return "", fmt.Errorf("there are profiles for %s: %w", strings.Join(serials, ", "), errNoBoard)
	}
}

// calibrate runs a fit on the profile that is named, or else on the board's.
func (f *sourceFlags) calibrate(a *app, sourceSerial string, fit calibrate.Fit) error {
	chosen, err := f.chooseProfile(a, sourceSerial)
	if err != nil {
		return err
	}
	return chosen.calibrate(a, fit)
}

// calibrate runs a fit, saves the outcome and prints it.
func (c chosenProfile) calibrate(a *app, fit calibrate.Fit) error {
	proposal, err := calibrate.Propose(c.Profile, c.serial, fit)
	if err != nil {
		return fmt.Errorf("%w. The profile stays as it was", err)
	}
	if _, err := proposal.Profile.SaveChanges(c.inFile, c.path); err != nil {
		return err
	}
	for _, warning := range proposal.Warnings {
		a.warn(warning)
	}
	if caution := proposal.Caution(); caution != "" {
		a.warn(caution + "; `gatescope calibrate undo` brings it back")
	}
	text := strings.Join(proposal.Summary, "\n") + "\n\n" + plain.Table(2, calibrate.Table(proposal.Changes))
	text += "\nSaved in " + safetext.Line(c.path) + "\n"
	for _, held := range c.elsewhere {
		text += "\n" + handOver(held, c.path) + "\n"
	}
	return a.print(text)
}

type calibrateUndoCommand struct {
	Profile string `help:"The profile. Without it, the one saved for the board." placeholder:"FILE"`
	Serial  string `help:"The board's serial number, or its name. With only one saved profile, that board is meant." placeholder:"NAME"`
}

func (c *calibrateUndoCommand) Run(a *app) error {
	chosen, err := (&sourceFlags{Profile: c.Profile, Serial: c.Serial}).chooseProfile(a, "")
	if err != nil {
		return err
	}
	earlier, err := profiles.Previous(chosen.path)
	if err != nil {
		return err
	}
	return chosen.calibrate(a, calibrate.Restore(earlier))
}
