package calib

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/textfile"
	"gatescope/protocol"
)

// MaxDeviceBytes is the size of the largest device file that [ImportDevice] reads.
const MaxDeviceBytes = 32 << 20

const (
	usualGateV, sameGateV = 15.0, 0.5
	workingC              = 125.0 // at which switching energies are taken
	digitisingSigmaV      = 4e-3
	lowestCurveShare      = 0.02 // of the curves' highest current; below it a graph cannot be read

	// A rating from the first source gives way to a lower one in HELLO; one from the second was asked for.
	fromDatasheet, fromRaisingDatasheet = "datasheet: ", "datasheet, limits raised: "
)

// device is what a file of any format says. Zero means not given.
type device struct {
	name                   string
	ratedA, ratedV, tjMaxC float64
	absMaxA                float64
	outputs                map[float64]graph // by temperature
	outputsErr             error             // why there are none
	gateV                  float64
	rKPerW, tauS           []float64
	energies               *energies
	warnings               []string
}

func (d *device) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

func readDevice(data []byte, gateV float64) (*device, error) {
	if len(data) > MaxDeviceBytes {
		return nil, fmt.Errorf("it is over the limit of %d MB for a device file", MaxDeviceBytes>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, errors.New("it is not text; give a transistordatabase JSON file or a PLECS XML file, unpacked")
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		return readPlecs(text, gateV)
	}
	return readTransistorDatabase(text, gateV)
}

// DeviceOptions say what [ImportDeviceWith] takes from a file.
type DeviceOptions struct {
	GateV       float64 // whose output curves; 0 for those nearest 15 V
	KeepSurface bool    // the module's own surface has been measured, and stays
	RaiseLimits bool    // take the ratings also where they raise the trip levels that follow from them
}

// ImportDevice takes the surface, ratings, switching energies and Foster network of a leg, or of
// [AllLegs], from a file in the transistordatabase format or a PLECS thermal description. No trip level rises.
func ImportDevice(p *Profile, leg int, data []byte) (*Result, error) {
	return ImportDeviceWith(p, leg, data, DeviceOptions{})
}

// ImportDeviceButSurface is [ImportDevice] for a module whose own surface has been measured, and stays.
func ImportDeviceButSurface(p *Profile, leg int, data []byte) (*Result, error) {
	return ImportDeviceWith(p, leg, data, DeviceOptions{KeepSurface: true})
}

// ImportDeviceWith is [ImportDevice] with options.
func ImportDeviceWith(p *Profile, leg int, data []byte, options DeviceOptions) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	d, err := readDevice(data, options.GateV)
	if err != nil {
		return nil, err
	}
	d.name = safetext.Short(cmp.Or(d.name, "unnamed device"), 60)
	from := today(fromDatasheet + d.name)
	if options.KeepSurface {
		r.say("%s: the Vce(on) surface in force stays.", d.name)
	} else if errors.Is(d.outputsErr, errOneTemperature) && (d.energies != nil || d.rKPerW != nil) {
		r.warn("%v; the Vce(on) surface stays as it was", d.outputsErr)
	} else if err := r.importSurface(leg, d, from, options.GateV); err != nil {
		return nil, fmt.Errorf("%w, or measure a table of points instead", err)
	}
	for _, warning := range d.warnings {
		r.warn("%s", warning)
	}
	r.importRatings(p, leg, d, options.RaiseLimits)
	r.importAbsoluteMaximum(leg, d, from)
	r.importFoster(leg, d, from)
	r.importSwitching(leg, d.energies, from)
	return r.finish(p, leg, protocol.Nominal{})
}

func (r *Result) importSurface(leg int, d *device, from origin, wantedGateV float64) error {
	if d.outputsErr != nil {
		return d.outputsErr
	}
	currentsA := d.surfaceCurrents()
	if currentsA == nil {
		return errors.New("its output curves share no range of current; check the file")
	}
	s := &surface{tjC: d.surfaceTemperatures(currentsA[len(currentsA)-1] * workingShare), spreadV: moduleSpreadV, origin: from}
	span := pointSpan{levelsC: s.tjC}
	span.MinC, span.MaxC = s.tjC[0], s.tjC[len(s.tjC)-1]
	var points []Point
	for _, currentA := range currentsA {
		vceV, missV := d.across(s.tjC, currentA)
		for n, tjC := range s.tjC {
			points = append(points, Point{currentA, vceV[n], tjC})
		}
		s.rows = append(s.rows, surfaceRow{currentA, vceV, dsp.Round(dsp.RSS(digitisingSigmaV, missV, span.curvatureSigmaV(vceV[0])), 2)})
	}
	r.putSurface(leg, s)
	gate := ""
	if d.gateV != 0 {
		gate = fmt.Sprintf(" for a gate of %g V", d.gateV)
	}
	r.say("%s: output curves at %s%s.", d.name, number.Count(len(s.tjC), "temperature"), gate)
	r.describeSurface(s.curves())
	r.plotSurface(s.curves(), points)
	r.Plots[len(r.Plots)-1].Series[0].Name = "datasheet"
	r.warn("datasheet curves are typical, so Tj may be tens of kelvin off until one known point is given")
	if d.gateV != 0 && wantedGateV == 0 && math.Abs(d.gateV-usualGateV) > sameGateV {
		r.warn("the curves hold for a gate of %g V; with another, Tj will be wrong, so choose with --gate-voltage", d.gateV)
	}
	return nil
}

// surfaceCurrents are evenly spaced in √I over the range that all curves share, or nil if there is none.
func (d *device) surfaceCurrents() []float64 {
	lowA, highA := 0.0, math.Inf(1)
	for _, g := range d.outputs {
		lowA, highA = max(lowA, g.currentA[0]), min(highA, g.topA())
	}
	lowA = max(lowA, lowestCurveShare*highA)
	if !(highA > 1.1*lowA) {
		return nil
	}
	currentsA := floats.Span(make([]float64, surfaceRows), math.Sqrt(lowA), math.Sqrt(highA))
	for n, root := range currentsA {
		currentsA[n] = dsp.Round(root*root, 4)
	}
	if d.ratedA > lowA && d.ratedA < highA {
		currentsA = append(currentsA, d.ratedA)
	}
	return slices.Compact(slices.Sorted(slices.Values(currentsA)))
}

// surfaceTemperatures leaves out curves below room temperature while they would bend the parabola
// away from those at which a switch works.
func (d *device) surfaceTemperatures(currentA float64) []float64 {
	tempsC := slices.Sorted(maps.Keys(d.outputs))
	for len(tempsC) > 3 && tempsC[1] <= referenceC {
		if _, missV := d.across(tempsC, currentA); missV <= digitisingSigmaV {
			break
		}
		tempsC = tempsC[1:]
	}
	return tempsC
}

// across gives the voltages at one current, and the worst miss of their parabola.
func (d *device) across(tempsC []float64, currentA float64) (vceV []float64, missV float64) {
	for _, tjC := range tempsC {
		g := d.outputs[tjC]
		vceV = append(vceV, dsp.Round(g.at(min(currentA, g.topA())), 5))
	}
	curve := parabola(tempsC, vceV)
	for n, tjC := range tempsC {
		missV = max(missV, math.Abs(vceV[n]-volts(curve, tjC)))
	}
	return vceV, missV
}

// tripKeys names, for each rating that sets a trip level by default, the key that sets it outright.
var tripKeys = map[string]string{keyRatedA: keyTripA, keyTjMax: keyTripC}

// setsTrip reports whether a leg's trip level follows from a rating.
func (p *Profile) setsTrip(leg int, ratingKey string) bool {
	_, isSet := p.own(leg, tripKeys[ratingKey])
	return tripKeys[ratingKey] != "" && !isSet
}

// yields reports whether a value gives way to HELLO's: an imported rating does not raise a trip level unasked.
func (p *Profile) yields(leg int, key string, v value, nominal float64) bool {
	return nominal > 0 && nominal < v.number && strings.HasPrefix(v.source, fromDatasheet) && p.setsTrip(leg, key)
}

// importRatings keeps each lower rating of the old profile that sets a trip level, unless asked to raise it.
func (r *Result) importRatings(old *Profile, leg int, d *device, raise bool) {
	const wayOut = "--raise-limits takes the file's"
	from := today(fromDatasheet + d.name)
	if raise {
		from = today(fromRaisingDatasheet + d.name)
	}
	for _, key := range []string{keyRatedA, keyRatedV, keyTjMax} {
		rating := map[string]float64{keyRatedA: d.ratedA, keyRatedV: d.ratedV, keyTjMax: d.tjMaxC}[key]
		if rating == 0 {
			continue
		}
		for _, other := range r.covered(leg) {
			r.Profile.unset(other, key)
		}
		r.Profile.set(leg, key, value{number: rating, origin: from})
		for _, other := range append(old.Legs(), leg) {
			was, existed := old.own(other, key)
			if raise || !existed || was.number >= rating || !old.setsTrip(other, key) || leg != AllLegs && other != leg {
				continue
			}
			if _, isOwn := old.section(other).values[key]; isOwn || other == leg {
				q, _ := quantityOf(key)
				r.Profile.set(other, key, was)
				r.warn("%s stays at %s, since the file's %s would raise the trip level; %s",
					key, number.Format(was.number, q.unit), number.Format(rating, q.unit), wayOut)
			}
		}
	}
	switch {
	case d.ratedA == 0 && d.tjMaxC == 0:
		r.say("The file has no ratings, so the trip levels stay as they were.")
	case !raise:
		r.say("Where the board states a lower rating, that and its trip level stay in force; %s.", wayOut)
	}
}

// importAbsoluteMaximum keeps the maker's greatest current where the usual trip level would pass it.
func (r *Result) importAbsoluteMaximum(leg int, d *device, from origin) {
	if d.ratedA+d.absMaxA <= 0 {
		return
	}
	for _, other := range r.covered(leg) {
		r.Profile.unset(other, keyAbsMaxA)
	}
	if d.absMaxA <= 0 {
		return
	}
	if d.ratedA == 0 || d.absMaxA < tripPerRated*d.ratedA {
		r.Profile.set(leg, keyAbsMaxA, value{number: d.absMaxA, origin: from})
	}
	for _, other := range r.covered(leg) {
		if trip, isSet := r.Profile.own(other, keyTripA); isSet && trip.number > d.absMaxA {
			r.warn("trip_a is set to %s, which is more than the device's absolute maximum of %s; lower it",
				number.Format(trip.number, "A"), number.Format(d.absMaxA, "A"))
		}
	}
}

func (r *Result) importFoster(leg int, d *device, from origin) {
	f := &foster{origin: from}
	for n, rKPerW := range d.rKPerW {
		if rKPerW > 1e-6*floats.Sum(d.rKPerW) { // A Cauer ladder has modes that the junction hardly sees.
			f.rKPerW, f.tauS = append(f.rKPerW, rKPerW), append(f.tauS, d.tauS[n])
		}
	}
	if f.rKPerW == nil {
		r.warn("the file gives no thermal network, so the thermal model stays as it was")
		return
	}
	for _, other := range r.covered(leg) {
		if r.Profile.section(other).foster.measured() {
			r.warn("the datasheet's thermal network replaces a measured one; `gatescope calibrate thermal` gets that back")
		}
		r.Profile.edit(other, func(s *section) { s.foster = nil })
		if _, has := r.Profile.section(other).values[keyBaseline]; has {
			r.warn("the thermal baseline was taken with the old thermal model; take it again")
		}
	}
	r.Profile.edit(leg, func(s *section) { s.foster = f })
}
