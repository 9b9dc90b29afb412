package source

import (
	"errors"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/profiles"
	"gatescope/internal/source/rows"
	"gatescope/record"
	"gatescope/serial"
)

// tableProfile leaves the map out: an oscilloscope's CH1 is not the board's.
func (o *Options) tableProfile() record.Profile {
	entry := o.Profile("")
	entry.Map = nil
	return entry
}

// replaceProfile puts the user's flags before what a recording has stored.
func (o *Options) replaceProfile(stored record.Profile) record.Profile {
	entry, roles := stored, rows.FromTable(stored.Map)
	if o.Recalibrate {
		serial := stored.Serial
		if o.Keeper.Serial != "" {
			serial = "" // The user's name for the board comes first.
		}
		switch chosen := o.Profile(serial); {
		case o.IgnoreStoredProfile || chosen.Problem != "":
			entry = chosen
		case chosen.TOML != "":
			entry = profiles.Over(chosen, stored)
		}
	}
	entry.Map = roles.With(rows.FromTable(entry.Map)...).With(o.given.Map...).Table()
	return entry
}

// usbName is the port's serial number, unless it is one that a whole make of adapters shares.
func usbName(port serial.Port) string {
	const fewestDigits = 3
	shared := []string{"A50285BI", "00000000001A", "0123456789", "0123456789ABCDEF", "123456", "12345678"}
	if len(strings.TrimLeft(port.SerialNumber, "0")) < fewestDigits || slices.Contains(shared, port.SerialNumber) {
		return ""
	}
	return port.SerialNumber
}

// KeepMap has --map saved in the profile of a board that is about to be run.
func KeepMap(src Source) {
	if s, ok := src.(wired); ok && src.Flowing() {
		s.wire().options.Keeper.KeepMap = true
	}
}

// SaveProfile saves what tells changed from since in the source's profile, and keeps whatever others
// have saved there. The entry that it returns puts the outcome in force.
func SaveProfile(src Source, since, changed *calib.Profile) (record.Profile, error) {
	s, ok := src.(wired)
	if !ok {
		return record.Profile{}, errors.New("this source's calibration cannot be changed while it runs: make a profile with `gatescope calibrate`, and give it with --profile")
	}
	return s.wire().options.Keeper.Save(since, changed)
}

type wired interface{ wire() *streamSource }

func (s *streamSource) wire() *streamSource { return s }
