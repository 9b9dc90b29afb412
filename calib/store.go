package calib

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"gatescope/internal/text/safefile"
	"gatescope/internal/text/safetext"
)

// backupSuffix is added to the name of the profile before.
const backupSuffix = ".bak"

// Path is where a board's profile lives under the user's configuration directory. A serial number
// that is not its own safe name on a file system that ignores letter case gets a hash as well.
func Path(configDir, serial string) string {
	name := safetext.FileName(serial)
	if name != serial || name != strings.ToUpper(name) || name == "" {
		hash := sha256.Sum256([]byte(serial))
		name += fmt.Sprintf("+%x", hash[:8])
	}
	return filepath.Join(configDir, "gatescope", "profiles", "board-"+name+".toml")
}

// Load reads a profile. If there is no such file, the error is an [fs.ErrNotExist].
func Load(path string) (*Profile, error) {
	p, _, err := load(path)
	return p, err
}

func load(path string) (*Profile, []byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, fmt.Errorf("profile: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxProfileBytes+1))
	if err != nil {
		return nil, nil, fmt.Errorf("profile: %w", err)
	}
	p, err := Parse(data)
	if err != nil {
		return nil, nil, fmt.Errorf("profile %s: %w", safetext.Line(path), err)
	}
	return p, data, nil
}

// Save writes the profile so that a crash leaves either the old one or the new one. The old one is
// kept, with ".bak" added to its name. A file that is not a readable profile is never replaced.
func (p *Profile) Save(path string) error {
	return save(path, func(*Profile, bool) *Profile { return p })
}

// save holds the lock while next makes the new profile from the saved one, or from the lack of one.
func save(path string, next func(saved *Profile, exists bool) *Profile) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("the profile was not saved: %w", err)
		}
	}()
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	unlock, err := safefile.Lock(path)
	if err != nil {
		return err
	}
	defer unlock()
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return safefile.Replace(path, next(nil, false).Marshal(), 0o644)
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file; name another", safetext.Line(path))
	}
	saved, previous, err := load(path)
	if err != nil {
		return fmt.Errorf("%w; repair that file or name another", err)
	}
	data := next(saved, true).Marshal()
	if len(previous) > 0 && !bytes.Equal(previous, data) {
		if err := safefile.Replace(path+backupSuffix, previous, info.Mode().Perm()); err != nil {
			return err
		}
	}
	return safefile.Replace(path, data, info.Mode().Perm())
}
