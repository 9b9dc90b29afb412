package record

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"gatescope/protocol"
)

// A block carries the lowest format version whose readers all understand the stream up to there. Older
// releases thus open what they can read, and refuse what they would misread.
//
// Version 1 is the closed list below. Anything else is version 2 without further ado: another entry type,
// kind of note or role, or a further key of [Profile] or [Columns]. Once a release reads version 2, list
// its content here too, and raise newestVersion.
const firstVersion, newestVersion = 1, 2

var (
	version1Roles = strings.Fields("gate kelvin uee coil vce_on vce_avg vce ic io i_ref t_ref t_case v_bus duty f_sw")
	// A reader that does not know one of the last five shows it as a line of the log, which misleads nobody.
	version1Notes = []NoteKind{Marker, LinkLost, LinkBack, Command, Failure, Missing, Printed, Hold, Silent, Heard, Caution}
)

type (
	version1Profile struct{ TOML, Origin, Problem, Serial string }
	version1Columns struct {
		Name    string
		Columns []struct {
			Name, Role, Unit string
			Leg, Low, High   float64
		}
	}
)

// version is the lowest format version that holds the entry.
func (e *Entry) version() uint8 {
	fits := e.Type <= TypeMemory
	switch value := e.Value.(type) {
	case protocol.Hello:
		fits = !slices.ContainsFunc(value.Channels, func(c protocol.Channel) bool { return isLaterRole(c.Role) })
	case Columns:
		fits = hasOnlyKeysOf[version1Columns](e.Payload) && !slices.ContainsFunc(value.Columns, func(c Column) bool { return isLaterRole(c.Role) })
	case Profile:
		fits = hasOnlyKeysOf[version1Profile](e.Payload) && !isLaterProfile(value.TOML)
	case Note:
		fits = slices.Contains(version1Notes, value.Kind)
	}
	if fits {
		return firstVersion
	}
	return newestVersion
}

// isLaterRole is true of a role, such as trip, that a reader of version 1 may take for a plain signal.
func isLaterRole(role string) bool {
	_, known := protocol.RoleUnit(role)
	return known && !slices.Contains(version1Roles, role)
}

// isLaterProfile is true past version 2: a reader of version 1 would show such a recording uncalibrated.
func isLaterProfile(toml string) bool {
	_, rest, _ := strings.Cut("\n"+toml, "\nversion = ")
	stated, _, _ := strings.Cut(rest, "\n")
	version, _ := strconv.Atoi(stated)
	return version > 2
}

func hasOnlyKeysOf[T any](payload []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(payload))
	decoder.DisallowUnknownFields()
	return decoder.Decode(new(T)) == nil
}

func (h storedHeader) isReadable() bool {
	return h.version >= firstVersion && h.version <= newestVersion
}
