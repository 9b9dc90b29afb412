package calib

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
)

const (
	maxPlecsBytes = 4 << 20
	// Makers add axis values far beyond any use, to steer PLECS's extrapolation.
	coldestAxisC, hottestAxisC, highestDropV = -100.0, 260.0, 20.0
	// formulaPoints of current follow a formula between its axis values.
	formulaPoints = 33
)

// formulaBusesV do so for the voltage.
var formulaBusesV = []float64{0, 25, 50, 100, 200, 300, 400, 500, 600, 800, 1000, 1200, 1500, 2000, 3000, 4500}

// plecsFile is what is used of a PLECS thermal description.
type plecsFile struct {
	XMLName  xml.Name
	Packages []plecsPackage `xml:"Package"`
}

type plecsPackage struct {
	Vendor    string          `xml:"vendor,attr"`
	Part      string          `xml:"partnumber,attr"`
	Constants []plecsVariable `xml:"Constants>Constant"`
	Variables []plecsVariable `xml:"Variables>Variable"`
	Custom    struct {
		Tables []plecsTable `xml:",any"`
	} `xml:"CustomTables"`
	Data     []plecsData   `xml:"SemiconductorData"`
	Branches []plecsBranch `xml:"ThermalModel>Branch"`
}

type plecsVariable struct{ Name, Value, DefaultValue, MinValue, MaxValue string }

type plecsTable struct {
	Name                                string
	XAxis, YAxis, ZAxis, FunctionValues xmlNumbers
}

type plecsData struct {
	Type                                    string `xml:"type,attr"`
	TurnOnLoss, TurnOffLoss, ConductionLoss []plecsLoss
	Branches                                []plecsBranch `xml:"ThermalModel>Branch"`
	Chains                                  []plecsBranch `xml:"ThermalChain"`
}

type plecsLoss struct {
	Gate                                      string `xml:"gate,attr"`
	ComputationMethod, Formula                string
	CurrentAxis, VoltageAxis, TemperatureAxis xmlNumbers
	Energy, VoltageDrop                       xmlNumbers
}

type plecsBranch struct {
	Type     string `xml:"type,attr"`
	Elements []struct {
		R   string `xml:"R,attr"`
		C   string `xml:"C,attr"`
		Tau string `xml:"Tau,attr"`
	} `xml:",any"`
}

func parsePlecs(text []byte) (*plecsPackage, *plecsData, error) {
	if len(text) > maxPlecsBytes {
		return nil, nil, fmt.Errorf("it is over the limit of %d MB for a PLECS file", maxPlecsBytes>>20)
	}
	var file plecsFile
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	if err := decoder.Decode(&file); err != nil {
		line, _ := decoder.InputPos()
		if syntax, is := errors.AsType[*xml.SyntaxError](err); is {
			err = fmt.Errorf("the XML is damaged (%s); give a whole PLECS file", syntax.Msg)
		}
		return nil, nil, tomldoc.LineError{Line: line, Err: errors.New(safetext.Short(err.Error(), 200))}
	}
	for n, pack := range file.Packages {
		for k, data := range pack.Data {
			if !strings.EqualFold(data.Type, "Diode") {
				return &file.Packages[n], &pack.Data[k], nil
			}
		}
	}
	if len(file.Packages) > 0 && len(file.Packages[0].Data) > 0 {
		return nil, nil, errors.New("it describes a diode; give the file of the IGBT or the MOSFET")
	}
	return nil, nil, fmt.Errorf("this XML (%s) holds no SemiconductorData; give the PLECS thermal description of the switch itself", safetext.Short(file.XMLName.Local, 30))
}

// readPlecs reads a PLECS thermal description. It has no ratings.
func readPlecs(text []byte, gateV float64) (*device, error) {
	pack, data, err := parsePlecs(text)
	if err != nil {
		return nil, err
	}
	d := &device{name: strings.TrimSpace(pack.Vendor + " " + pack.Part)}
	scope := newPlecsScope(pack, gateV)
	on, off, switchingErr := scope.switchingFunctions(data)
	assumed := slices.Compact(slices.Sorted(slices.Values(scope.assumed)))
	d.outputs, d.outputsErr = scope.outputCurves(data.ConductionLoss, distinct(on.currentsA, off.currentsA))
	d.gateV, d.warnings = scope.usedGateV, scope.warnings
	if gateV != 0 && d.gateV == 0 {
		d.warn("the file has one set of curves and no gate voltage to choose, so --gate-voltage has no effect; check the datasheet for which gate they hold")
	}
	if switchingErr != nil {
		d.warn("%v", switchingErr)
	} else if on.at != nil {
		d.energies = plecsEnergies(on, off, d.outputs, assumed)
	}
	if err := scope.readBranch(d, slices.Concat(data.Branches, data.Chains, pack.Branches)); err != nil {
		d.warn("the thermal network cannot be used: %v", err)
	}
	return d, nil
}

// forward gives the currents above zero at which to read a function: its own, or else those of the file's other tables.
func (f lossFunction) forward(otherwiseA []float64) []float64 {
	currentsA := distinct(f.currentsA)
	if len(currentsA) == 0 {
		currentsA = distinct(otherwiseA)
	}
	if currentsA = slices.DeleteFunc(currentsA, func(a float64) bool { return a <= 0 }); f.hasFormula && len(currentsA) > 0 && len(f.currentsA) < 2 {
		return floats.Span(make([]float64, formulaPoints), 0, slices.Max(currentsA))[1:]
	}
	return currentsA
}

// errOneTemperature leaves the rest of a file usable.
var errOneTemperature = errors.New("ConductionLoss is given at only one temperature, so it says nothing about Tj")

func (s *plecsScope) outputCurves(losses []plecsLoss, switchedA []float64) (map[float64]graph, error) {
	at := slices.IndexFunc(losses, func(loss plecsLoss) bool { return !strings.EqualFold(loss.Gate, "off") })
	if at < 0 {
		return nil, errors.New("it has no ConductionLoss")
	}
	f, err := s.function(losses[at], "v")
	if err != nil {
		return nil, fmt.Errorf("ConductionLoss: %w", err)
	}
	tempsC := slices.DeleteFunc(slices.Clone(f.tempsC), func(tjC float64) bool { return tjC < coldestAxisC || tjC > hottestAxisC })
	if len(tempsC) < 2 {
		return nil, errOneTemperature
	}
	if len(f.forward(switchedA)) == 0 {
		return nil, errors.New("nothing in it says what currents the device takes; give the variable i a MaxValue in the file")
	}
	curves := map[float64]graph{}
	for _, tjC := range atMost(tempsC, maxTemperatures) {
		var currentsA, dropsV []float64
		for _, currentA := range append([]float64{0}, f.forward(switchedA)...) {
			inTable := currentA > 0 || len(f.currentsA) < 2 || f.currentsA[0] <= 0
			if dropV := f.at(currentA, 0, tjC); inTable && dropV <= highestDropV {
				currentsA, dropsV = append(currentsA, currentA), append(dropsV, dropV)
			}
		}
		g, ok := newGraph(currentsA, dropsV)
		if !ok || len(g.y) < 2 {
			return nil, fmt.Errorf("ConductionLoss gives no curve of forward current at %g °C", tjC)
		}
		curves[tjC] = g
	}
	return curves, nil
}

// switchingFunctions are empty if the file has none.
func (s *plecsScope) switchingFunctions(data *plecsData) (on, off lossFunction, err error) {
	if len(data.TurnOnLoss) == 0 || len(data.TurnOffLoss) == 0 {
		return on, off, nil
	}
	if on, err = s.function(data.TurnOnLoss[0], "E"); err != nil {
		return on, off, fmt.Errorf("TurnOnLoss: %w", err)
	}
	if off, err = s.function(data.TurnOffLoss[0], "E"); err != nil {
		return on, off, fmt.Errorf("TurnOffLoss: %w", err)
	}
	return on, off, nil
}

// plecsEnergies gives what PLECS would at workingC, or nil if that is no energy.
func plecsEnergies(on, off lossFunction, outputs map[float64]graph, assumed []string) *energies {
	var conductedA []float64
	for _, g := range outputs {
		conductedA = append(conductedA, g.topA())
	}
	e := &energies{currentsA: distinct(on.forward(conductedA), off.forward(conductedA)), busesV: distinct(on.busesV, off.busesV)}
	e.busesV = slices.DeleteFunc(e.busesV, func(v float64) bool { return v < 0 || v > maxBusV })
	if on.hasFormula || off.hasFormula {
		topV := slices.Max(append([]float64{0}, e.busesV...))
		e.busesV = distinct(e.busesV, slices.DeleteFunc(slices.Clone(formulaBusesV), func(v float64) bool { return topV > 0 && v > topV }))
	}
	if len(e.currentsA) == 0 || len(e.busesV) == 0 || slices.Max(e.busesV) < 1 {
		return nil
	}
	e.at = func(currentA, busV float64) (onJ, offJ float64) {
		return on.at(currentA, busV, workingC), off.at(currentA, busV, workingC)
	}
	if onJ, offJ := e.at(slices.Max(e.currentsA), slices.Max(e.busesV)); !(onJ+offJ > 0) {
		return nil
	}
	tjC := workingC
	if len(on.tempsC) == 1 {
		tjC = on.tempsC[0]
	}
	e.conditions = append([]string{fmt.Sprintf("%g °C", tjC)}, assumed...)
	return e
}

func (s *plecsScope) readBranch(d *device, branches []plecsBranch) error {
	if len(branches) == 0 {
		return nil
	}
	if len(branches[0].Elements) > maxFosterStages {
		return fmt.Errorf("it has over %d elements", maxFosterStages)
	}
	var rKPerW, cJPerK, tauS []float64
	for _, element := range branches[0].Elements {
		r := numberOr(element.R, math.NaN())
		tau := numberOr(element.Tau, r*numberOr(element.C, math.NaN()))
		if r == 0 {
			continue
		}
		if !(r > 0 && tau > 0) {
			return errors.New("each element needs a positive number for R, and one for Tau or C")
		}
		rKPerW, cJPerK, tauS = append(rKPerW, r), append(cJPerK, tau/r), append(tauS, dsp.Round(tau, 6))
	}
	var err error
	switch kind := branches[0].Type; {
	case len(rKPerW) == 0:
	case strings.EqualFold(kind, "Foster"):
		d.rKPerW, d.tauS = rKPerW, tauS
	case strings.EqualFold(kind, "Cauer"):
		d.rKPerW, d.tauS, err = fosterOfCauer(rKPerW, cJPerK)
	default:
		err = fmt.Errorf("its type %q is neither Foster nor Cauer", safetext.Short(kind, 20))
	}
	return err
}
