package calib_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"

	"gatescope/calib"
	"gatescope/protocol"
)

func TestPlecsTables(t *testing.T) {
	data := must(os.ReadFile("../testdata/inputs/device-plecs.xml"))(t)
	result := must(calib.ImportDevice(nil, calib.AllLegs, data))(t)
	passesThrough(t, result, calib.Point{CurrentA: 1000, VceV: 2.45, TjC: 25}, calib.Point{CurrentA: 1000, VceV: 3.05, TjC: 125})
	got := result.Profile.Params(0, protocol.Nominal{})
	within(t, "Rth", floats.Sum(got.Thermal.RKPerW), 0.011, 1e-9)
	onJ, offJ, _ := got.Switching.At(1000, 1800, 125)
	within(t, "Eon + Eoff at 1800 V", onJ+offJ, 3.3, 1e-6)
	says(t, result.Summary, "no ratings")
	says(t, result.Summary, "Rg = ")

	commented := strings.Replace(string(data), "<Variables>", "<!-- 125 °C --><Variables>", 1)
	for name, other := range map[string][]byte{
		"UTF-16":  must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(strings.Replace(commented, "UTF-8", "UTF-16", 1))))(t),
		"Latin-1": must(charmap.ISO8859_1.NewEncoder().Bytes([]byte(strings.Replace(commented, "UTF-8", "ISO-8859-1", 1))))(t),
		"CRLF":    []byte("\uFEFF\r\n" + strings.ReplaceAll(commented, "\n", "\r\n")),
	} {
		if !bytes.Equal(must(calib.ImportDevice(nil, calib.AllLegs, other))(t).Profile.Marshal(), result.Profile.Marshal()) {
			t.Errorf("%s gives another profile", name)
		}
	}
}

// formulaDevice has 20 mΩ at 25 °C and 30 mΩ at 150 °C with a gate of 15 V, and 3 % less for each volt more.
const formulaDevice = `<SemiconductorLibrary><Package vendor="Made up" partnumber="F1">
<Variables>
 <Variable><Name>v</Name><MaxValue>800</MaxValue></Variable>
 <Variable><Name>Rg</Name><MinValue>2</MinValue></Variable>
 <Variable><Name>Vgs</Name><MinValue>12</MinValue><MaxValue>20</MaxValue></Variable>
</Variables>
<CustomTables>
 <Table2D><Name>On (i, T)</Name><XAxis>-100 0 100</XAxis><YAxis>25 150 1000</YAxis>
  <FunctionValues scale="1e-3"><YDimension>-2000 0 2000</YDimension><YDimension>-3000 0 3000</YDimension><YDimension>0 0 0</YDimension></FunctionValues></Table2D>
 <Table1D><Name>E</Name><XAxis>0 100</XAxis><FunctionValues>0 500</FunctionValues></Table1D>
</CustomTables>
<SemiconductorData type="MOSFET with Diode">
 <TurnOnLoss><ComputationMethod>Formula only</ComputationMethod><Formula>lookup('E',i)*Rg*v/800*1e-6</Formula></TurnOnLoss>
 <TurnOffLoss><ComputationMethod>Formula only</ComputationMethod><Formula>lookup('E',i)*(v&gt;0)*1e-6</Formula></TurnOffLoss>
 <ConductionLoss gate="off"><CurrentAxis>0 1</CurrentAxis><TemperatureAxis>25</TemperatureAxis><VoltageDrop>0 0</VoltageDrop></ConductionLoss>
 <ConductionLoss><ComputationMethod>Formula only</ComputationMethod><Formula>(g!=0)*lookup('On (i, T)',i,T)*(1-0.03*(Vgs-15))</Formula></ConductionLoss>
</SemiconductorData>
<ThermalModel><Branch type="Cauer"><RCElement R="0.1" C="0.01"/></Branch></ThermalModel>
</Package></SemiconductorLibrary>`

func TestPlecsFormulas(t *testing.T) {
	result := must(calib.ImportDevice(nil, calib.AllLegs, []byte(formulaDevice)))(t)
	passesThrough(t, result, calib.Point{CurrentA: 50, VceV: 1, TjC: 25}, calib.Point{CurrentA: 50, VceV: 1.5, TjC: 150})
	says(t, result.Summary, "125 °C, 0 to 800 V, Rg = 2")
	energies := result.Profile.Params(0, protocol.Nominal{}).Switching
	within(t, "Eon at 100 A", slices.Max(energies.OnJ), 1e-3, 1e-6)

	result = must(calib.ImportDeviceWith(nil, calib.AllLegs, []byte(formulaDevice), calib.DeviceOptions{GateV: 18}))(t)
	passesThrough(t, result, calib.Point{CurrentA: 50, VceV: 0.91, TjC: 25})
	result, err := calib.ImportDeviceWith(nil, calib.AllLegs, []byte(formulaDevice), calib.DeviceOptions{GateV: 24})
	refused(t, result, err, "12 to 20 V")
}

// The ladder is stepped through time here, and shares nothing with the conversion.
func TestCauerLadderHeatsAsItsFosterNetworkDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := 1; size <= 5; size++ {
		r, c, riseK, elements := make([]float64, size), make([]float64, size), make([]float64, size+1), ""
		for k := range size {
			r[k], c[k] = 0.05+0.2*random.Float64(), 0.01*math.Pow(3, float64(k))*(1+random.Float64())
			elements += `<RCElement R="` + strconv.FormatFloat(r[k], 'g', -1, 64) + `" C="` + strconv.FormatFloat(c[k], 'g', -1, 64) + `"/>`
		}
		text := strings.Replace(formulaDevice, `<RCElement R="0.1" C="0.01"/>`, elements, 1)
		net := must(calib.ImportDevice(nil, calib.AllLegs, []byte(text)))(t).Profile.Params(0, protocol.Nominal{}).Thermal
		const stepS = 2e-6
		for step := 1; step <= 100_000; step++ {
			inW := 1.0
			for k := range size {
				outW := (riseK[k] - riseK[k+1]) / r[k]
				riseK[k], inW = riseK[k]+(inW-outW)*stepS/c[k], outW
			}
			if step == 1000 || step%20_000 == 0 {
				fosterK := 0.0
				for n, tauS := range net.TauS {
					fosterK -= net.RKPerW[n] * math.Expm1(-float64(step)*stepS/tauS)
				}
				within(t, "Zth", fosterK, riseK[0], 0.002)
			}
		}
	}
}

func TestBadPlecsFiles(t *testing.T) {
	changed := func(old, text string) string { return strings.Replace(formulaDevice, old, text, 1) }
	for words, text := range map[string]string{
		"line 9":                     formulaDevice[:470],
		"describes a diode":          changed("MOSFET with Diode", "Diode"),
		"no SemiconductorData":       "<html><p>Not found</p></html>",
		`function "erf"`:             changed("(g!=0)", "erf(i)"),
		"variable Lstray":            changed("(g!=0)", "Lstray"),
		`no table "Off"`:             changed("'On (i, T)'", "'Off'"),
		"8 values":                   changed("-2000 0 2000", "-2000 2000"),
		`"2000,5" in FunctionValues`: changed("0 2000<", "0 2000,5<"),
		"rising values":              changed("-100 0 100", "-100 100 0"),
		"limit of 4 MB":              "<a>" + strings.Repeat("<a>", 2<<20),
	} {
		result, err := calib.ImportDevice(nil, calib.AllLegs, []byte(text))
		refused(t, result, err, words)
	}
	says(t, must(calib.ImportDevice(nil, calib.AllLegs, []byte(changed("*Rg", "*Ls"))))(t).Warnings, "TurnOnLoss: the formula")
	says(t, must(calib.ImportDevice(nil, calib.AllLegs, []byte(changed("25 150 1000", "25 900 1000"))))(t).Warnings, "only one temperature")
	says(t, must(calib.ImportDevice(nil, calib.AllLegs, []byte(changed("Cauer", "Mesh"))))(t).Warnings, "neither Foster nor Cauer")
}

func TestMinimumOfVceOnIsStated(t *testing.T) {
	result := must(calib.ImportDevice(nil, calib.AllLegs, must(os.ReadFile("../testdata/inputs/device-sic-minimum.json"))(t)))(t)
	says(t, result.Summary, "30-150 °C")
	says(t, result.Warnings, "a colder device reads as hot")
}
