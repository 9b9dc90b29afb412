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

	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
)

const (
	maxPlecsBytes = 4 << 20
	// Makers add axis values far beyond any use, to steer PLECS's extrapolation.
	coldestAxisC, hottestAxisC, highestDropV = -100.0, 260.0, 20.0
	// formulaPoints of current stand for a formula that has no axis, and formulaBusV for its voltage.
	formulaPoints, formulaBusV = 33, 600.0
)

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

type plecsVariable struct{ Name, Description, Value, DefaultValue, MinValue, MaxValue string }

type plecsTable struct {
	Name                                string
	XAxis, YAxis, ZAxis, FunctionValues xmlNumbers
}

type plecsData struct {
	Type                                    string `xml:"type,attr"`
	TurnOnLoss, TurnOffLoss, ConductionLoss []plecsLoss
	Branches                                []plecsBranch `xml:"ThermalModel>Branch"`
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
	d.outputs, d.outputsErr = scope.outputCurves(data.ConductionLoss)
	d.gateV = scope.usedGateV
	if gateV != 0 && d.gateV == 0 {
		d.warn("the file has one set of curves and no gate voltage to choose, so --gate-voltage has no effect; check the datasheet for which gate they hold")
	}
	if err := scope.readSwitching(d, data); err != nil {
		d.warn("%v", err)
	}
	if err := scope.readBranch(d, append(data.Branches, pack.Branches...)); err != nil {
		d.warn("the thermal network cannot be used: %v", err)
	}
	return d, nil
}

// over gives the function over the forward currents, up to where it passes a value.
func (f lossFunction) over(busV, tjC, highest float64) (graph, bool) {
	var currentsA, values []float64
	for _, currentA := range f.currentsA {
		value := f.at(currentA, busV, tjC)
		if value <= highest {
			currentsA, values = append(currentsA, currentA), append(values, value)
		}
	}
	return newGraph(currentsA, values)
}

func (s *plecsScope) outputCurves(losses []plecsLoss) (map[float64]graph, error) {
	at := slices.IndexFunc(losses, func(loss plecsLoss) bool { return !strings.EqualFold(loss.Gate, "off") })
	if at < 0 {
		return nil, errors.New("it has no ConductionLoss")
	}
	f, err := s.function(losses[at], "v")
	if err != nil {
		return nil, fmt.Errorf("ConductionLoss: %w", err)
	}
	tempsC := slices.DeleteFunc(slices.Clone(f.tempsC), func(tjC float64) bool { return tjC < coldestAxisC || tjC > hottestAxisC })
	if len(tempsC) < 2 || len(tempsC) > maxTemperatures {
		return nil, fmt.Errorf("ConductionLoss needs 2 to %d temperatures, and has %d", maxTemperatures, len(tempsC))
	}
	curves := map[float64]graph{}
	for _, tjC := range tempsC {
		g, ok := f.over(0, tjC, highestDropV)
		if !ok || len(g.y) < 2 {
			return nil, fmt.Errorf("ConductionLoss gives no curve of forward current at %g °C", tjC)
		}
		curves[tjC] = g
	}
	return curves, nil
}

func (s *plecsScope) readSwitching(d *device, data *plecsData) error {
	if len(data.TurnOnLoss) == 0 || len(data.TurnOffLoss) == 0 {
		return nil
	}
	s.assumed = nil
	on, err := s.function(data.TurnOnLoss[0], "E")
	if err != nil {
		return fmt.Errorf("TurnOnLoss: %w", err)
	}
	off, err := s.function(data.TurnOffLoss[0], "E")
	if err != nil {
		return fmt.Errorf("TurnOffLoss: %w", err)
	}
	busV, tjC := slices.Max(on.busesV), min(max(workingC, on.tempsC[0]), slices.Max(on.tempsC))
	onJ, hasOn := on.over(busV, tjC, math.MaxFloat64)
	offJ, hasOff := off.over(busV, tjC, math.MaxFloat64)
	if !hasOn || !hasOff || busV <= 0 || floats.Sum(onJ.y)+floats.Sum(offJ.y) == 0 {
		return nil
	}
	conditions := append([]string{fmt.Sprintf("%g °C", tjC), fmt.Sprintf("%g V", busV)}, slices.Compact(slices.Sorted(slices.Values(s.assumed)))...)
	d.energies = &energyCurves{on: onJ, off: offJ, onV: busV, offV: busV, conditions: strings.Join(conditions, ", ")}
	return nil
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
		rKPerW, cJPerK, tauS = append(rKPerW, r), append(cJPerK, tau/r), append(tauS, rounded(tau, 6))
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
