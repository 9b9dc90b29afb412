package wizard

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/calib"
	"gatescope/internal/snapshot"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Signal is a channel as it comes from the board.
type Signal struct {
	Name, Unit string  // the name is as --map takes it
	Value      float64 // NaN if it is stale
	Range      string  // of a file's signal, which has no present value
	Roles      []Use
}

// Use is a role that is read from a signal.
type Use struct {
	rows.Entry // with no target if the signal has the role by its name
	Value      float64
}

// Signaller is a Bench that can list its signals.
type Signaller interface {
	Signals() []Signal
}

// Remapper is a Bench that shows a file. Its roles are not saved, but can be copied as a flag.
type Remapper interface {
	// Roles are those that the user has given.
	Roles() rows.Map
	// Remap reads the file again with others, which takes a while.
	Remap(rows.Map) error
}

// signalKeys choose from a list. The key after the last turns the page.
const signalKeys, keyMore = "abcdefghijklmnoprstuvwxy", "z"

// roleChoices are in the order in which boards that print are likely to need them.
var roleChoices = []struct{ key, role, meaning string }{
	{"i", protocol.RoleIC, "collector current"},
	{"v", protocol.RoleVceOn, "on-state voltage, Vce(on)"},
	{"c", protocol.RoleTCase, "case or NTC temperature"},
	{"b", protocol.RoleVBus, "DC bus voltage"},
	{"o", protocol.RoleIO, "output current"},
	{"j", protocol.RoleTj, "the board's own Tj"},
	{"t", protocol.RoleTrip, "not zero while tripped"},
	{"d", protocol.RoleDuty, "duty, from 0 to 1"},
	{"f", protocol.RoleFSw, "switching frequency"},
}

func (c *calibration) signals() []Signal {
	if bench, lists := c.bench.(Signaller); lists {
		return bench.Signals()
	}
	return nil
}

// lacksRoles is true of a board that has signals, but none with a role.
func (c *calibration) lacksRoles() bool {
	signals := c.signals()
	return len(signals) > 0 && !slices.ContainsFunc(signals, func(s Signal) bool { return len(s.Roles) > 0 })
}

func (c *calibration) roles() { c.listSignals("", 0) }

// listSignals shows the page of the list that holds the selected signal.
func (c *calibration) listSignals(news string, selected int) {
	all := c.signals()
	first := selected - selected%len(signalKeys)
	items := func() (items []snapshot.Item) {
		signals := c.signals()
		for n := first; n < min(len(signals), first+len(signalKeys)); n++ {
			items = append(items, signalItem(signalKeys[n-first:][:1], signals[n]))
		}
		if len(signals) > len(signalKeys) {
			items = append(items, snapshot.Item{Key: keyMore, Name: "more signals"})
		}
		return items
	}
	var options []option
	for n, item := range items() {
		next := func() { c.chooseRole(all[first+n].Name) }
		if item.Key == keyMore {
			next = func() { c.listSignals("", (first+n)%len(all)) }
		}
		options = append(options, goTo(item.Key, item.Name, next))
	}
	text := cmp.Or(news, "Choose a signal to say what it measures.")
	if len(all) == 0 {
		text = "No signal has come yet."
	}
	page := snapshot.Page{
		Title: "Signals and their roles", Text: []string{text},
		Headings: snapshot.Item{Name: "Signal", Needs: "Role", Status: "Now"}, List: items(), Selected: selected - first,
	}
	if file, isFile := c.bench.(Remapper); isFile {
		if page.Headings.Status = "Range"; len(file.Roles()) > 0 {
			page.Text = append(page.Text, "--map "+safetext.ShellWord(file.Roles().String()))
		}
	}
	c.show(page, append(options, c.back("back"))...)
	c.poll = func() {
		if now := c.signals(); !slices.EqualFunc(now, all, func(a, b Signal) bool { return a.Name == b.Name }) {
			c.listSignals(news, 0)
		} else {
			c.page.List = items()
		}
	}
}

func signalItem(key string, s Signal) snapshot.Item {
	item := snapshot.Item{Key: key, Name: s.Name, Status: cmp.Or(s.Range, reading(s.Value, s.Unit)), Needs: "no role"}
	var readings []string
	for _, use := range s.Roles {
		unit, _ := protocol.RoleUnit(use.Role)
		if readings = append(readings, use.Key()); s.Range == "" {
			readings[len(readings)-1] += " = " + reading(use.Value, unit)
		}
		if use.Target != "" {
			item.Detail = append(item.Detail, "As a flag: --map \""+use.Key()+"="+use.Target+"\"")
		}
	}
	if readings != nil {
		item.State, item.Needs = snapshot.StepDone, strings.Join(readings, ", ")
	}
	return item
}

func reading(value float64, unit string) string {
	switch {
	case math.IsNaN(value):
		return "no value"
	case math.IsInf(value, 0):
		return "over range"
	}
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', 6, 64) + " " + unit)
}

// signalNamed also returns the signal's place in the list.
func (c *calibration) signalNamed(name string) (Signal, int) {
	signals := c.signals()
	if at := slices.IndexFunc(signals, func(s Signal) bool { return s.Name == name }); at >= 0 {
		return signals[at], at
	}
	return Signal{Name: name, Value: math.NaN()}, 0
}

func (c *calibration) chooseRole(name string) {
	signal, place := c.signalNamed(name)
	page := snapshot.Page{Title: "What does " + name + " measure?", Headings: snapshot.Item{Name: "Role", Needs: "Meaning", Status: "Unit"}}
	var options []option
	add := func(key, role, meaning string, next func()) {
		unit, _ := protocol.RoleUnit(role)
		item := snapshot.Item{Key: key, Name: role, Status: unit, Needs: meaning}
		if slices.ContainsFunc(signal.Roles, func(use Use) bool { return use.Role == role }) {
			item.State, page.Selected = snapshot.StepDone, len(page.List)
		}
		page.List, options = append(page.List, item), append(options, goTo(key, role, next))
	}
	for _, choice := range roleChoices {
		add(choice.key, choice.role, choice.meaning, func() { c.askScale(name, choice.role) })
	}
	add("n", "nothing", "a plain signal", func() { c.setRole(signal) })
	spareKeys := "aeghklmprsuwxyz"
	for _, role := range protocol.Roles() {
		if !slices.ContainsFunc(page.List, func(item snapshot.Item) bool { return item.Name == role.Name }) && spareKeys != "" {
			add(spareKeys[:1], role.Name, role.Sensor, func() { c.askScale(name, role.Name) })
			spareKeys = spareKeys[1:]
		}
	}
	c.show(page, append(options, goTo(snapshot.KeyBack, "back", func() { c.listSignals("", place) }))...)
}

func (c *calibration) askScale(name, role string) {
	signal, _ := c.signalNamed(name)
	unit, _ := protocol.RoleUnit(role)
	factor, offset, _ := rows.Convert(signal.Unit, role)
	leg, delayS := c.leg, 0.0
	for _, use := range signal.Roles {
		probe, err := use.Resolve(func(text string) int { return rows.Find([]string{name}, text) })
		if use.Role == role {
			leg, delayS = use.Leg, probe.DelayS
		}
		if use.Role == role && err == nil && probe.Factor != 0 {
			factor, offset = probe.Factor, probe.Offset
		}
	}
	fields := []snapshot.Field{
		{Label: "Factor", Initial: exactly(factor)}, {Label: "Offset", Unit: unit, Initial: exactly(offset)}, {Label: "Leg", Initial: strconv.Itoa(leg)},
		{Label: "Deskew", Unit: "s", Initial: delayText(delayS)},
	}
	text := func() []string {
		now, _ := c.signalNamed(name)
		formula := fmt.Sprintf("%s = %s × factor + offset.", role, name)
		if now.Range == "" {
			formula += fmt.Sprintf(" Now %s is %s.", name, reading(now.Value, now.Unit))
		}
		return []string{formula, "The deskew is how much this probe lags, such as 12n."}
	}
	c.show(snapshot.Page{Title: name + " as " + role, Text: text(), Fields: fields},
		option{snapshot.KeyEnter, "save", func(texts []string) error {
			entry, err := typedEntry(name, role, fields, texts)
			if err == nil {
				c.setRole(signal, entry)
			}
			return err
		}},
		goTo(snapshot.KeyBack, "back", func() { c.chooseRole(name) }))
	c.poll = func() { c.page.Text = text() }
}

func exactly(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

func delayText(delayS float64) string {
	if delayS != 0 && math.Abs(delayS) < 1e-3 {
		return exactly(delayS*1e9) + "n"
	}
	return exactly(delayS)
}

func typedEntry(name, role string, fields []snapshot.Field, texts []string) (rows.Entry, error) {
	const largest, longestDelayS = 1e12, 1
	factor, factorErr := typed(fields[0], texts[0], -largest, largest)
	offset, offsetErr := typed(fields[1], cmp.Or(texts[1], "0"), -largest, largest)
	leg, legErr := strconv.Atoi(texts[2])
	delayS, delayErr := typed(fields[3], cmp.Or(texts[3], "0"), -longestDelayS, longestDelayS)
	switch err := cmp.Or(factorErr, offsetErr, delayErr); {
	case err != nil:
		return rows.Entry{}, err
	case factor == 0:
		return rows.Entry{}, errors.New("a factor of 0 would erase the signal; 1 takes it as it comes")
	case legErr != nil || leg < 0 || leg >= protocol.MaxLegs:
		return rows.Entry{}, fmt.Errorf("the leg must be a whole number from 0 to %d", protocol.MaxLegs-1)
	}
	entry := rows.Entry{Role: role, Leg: leg, Target: name + "*" + exactly(factor)}
	if offset != 0 {
		entry.Target += fmt.Sprintf("%+.10g", offset)
	}
	if delayS != 0 {
		entry.Target += "@" + delayText(delayS) + "s"
	}
	return entry, nil
}

// setRole gives a signal the roles of the entries in place of those that it has.
func (c *calibration) setRole(signal Signal, entries ...rows.Entry) {
	if file, isFile := c.bench.(Remapper); isFile {
		c.remap(file, signal, entries)
		return
	}
	profile := withoutRoles(c.bench.Profile(), signal)
	for _, entry := range entries {
		profile = profile.WithRole(entry.Key(), entry.Target)
	}
	c.saveRoles(signal.Name, profile)
}

// remap overrules a role that the user has not given, since it comes from the signal's name or from the recording.
func (c *calibration) remap(file Remapper, signal Signal, entries []rows.Entry) {
	roles := slices.Clone(file.Roles())
	for _, use := range signal.Roles {
		namedRole, namedLeg, _ := rows.RoleNamed(signal.Name)
		if at := slices.Index(roles, use.Entry); at >= 0 && (namedRole != use.Role || namedLeg != use.Leg) {
			roles = slices.Delete(roles, at, at+1)
		} else {
			roles = roles.With(rows.Entry{Role: use.Role, Leg: use.Leg, Target: rows.None})
		}
	}
	_, place := c.signalNamed(signal.Name)
	c.show(snapshot.Page{Title: "Signals and their roles", Waiting: "reading the file again"})
	c.await(func() error { return file.Remap(roles.With(entries...)) }, func(err error) {
		news := "In force; the file is not changed. To open it like this again, add:"
		if err != nil {
			news = "Not changed: " + sentence(err.Error())
		} else if len(file.Roles()) == 0 {
			news = "In force."
		}
		c.listSignals(news, place)
	})
}

// withoutRoles empties the roles that a signal has. One that is not in the profile comes from the
// signal's name or from --map, and must be overruled.
func withoutRoles(profile *calib.Profile, signal Signal) *calib.Profile {
	for _, use := range signal.Roles {
		target := rows.None
		if use.Target != "" && profile.Roles()[use.Key()] == use.Target && signal.Name != use.Key() {
			target = ""
		}
		profile = profile.WithRole(use.Key(), target)
	}
	return profile
}

func (c *calibration) saveRoles(name string, profile *calib.Profile) {
	_, place := c.signalNamed(name)
	if profile == c.bench.Profile() {
		c.listSignals("", place)
		return
	}
	c.show(snapshot.Page{Title: "Signals and their roles", Waiting: "saving"})
	c.await(func() error { return c.bench.Apply(profile) }, func(err error) {
		news := "In force, and saved in the board's profile."
		if err != nil {
			news = "Not saved: " + sentence(err.Error())
		} else if c.bench.Demo() != nil {
			news = "In force."
		} else if c.hello().Serial == "" {
			news = "In force. The board has no name: start with --serial NAME to have its profile found again."
		}
		c.listSignals(news, place)
	})
}
