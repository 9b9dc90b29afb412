// Package profiles finds the calibration of a board, and knows where to save it.
package profiles

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"gatescope/calib"
	"gatescope/internal/sim"
	"gatescope/record"
)

//go:embed demo.toml
var demoProfile []byte

// Store is the user's profiles: the one file named by Named, or else one for each board.
type Store struct {
	Named string
}

// Path is where the profile of the board with this serial number is, or would be saved.
func (s Store) Path(serial string) (string, error) {
	if s.Named != "" {
		return s.Named, nil
	}
	if serial == "" {
		return "", errors.New("the source has no serial number to find a profile by: name one with --profile FILE")
	}
	configDir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("%w: name a profile with --profile FILE", err)
	}
	return calib.Path(configDir, serial), nil
}

// Load returns a board's profile and where it came from. With none, both are empty and there is no error.
func (s Store) Load(serial string) (profile *calib.Profile, origin string, err error) {
	if path, err := s.Path(serial); err == nil {
		if profile, err = calib.Load(path); !errors.Is(err, fs.ErrNotExist) {
			return profile, path, err
		}
	}
	if serial == sim.DemoSerial && s.Named == "" {
		profile, err = calib.Parse(demoProfile)
		return profile, "the simulated board's own", err
	}
	return nil, "", nil
}

// Entry is a board's profile as it travels in a stream. One that cannot be read leaves the board
// uncalibrated, with the reason.
func (s Store) Entry(serial string) record.Profile { return (&Keeper{Store: s}).Entry(serial) }

// Value is a profile as it travels in a stream.
func Value(profile *calib.Profile, origin string) record.Profile {
	return record.Profile{TOML: string(profile.Marshal()), Origin: origin, Map: profile.Roles(), Parsed: profile}
}

// Over is the chosen profile, with a recording's values for all that it does not state. One that
// states nothing at all asks for the nominal values.
func Over(chosen, stored record.Profile) record.Profile {
	over, errOver := calib.Parse([]byte(chosen.TOML))
	under, errUnder := calib.Parse([]byte(stored.TOML))
	if stored.TOML == "" || errOver != nil || errUnder != nil || bytes.Equal(over.Marshal(), new(calib.Profile).Marshal()) {
		return chosen
	}
	both := Value(over.Over(under), chosen.Origin+", over the recording's own")
	both.Serial, both.Map = chosen.Serial, chosen.Map
	return both
}

// Previous is the profile that a file held before its last change.
func Previous(path string) (*calib.Profile, error) {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, fmt.Errorf("there is no profile to undo a change of: %w", err)
	}
	profile, err := calib.Load(target + ".bak")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("no earlier version of %s is kept; delete the file to go back to the nominal values", path)
	}
	return profile, err
}

// Saved lists the serial numbers of the boards that have a profile in the user's configuration directory.
func Saved() []string {
	configDir, err := os.UserConfigDir()
	if err != nil {
		return nil
	}
	folder := filepath.Dir(calib.Path(configDir, ""))
	files, _ := os.ReadDir(folder)
	var serials []string
	for _, file := range files {
		path := filepath.Join(folder, file.Name())
		if profile, err := calib.Load(path); err == nil && calib.Path(configDir, profile.Serial()) == path {
			serials = append(serials, profile.Serial())
		}
	}
	return serials
}
