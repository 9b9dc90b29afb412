package calib

import (
	"cmp"
	"maps"
	"reflect"

	"gatescope/protocol"
)

// SaveChanges saves what tells the profile from an earlier one, and keeps whatever else has been
// saved in the file since. It returns the profile that the file now holds. Programs that do this at
// the same time take turns. In all else it is like [Profile.Save].
func (p *Profile) SaveChanges(since *Profile, path string) (*Profile, error) {
	merged := p
	err := save(path, func(saved *Profile, exists bool) *Profile {
		if exists {
			merged = saved.withChanges(since, p)
		}
		return merged
	})
	return merged, err
}

// Over returns the profile, with the values of another for all that it does not state. What it states
// for all legs comes before the other's value for one leg.
func (p *Profile) Over(under *Profile) *Profile {
	kept := under.clone()
	for leg := range kept.sections {
		kept.edit(leg, func(s *section) {
			s.dropStated(p.section(AllLegs))
			s.dropStated(p.section(leg))
		})
	}
	both := kept.withChanges(nil, p)
	both.serial = cmp.Or(p.Serial(), under.Serial())
	return both
}

// restsOn gives, for a value that holds only together with another, that other.
var restsOn = map[string]string{
	keyCoilAsymmetry: keyCoilGain, keyReTest: keyRe, keyReTestC: keyRe, keyOffsetA: keyOffset, keyWarnA: keyTripA, keyWarnC: keyTripC,
}

// dropStated removes what another section states, and what rests on that.
func (s *section) dropStated(other section) {
	maps.DeleteFunc(s.values, func(key string, _ value) bool {
		_, stated := other.values[key]
		_, baseStated := other.values[restsOn[key]]
		return stated || baseStated || other.surface != nil && (key == keyOffset || key == keyOffsetA)
	})
	s.applyChanges(other.tables, tables{})
}

func (p *Profile) withChanges(before, after *Profile) *Profile {
	next := p.clone()
	if next.serial == "" || before.Serial() != "" && before.Serial() != after.Serial() {
		next.serial = after.Serial()
	}
	applyChanges(next.roles, before.Roles(), after.Roles())
	for leg := AllLegs; leg < protocol.MaxLegs; leg++ {
		was, now := before.section(leg), after.section(leg)
		next.edit(leg, func(s *section) {
			applyChanges(s.values, was.values, now.values)
			s.applyChanges(was.tables, now.tables)
		})
	}
	return next.clone() // without the empty sections
}

func applyChanges[V comparable](to, before, after map[string]V) {
	maps.DeleteFunc(to, func(key string, _ V) bool {
		_, was := before[key]
		_, is := after[key]
		return was && !is
	})
	for key, value := range after {
		if old, was := before[key]; !was || old != value {
			to[key] = value
		}
	}
}

// applyChanges takes each table of after that differs from the one in before.
func (t *tables) applyChanges(before, after tables) {
	replaceIfChanged(&t.surface, before.surface, after.surface)
	replaceIfChanged(&t.foster, before.foster, after.foster)
	replaceIfChanged(&t.ambient, before.ambient, after.ambient)
	replaceIfChanged(&t.switching, before.switching, after.switching)
}

func replaceIfChanged[T any](table **T, before, after *T) {
	if !reflect.DeepEqual(before, after) {
		*table = after
	}
}
