package profiles

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"gatescope/calib"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

// Keeper looks after the profile of one source while that runs. Set its fields before the first
// call; the methods may be called from any goroutine.
type Keeper struct {
	Store
	// Serial is the user's name for a board that states no serial number, and Fallback the link's.
	Serial, Fallback string
	// Map comes before the profile's roles. With KeepMap it is saved among them.
	Map     rows.Map
	KeepMap bool
	// BoardMap is a board file's. It comes after the profile's roles, and is never saved.
	BoardMap rows.Map
	// Unsaved keeps changes in memory unless a file is named, as for the demo.
	Unsaved bool

	mu      sync.Mutex
	serial  string
	path    string // empty while there is none to watch
	file    fs.FileInfo
	profile *calib.Profile
}

// Entry is the profile of the board that has stated this serial number, which may be empty.
func (k *Keeper) Entry(stated string) record.Profile {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.serial = cmp.Or(stated, k.Serial, k.Fallback)
	k.path, _ = k.Path(k.serial)
	k.file, _ = os.Stat(k.path)
	profile, origin, err := k.Load(k.serial)
	k.profile = profile
	if err == nil && k.KeepMap && k.path != "" && !k.Unsaved {
		origin, err = k.keepMap(origin)
	}
	entry := k.entry(origin)
	switch {
	case err != nil:
		entry.Problem = err.Error()
	case k.Serial != "" && k.serial != k.Serial:
		entry.Problem = fmt.Sprintf("the board states its serial number, %s, so --serial is not used", safetext.Short(stated, 40))
	}
	return entry
}

func (k *Keeper) keepMap(origin string) (string, error) {
	mapped := k.profile
	for _, e := range k.Map {
		if k.profile.Roles()[e.Key()] != e.Target {
			mapped = mapped.WithRole(e.Key(), e.Target)
		}
	}
	if mapped == k.profile || k.profile.Mismatch(k.serial) != "" {
		return origin, nil
	}
	if err := k.save(k.profile, mapped); err != nil {
		return origin, err
	}
	return k.path, nil
}

func (k *Keeper) entry(origin string) record.Profile {
	entry := record.Profile{}
	if k.profile != nil {
		entry = Value(k.profile, origin)
	}
	entry.Serial, entry.Map = k.serial, k.BoardMap.With(rows.FromTable(entry.Map)...).With(k.Map...).Table()
	return entry
}

// SetFallback is for a link whose name for its board is known only later.
func (k *Keeper) SetFallback(name string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.Fallback = name
}

// Followed is the board's serial number and the file that is watched for its profile, once both are known.
func (k *Keeper) Followed() (serial, path string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.serial, k.path
}

// Roles is the map of a board that states no serial number.
func (k *Keeper) Roles() rows.Map {
	k.mu.Lock()
	defer k.mu.Unlock()
	profile, _, _ := k.Load(cmp.Or(k.Serial, k.Fallback))
	return k.BoardMap.With(rows.FromTable(profile.Roles())...).With(k.Map...)
}

// Changed returns the profile if another program has saved it since the last look. A file that has
// gone, or cannot be read, leaves the old values in force.
func (k *Keeper) Changed() (entry record.Profile, changed bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	file, err := os.Stat(k.path)
	if err != nil || k.file != nil && os.SameFile(file, k.file) && file.ModTime().Equal(k.file.ModTime()) && file.Size() == k.file.Size() {
		return entry, false
	}
	// An editor may be half-way through writing it.
	const settleTime = 200 * time.Millisecond
	if time.Since(file.ModTime()).Abs() < settleTime || !file.Mode().IsRegular() {
		return entry, false
	}
	k.file = file
	profile, err := calib.Load(k.path)
	if err == nil {
		k.take(profile)
	}
	entry = k.entry(k.path)
	if err != nil {
		entry.Problem = err.Error() + "; the values from before stay in force"
	}
	return entry, true
}

// take puts a profile in force. A role that it changes is newer than --map's.
func (k *Keeper) take(profile *calib.Profile) {
	before, after := k.profile.Roles(), profile.Roles()
	k.Map = slices.DeleteFunc(slices.Clone(k.Map), func(e rows.Entry) bool { return before[e.Key()] != after[e.Key()] })
	k.profile = profile
}

// Save saves what tells changed from since, and returns the entry that puts the outcome in force.
// It never gives up a calibration for want of a name, nor lets it replace another board's.
func (k *Keeper) Save(since, changed *calib.Profile) (record.Profile, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.Unsaved && k.Named == "" {
		k.take(changed.WithSerial(k.serial))
		return k.entry("made in this demo, and not saved"), nil
	}
	if k.profile.Mismatch(k.serial) != "" {
		k.path, _ = Store{}.Path(k.serial)
		changed = changed.WithSerial(k.serial)
	}
	k.path = cmp.Or(k.path, "profile-"+time.Now().Format("20060102-150405")+".toml")
	if err := k.save(since, changed); err != nil {
		return record.Profile{}, err
	}
	return k.entry(k.path), nil
}

func (k *Keeper) save(since, changed *calib.Profile) error {
	saved, err := changed.WithSerial(cmp.Or(k.serial, changed.Serial())).SaveChanges(since, k.path)
	if err == nil {
		k.take(saved)
	}
	return err
}
