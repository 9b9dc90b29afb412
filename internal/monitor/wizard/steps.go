package wizard

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/analysis/group"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

// step is one row of the calibration's list.
type step struct {
	key, name, needs, gives string
	// values are the names of the rows that it sets. It is done if one of them is in force,
	// with a source that starts with source.
	values []string
	source string
	// check, if set, says why the step cannot be taken on this leg now.
	check func() error
	start func()
}

// The values that the steps set, as [calib.Profile.Show] names them.
var (
	zeroRows    = []string{"Kelvin zero", "Coil zero", "ic zero"}
	currentRows = []string{"Kelvin RE at 25 °C", "Kelvin LE", alphaRow, "Coil gain", "Coil τ", "ic gain"}
	limitRows   = []string{"Trip current", "Warning current", "Trip Tj", "Warning Tj"}
)

const (
	alphaRow   = "Kelvin α"
	surfaceRow = "Vce(on) surface"
	offsetRow  = "Vce(on) offset"
)

func (c *calibration) steps() []step {
	return []step{
		{"g", "Roles of the signals", "to know what each one is", "Says which signal is the current, Vce(on) and so on, with factor and offset.",
			nil, "", nil, c.roles},
		{"z", "Zero the sensors", "the converter stopped", "Measures each sensor's output at no current. A pulse test includes this.",
			zeroRows, "", c.checkSensor, c.askZero},
		{"p", "Current: probe", "a probe on i_ref, an inductor", "The most accurate way: fits the current sensors to a probe in a pulse test.",
			currentRows, "probe", c.checkProbe, func() { c.prepare(c.currentSeries(false, "")) }},
		{"s", "Current: oscilloscope", "a probe on it, an inductor", "As accurate: fits the current sensors to the oscilloscope's file of a pulse test.",
			currentRows, "probe: " + calibrate.ReferencePrefix, c.checkPulses, func() { c.prepare(c.scopeSeries()) }},
		{"n", "Current: known inductor", "that inductor, and no probe", "Fits the current sensors to the ramp V·t/L of a pulse test.",
			currentRows, "V/L ramp", c.checkPulses, func() { c.prepare(c.currentSeries(true, "")) }},
		{"a", "Current: clamp meter", "the meter, a steady DC load", "Scales the current sensors to one reading of a meter. Zero them first.",
			currentRows, "clamp meter", c.checkSensor, c.watchClamp},
		{"h", "Tj: hot plate", "a hot plate, an inductor", "The most accurate way: measures Vce(on) in pulse tests, cold and hot.",
			[]string{surfaceRow}, "pulses", c.checkTjPulse, c.tjHotPlate},
		{"t", "Tj: table of points", "a CSV file of Vce(on) points", "Fits Vce(on) over current and temperature to points that you have measured.",
			[]string{surfaceRow}, "points", nil, c.tjTable},
		{"d", "Tj: device file", "the datasheet as JSON or XML", "Takes typical Vce(on) curves, ratings, switching energies and thermal network.",
			[]string{surfaceRow, "Rth junction-case", "Eon + Eoff"}, "datasheet", nil, c.device},
		{"o", "Tj: one known point", "Vce(on) at a known Tj", "Removes the offset between this module and the curves in force.",
			[]string{offsetRow}, "", c.checkSurface, c.knownPoint},
		{"b", "Thermal baseline", "a healthy module under load", "Notes how well the module is cooled today, so that ageing shows later.",
			[]string{"Thermal baseline"}, "", c.checkBaseline, c.watchBaseline},
		{"l", "Limits", "your own trip levels", "Sets the levels at which gatescope warns and reports a trip.",
			limitRows, "entered by hand", nil, c.limits},
	}
}

func (s step) blocked() error {
	if s.check == nil {
		return nil
	}
	return s.check()
}

// inForce returns the step's values, but for those of a sensor that the leg lacks.
func (c *calibration) inForce(s step, rows []calib.Row) []calib.Row {
	has := map[string]bool{"Kelvin": c.hasKelvin(), "Coil": c.hasRole(protocol.RoleCoil), "ic": c.hasRole(protocol.RoleIC)}
	return slices.DeleteFunc(slices.Clone(rows), func(row calib.Row) bool {
		present, isSensor := has[strings.Fields(row.Name)[0]]
		return !slices.Contains(s.values, row.Name) || isSensor && !present
	})
}

func isCalibrated(row calib.Row) bool { return !strings.Contains(row.Source, "uncalibrated") }

// goals are what the profile in force still lacks. Each is the keys of the steps that would supply it, the best first.
func (c *calibration) goals(rows []calib.Row) (goals [][]string) {
	row := func(name string) (found calib.Row) {
		if at := slices.IndexFunc(rows, func(r calib.Row) bool { return r.Name == name }); at >= 0 {
			found = rows[at]
		}
		return found
	}
	add := func(lacking bool, keys ...string) {
		if lacking {
			goals = append(goals, keys)
		}
	}
	p, hasVceOn, hasCase := c.params(), c.hasRole(protocol.OnStateVoltage.Roles()...), c.hasRole(protocol.RoleTCase)
	lacksCurrent := c.hasKelvin() && !p.Kelvin.Calibrated || c.hasRole(protocol.RoleCoil) && !p.Coil.Calibrated
	add(c.lacksRoles(), "g")
	add(lacksCurrent && c.checkPulses() != nil && len(c.inForce(step{values: zeroRows}, rows)) == 0, "z")
	add(lacksCurrent, "p", "s", "n", "a")
	add(hasVceOn && !isCalibrated(row(surfaceRow)), "h", "d", "t")
	add(hasVceOn && strings.HasPrefix(row(surfaceRow).Source, "datasheet") && row(offsetRow).Name == "", "o")
	add(hasCase && len(p.Thermal.RKPerW) == 0, "d")
	add(c.hasSensor() && p.Limits.TripA == 0, "l")
	add(hasVceOn && hasCase && p.Thermal.BaselineGain == 0, "b")
	return goals
}

// list gives each step its state, and returns the place of the one to take next, or −1.
func (c *calibration) list(steps []step) (items []snapshot.Item, next int) {
	rows := c.rows()
	goals := c.goals(rows)
	for _, s := range steps {
		items = append(items, c.item(s, c.inForce(s, rows), slices.Contains(slices.Concat(goals...), s.key)))
	}
	next = -1
	for _, goal := range goals {
		best := true
		for _, key := range goal {
			at := slices.IndexFunc(items, func(item snapshot.Item) bool { return item.Key == key })
			switch {
			case items[at].State != snapshot.StepOpen:
				continue
			case next < 0:
				next, items[at].State, items[at].Status = at, snapshot.StepNext, "next"
			case best:
				items[at].Status = "to do"
			}
			best = false
		}
	}
	return items, next
}

func (c *calibration) item(s step, values []calib.Row, open bool) snapshot.Item {
	item := snapshot.Item{Key: s.key, Name: s.name, Needs: s.needs, State: snapshot.StepOptional, Status: "optional", Detail: []string{s.gives}}
	done := slices.IndexFunc(values, func(row calib.Row) bool { return isCalibrated(row) && strings.HasPrefix(row.Source, s.source) })
	typicalAlpha := slices.ContainsFunc(values, func(row calib.Row) bool { return row.Name == alphaRow && !isCalibrated(row) })
	obstacle := s.blocked()
	switch {
	case s.key == "g" && !open && len(c.signals()) > 0:
		item.State, item.Status = snapshot.StepDone, "done"
	case done >= 0 && !open:
		item.State, item.Status = snapshot.StepDone, strings.TrimSpace("done "+values[done].Date)
		if typicalAlpha && s.key != "a" {
			item.Status, item.Detail[0] = "done, except α", "Repeat it on a hot module to measure α, the drift of RE with temperature."
		}
	case errors.Is(obstacle, errNoSurface):
		item.State, item.Status = snapshot.StepBlocked, "after Tj"
	case errors.Is(obstacle, errNoFoster):
		item.State, item.Status = snapshot.StepBlocked, "after d"
	case obstacle != nil:
		item.State, item.Status, item.Detail[0] = snapshot.StepBlocked, "not possible", "Not possible: "+sentence(obstacle.Error())
	case open:
		item.State, item.Status = snapshot.StepOpen, "or this"
	}
	if len(values) > 0 {
		item.Detail = append(item.Detail, "In force: "+describe(values))
	}
	return item
}

// describe runs values together, and names each source once.
func describe(values []calib.Row) string {
	var texts, sources []string
	for _, row := range values {
		texts = append(texts, strings.TrimSpace(row.Name+" "+row.Value+" "+row.Uncertainty))
		sources = group.Add(sources, method(row))
	}
	return strings.Join(texts, ", ") + " (" + strings.Join(sources, "; ") + ")."
}

func (c *calibration) checkSensor() error {
	if _, known := c.bench.Hello(); !known {
		return errNoBoard
	}
	if !c.hasSensor() {
		return errors.New("this leg has no kelvin, uee, coil or ic channel to calibrate")
	}
	return nil
}

func (c *calibration) checkPulses() error {
	if !c.hasRole(protocol.RoleGate) {
		return cmp.Or(c.checkSensor(), errors.New("this leg does not sample its gate, so a pulse cannot be seen here; choose a, or give an oscilloscope's file to gatescope calibrate current"))
	}
	return c.checkSensor()
}

func (c *calibration) checkProbe() error {
	if !c.hasRole(protocol.RoleIRef) {
		return cmp.Or(c.checkPulses(), errors.New("this leg has no input for a probe (i_ref); choose s, n or a"))
	}
	return c.checkPulses()
}

func (c *calibration) checkTjPulse() error {
	switch {
	case !c.hasRole(protocol.RoleVceOn) || !c.hasRole(protocol.RoleGate):
		return errors.New("this leg does not sample gate and vce_on through a pulse; choose t, or d and then type a known point")
	case !c.hasRole(protocol.RoleIRef, protocol.RoleIC) && (!c.hasRole(protocol.RoleKelvin) || !c.params().Kelvin.Calibrated):
		return errors.New("this needs a current to trust: a probe on i_ref, or a calibrated kelvin channel (uee and coil will not do); or else choose t, or d and then type a known point")
	}
	return nil
}

var (
	errNoSurface = errors.New("there is no surface of Vce(on) yet; take the hot plate (h), a table (t) or a device file (d) first")
	errNoFoster  = errors.New("this needs the module's thermal (Foster) network; load a device file (d) first")
)

func (c *calibration) checkSurface() error {
	if c.params().Surface == nil {
		return errNoSurface
	}
	return nil
}

func (c *calibration) checkBaseline() error {
	if len(c.params().Thermal.RKPerW) == 0 {
		return errNoFoster
	}
	return c.checkSurface()
}
