package calib

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
)

const (
	maxDeviceObjects = 100_000
	fosterTolerance  = 0.05
)

// deviceFile is what is used of the transistordatabase format.
type deviceFile struct {
	Name    string  `json:"name"`
	RatedA  float64 `json:"i_cont"`
	AbsMaxA float64 `json:"i_abs_max"`
	RatedV  float64 `json:"v_abs_max"`
	RgOn    float64 `json:"r_g_on_recommended"`
	RgOff   float64 `json:"r_g_off_recommended"`
	Switch  *struct {
		TjMaxC float64 `json:"t_j_max"`
		Foster struct {
			TotalKPerW float64   `json:"r_th_total"`
			RKPerW     []float64 `json:"r_th_vector"`
			TauS       []float64 `json:"tau_vector"` // c_th_vector is inverted in these files
			TotalTauS  float64   `json:"tau_total"`
		} `json:"thermal_foster"`
		Channel []channelCurve `json:"channel"`
		EOn     []energyCurve  `json:"e_on"`
		EOff    []energyCurve  `json:"e_off"`
	} `json:"switch"`
}

type channelCurve struct {
	TjC   *float64    `json:"t_j"`
	GateV *float64    `json:"v_g"`
	Graph [][]float64 `json:"graph_v_i"` // volts, then amperes
}

type energyCurve struct {
	Kind    string      `json:"dataset_type"`
	TjC     float64     `json:"t_j"`
	SupplyV float64     `json:"v_supply"`
	RgOhm   float64     `json:"r_g"`
	Graph   [][]float64 `json:"graph_i_e"` // amperes, then joules
	SingleA float64     `json:"i_x"`
	SingleJ float64     `json:"e_x"`
}

// pythonNaN is what Python's json module writes for a value that is not known.
var pythonNaN = lazyregexp.New(`([:,\[]\s*)(?:NaN|-?Infinity)\b`)

func parseDeviceFile(text []byte) (deviceFile, error) {
	var d deviceFile
	if bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity")) {
		text = pythonNaN().ReplaceAll(text, []byte("${1}null"))
	}
	if bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("[")) > maxDeviceObjects {
		return d, fmt.Errorf("it has over %d objects and lists, more than any device file", maxDeviceObjects)
	}
	err := json.Unmarshal(text, &d)
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if syntax, is := errors.AsType[*json.SyntaxError](err); is {
		return d, tomldoc.LineError{Line: line(syntax.Offset), Err: fmt.Errorf("this is not JSON (%s); give a whole transistordatabase file, or a PLECS XML file", safetext.Line(err.Error()))}
	}
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is && wrong.Field != "" {
		return d, tomldoc.LineError{Line: line(wrong.Offset), Err: fmt.Errorf("%s is not as the transistordatabase format has it, but a JSON %s; a number takes no quotes, and an unknown one is null",
			safetext.Short(wrong.Field, 60), safetext.Short(wrong.Value, 20))}
	}
	if err != nil || d.Switch == nil {
		return d, errors.New(`it has no "switch", so it is no transistordatabase file`)
	}
	return d, nil
}

// readTransistorDatabase reads a file of that format.
func readTransistorDatabase(text []byte, gateV float64) (*device, error) {
	file, err := parseDeviceFile(text)
	if err != nil {
		return nil, err
	}
	d := &device{name: file.Name, ratedA: file.RatedA, absMaxA: file.AbsMaxA, ratedV: file.RatedV, tjMaxC: file.Switch.TjMaxC}
	d.outputs, d.gateV, d.outputsErr = outputCurves(file.Switch.Channel, gateV)
	file.readFoster(d)
	d.energies = databaseEnergies(workingEnergy(file.Switch.EOn, file.RgOn), workingEnergy(file.Switch.EOff, file.RgOff))
	return d, nil
}

// outputCurves gives the curves by temperature, of a gate voltage that has two or more: the one wanted,
// or for 0 that nearest 15 V.
func outputCurves(channel []channelCurve, wantedV float64) (curves map[float64]graph, gateV float64, err error) {
	byGate := map[float64]map[float64]graph{}
	for _, c := range channel {
		if c.TjC == nil || len(c.Graph) != 2 {
			continue
		}
		gateV := usualGateV
		if c.GateV != nil {
			gateV = *c.GateV
		}
		if g, ok := newGraph(c.Graph[1], c.Graph[0]); ok && len(g.y) > 1 {
			if byGate[gateV] == nil {
				byGate[gateV] = map[float64]graph{}
			}
			byGate[gateV][*c.TjC] = g
		}
	}
	maps.DeleteFunc(byGate, func(_ float64, curves map[float64]graph) bool {
		return len(curves) < 2 || len(curves) > maxTemperatures
	})
	if len(byGate) == 0 {
		return nil, 0, fmt.Errorf("it needs output curves (graph_v_i) at 2 to %d temperatures for one gate voltage", maxTemperatures)
	}
	gatesV, nearV := slices.Sorted(maps.Keys(byGate)), cmp.Or(wantedV, usualGateV)
	gateV = slices.MinFunc(gatesV, func(a, b float64) int {
		return cmp.Or(cmp.Compare(math.Abs(a-nearV), math.Abs(b-nearV)), cmp.Compare(b, a))
	})
	if wantedV != 0 && !(math.Abs(gateV-wantedV) <= sameGateV) {
		return nil, 0, fmt.Errorf("it has no curves at two temperatures for a gate of %g V, only for %s V; name one of those",
			wantedV, safetext.Short(strings.ReplaceAll(strings.Trim(fmt.Sprint(gatesV), "[]"), " ", ", "), 80))
	}
	return byGate[gateV], gateV, nil
}

func (file *deviceFile) readFoster(d *device) {
	given := file.Switch.Foster
	for n := 0; n < len(given.RKPerW) && len(given.RKPerW) == len(given.TauS); n++ {
		if given.RKPerW[n] > 0 && given.TauS[n] > 0 {
			d.rKPerW, d.tauS = append(d.rKPerW, given.RKPerW[n]), append(d.tauS, given.TauS[n])
		}
	}
	switch sum := floats.Sum(d.rKPerW); {
	case sum == 0 && given.TotalKPerW > 0 && given.TotalTauS > 0:
		d.rKPerW, d.tauS = []float64{given.TotalKPerW}, []float64{given.TotalTauS}
		d.warn("the file has only a total Rth and τ, so the thermal model is right only for slow changes")
	case sum > 0 && given.TotalKPerW > 0 && math.Abs(sum/given.TotalKPerW-1) > fosterTolerance:
		d.warn("the Foster network sums to %s, but r_th_total is %s; the network is scaled to r_th_total, so check that against the datasheet",
			number.Format(sum, "K/W"), number.Format(given.TotalKPerW, "K/W"))
		for n := range d.rKPerW {
			d.rKPerW[n] = dsp.Round(d.rKPerW[n]*given.TotalKPerW/sum, 5)
		}
	}
}

// testedEnergy is one edge's curves over current at one temperature and gate resistor, by supply voltage.
type testedEnergy struct {
	tjC, rgOhm float64
	curves     map[float64]graph
}

// workingEnergy picks the curves nearest 125 °C, and then nearest the recommended resistor.
func workingEnergy(curves []energyCurve, rgOhm float64) (e testedEnergy) {
	curves = slices.Clone(curves)
	slices.SortStableFunc(curves, func(a, b energyCurve) int {
		return cmp.Or(cmp.Compare(len(b.Graph), len(a.Graph)), cmp.Compare(math.Abs(a.TjC-workingC), math.Abs(b.TjC-workingC)),
			cmp.Compare(math.Abs(a.RgOhm-rgOhm), math.Abs(b.RgOhm-rgOhm)))
	})
	for _, c := range curves {
		if c.Kind == "single" {
			c.Graph = [][]float64{{c.SingleA}, {c.SingleJ}}
		}
		if c.Kind == "graph_r_e" || len(c.Graph) != 2 || c.SupplyV < 1 || c.SupplyV > maxBusV {
			continue
		}
		g, ok := newGraph(c.Graph[0], c.Graph[1])
		if ok && e.curves == nil {
			e = testedEnergy{c.TjC, c.RgOhm, map[float64]graph{}}
		}
		if _, taken := e.curves[c.SupplyV]; ok && !taken && c.TjC == e.tjC && c.RgOhm == e.rgOhm {
			e.curves[c.SupplyV] = g
		}
	}
	return e
}

// at is linear in voltage between the curves, and from zero.
func (e testedEnergy) at(currentA, busV float64) float64 {
	busesV, energiesJ := []float64{0}, []float64{0}
	for _, v := range slices.Sorted(maps.Keys(e.curves)) {
		busesV, energiesJ = append(busesV, v), append(energiesJ, e.curves[v].at(currentA))
	}
	return grid{[][]float64{busesV}, energiesJ}.at(busV)
}

func databaseEnergies(on, off testedEnergy) *energies {
	const rows = 24
	if on.curves == nil || off.curves == nil {
		return nil
	}
	topA, busesV := math.Inf(1), []float64{0}
	for _, edge := range []testedEnergy{on, off} {
		for busV, g := range edge.curves {
			topA, busesV = min(topA, g.topA()), append(busesV, busV)
		}
	}
	e := &energies{currentsA: floats.Span(make([]float64, rows+1), 0, topA)[1:], busesV: distinct(busesV), conditions: []string{fmt.Sprintf("%g °C", on.tjC)}}
	e.at = func(currentA, busV float64) (onJ, offJ float64) { return on.at(currentA, busV), off.at(currentA, busV) }
	if on.rgOhm > 0 {
		e.conditions = append(e.conditions, fmt.Sprintf("a gate resistor of %g Ω", on.rgOhm))
	}
	return e
}
