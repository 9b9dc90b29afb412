// Package calib fits a board's sensors to reference measurements, and keeps the results in a profile.
//
// A profile has one section for each calibrated leg, and one that holds for all legs. A quantity is
// one number in a section; its origin is where it came from and when. A sigma is a standard
// uncertainty. A surface is Vce(on) over current and junction temperature, and its crossover is the
// current at which temperature has no effect. Nominal values are those that a board states in HELLO.
//
// A [Profile] is never changed: each fit returns a new one in its [Result], so goroutines may share
// one. A nil *Profile is an empty one.
package calib

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"gatescope/internal/text/safetext"
)

// AllLegs stands for the section that holds for every leg with no value of its own.
const AllLegs = -1

// Profile is the calibration of one board.
type Profile struct {
	serial   string
	sections map[int]section
	roles    map[string]string
}

type section struct {
	values map[string]value
	tables
}

// tables are the parts of a section that are replaced whole or not at all.
type tables struct {
	surface   *surface
	foster    *foster
	ambient   *foster // from junction to ambient, which no estimator uses
	switching *switching
}

// value is a quantity as stored. A sigma of 0 is not stated.
type value struct {
	number, sigma float64
	origin
}

type origin struct{ source, date string }

func today(source string) origin {
	return origin{safetext.Short(source, maxSourceRunes), time.Now().Format(time.DateOnly)}
}

// Serial is the serial number of the profile's board, as the board sent it, or "" if it names none.
func (p *Profile) Serial() string {
	if p == nil {
		return ""
	}
	return p.serial
}

// WithSerial returns the profile as that of the board with this serial number.
func (p *Profile) WithSerial(serial string) *Profile {
	next := p.clone()
	next.serial = serial
	return next
}

// Mismatch returns a warning if the profile was made for another board than this one, or else "".
func (p *Profile) Mismatch(serial string) string {
	if p.Serial() == "" || serial == "" || p.serial == serial {
		return ""
	}
	return fmt.Sprintf("the profile was made for board %s, but this is board %s, so its values may be far off; calibrate this board or name its own profile",
		safetext.Short(p.serial, 40), safetext.Short(serial, 40))
}

// Legs lists the legs that have values of their own, in rising order.
func (p *Profile) Legs() []int {
	if p == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.sections)), func(leg int) bool {
		return leg == AllLegs || p.sections[leg].empty()
	})
}

func (s section) empty() bool { return len(s.values) == 0 && s.tables == tables{} }

func (p *Profile) section(leg int) section {
	if p == nil {
		return section{}
	}
	return p.sections[leg]
}

// clone shares the tables, which are never changed in place.
func (p *Profile) clone() *Profile {
	next := &Profile{serial: p.Serial(), sections: map[int]section{}, roles: map[string]string{}}
	maps.Copy(next.roles, p.Roles())
	for _, leg := range append(p.Legs(), AllLegs) {
		s := p.section(leg)
		s.values = maps.Clone(s.values)
		next.sections[leg] = s
	}
	return next
}

// edit is only for a profile that nobody else has seen yet.
func (p *Profile) edit(leg int, change func(*section)) {
	s := p.sections[leg]
	if s.values == nil {
		s.values = map[string]value{}
	}
	change(&s)
	p.sections[leg] = s
}

func (p *Profile) set(leg int, key string, v value) {
	p.edit(leg, func(s *section) { s.values[key] = v })
}

func (p *Profile) unset(leg int, keys ...string) {
	for _, key := range keys {
		delete(p.section(leg).values, key)
	}
}

// own finds a value in the leg's section, or else in that for all legs.
func (p *Profile) own(leg int, key string) (value, bool) {
	if v, found := p.section(leg).values[key]; found {
		return v, true
	}
	v, found := p.section(AllLegs).values[key]
	return v, found
}
