package calib_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/protocol"
)

func imported(t *testing.T, text string) *calib.Result {
	t.Helper()
	return must(calib.ImportDevice(nil, calib.AllLegs, []byte(text)))(t)
}

func inputFile(t *testing.T, name string) string {
	return string(must(os.ReadFile("../testdata/inputs/" + name))(t))
}

// eOnJ reads the profile back, so that it is the saved energies that count.
func eOnJ(t *testing.T, result *calib.Result, currentA, busV float64) float64 {
	onJ, _, _ := must(calib.Parse(result.Profile.Marshal()))(t).Params(0, protocol.Nominal{}).Switching.At(currentA, busV, 125)
	return onJ
}

func TestEnergiesFollowTheVoltageAsInPlecs(t *testing.T) {
	for name, wantJ := range map[string]map[float64]float64{
		"device-clamped-voltage.xml":  {300: 0.005, 600: 0.01, 900: 0.01},
		"device-voltages.xml":         {200: 0.00275, 600: 0.01, 750: 0.014, 1200: 0.026},
		"device-voltage-exponent.xml": {350: 0.01 * math.Pow(350.0/600, 1.4), 600: 0.01, 1100: 0.01 * math.Pow(1100.0/600, 1.4)},
		"device-no-current-limit.xml": {48: 0.0008, 600: 0.01, 1800: 0.03},
		"device-formula.xml":          {600: 0.02},
		"device-repeated-axis.xml":    {600: 0.02},
	} {
		result := imported(t, inputFile(t, name))
		for busV, want := range wantJ {
			within(t, fmt.Sprintf("%s at %g V", name, busV), eOnJ(t, result, 200, busV), want, 0.01)
		}
	}
	if text := imported(t, inputFile(t, "device-formula.xml")).Profile.Marshal(); !strings.Contains(string(text), "version = 1\n") {
		t.Errorf("energies in proportion to the voltage need no new version:\n%s", text)
	}
}

func TestAxesAsMakersWriteThem(t *testing.T) {
	knee := inputFile(t, "device-repeated-axis.xml")
	falling := strings.NewReplacer("0 0 10 50 100 200", "200 100 50 10 0 0", "0 0.6 0.9 1.4 1.8 2.5", "2.5 1.8 1.4 0.9 0.6 0",
		"0 0.5 0.8 1.55 2.15 3.2", "3.2 2.15 1.55 0.8 0.5 0").Replace(knee)
	for _, text := range []string{knee, falling} {
		passesThrough(t, imported(t, text), calib.Point{CurrentA: 100, VceV: 1.8, TjC: 25}, calib.Point{CurrentA: 100, VceV: 2.15, TjC: 125},
			calib.Point{CurrentA: 5, VceV: 0.75, TjC: 25})
	}
}

func TestAFormulaThatIsNotUnderstoodIsNamed(t *testing.T) {
	result := imported(t, strings.ReplaceAll(inputFile(t, "device-formula.xml"), "cosh", "gamma"))
	says(t, result.Warnings, `function "gamma"`)
	if energy := eOnJ(t, result, 200, 600); !math.IsNaN(energy) {
		t.Errorf("%g J were saved without the formula", energy)
	}
}

// adapted has tables at 25 °C and 10 Ω, which its formulas adapt: 2 % more for each ohm, 1 % for each 10 K, and 1 mJ of Eoss at 500 V.
const adapted = `<SemiconductorLibrary><Package vendor="Made up" partnumber="A1">
<Variables><Variable><Name>Rg</Name><MinValue>1</MinValue><MaxValue>100</MaxValue></Variable></Variables>
<CustomTables>
 <Table1D><Name>by Rg 2</Name><XAxis>0 50</XAxis><FunctionValues>0.8 1.8</FunctionValues></Table1D>
 <Table1D><Name>by T</Name><XAxis>%s</XAxis><FunctionValues>%s</FunctionValues></Table1D>
</CustomTables>
<SemiconductorData type="MOSFET">
 %s
 <ConductionLoss><ComputationMethod>Table and formula</ComputationMethod><Formula>v*lookup('by T',T)</Formula>
  <CurrentAxis>0 100</CurrentAxis><TemperatureAxis>25</TemperatureAxis><VoltageDrop>0 2</VoltageDrop></ConductionLoss>
 <ThermalChain type="Foster"><RTauElement R="0.3" Tau="0.02"/></ThermalChain>
</SemiconductorData></Package></SemiconductorLibrary>`

func TestATableThatItsFormulaAdapts(t *testing.T) {
	var tempsC, factors, losses string
	for tjC := 5.0; tjC <= 175; tjC += 10 {
		tempsC, factors = tempsC+fmt.Sprint(" ", tjC), factors+fmt.Sprint(" ", 1+(tjC-25)/1000)
	}
	for _, edge := range []string{"TurnOnLoss", "TurnOffLoss"} {
		losses += `<` + edge + `><ComputationMethod>Table and formula</ComputationMethod>
		<Formula>E*lookup('by Rg 2',Rg)/lookup('by Rg 2',10)*lookup('by T',T)+2e-6*v</Formula>
		<CurrentAxis>0 100</CurrentAxis><VoltageAxis>0 500</VoltageAxis><TemperatureAxis>25</TemperatureAxis><Energy>0 0 0 0.01</Energy></` + edge + `>`
	}
	text := fmt.Sprintf(adapted, tempsC, factors, losses)
	result := imported(t, text)
	says(t, result.Summary, "125 °C, 500 V, Rg = 10")
	within(t, "Eon", eOnJ(t, result, 100, 500), 0.012, 1e-3)
	within(t, "Rth", result.Profile.Params(0, protocol.Nominal{}).Thermal.RKPerW[0], 0.3, 1e-9)
	passesThrough(t, result, calib.Point{CurrentA: 50, VceV: 1.1, TjC: 125})

	says(t, imported(t, strings.ReplaceAll(text, "+2e-6*v", "*Ls")).Warnings, "the table's, without the formula")
	factorOnly := strings.NewReplacer("/lookup('by Rg 2',10)*lookup('by T',T)+2e-6*v", "", "0 50<", "2 10 50<", "0.8 1.8", "0.84 1 1.8").Replace(text)
	says(t, imported(t, factorOnly).Summary, "Rg = 10")

	result = imported(t, strings.Replace(text, "v*lookup('by T',T)", "v", 1))
	says(t, result.Warnings, "only one temperature")
	within(t, "Eon beside no surface", eOnJ(t, result, 100, 500), 0.012, 1e-3)
}

func TestNoTripLevelPassesTheMakersMaximum(t *testing.T) {
	file := func(ratings string) string {
		return `{"name": "G1", ` + ratings + `, "switch": {"channel": [{"t_j": 25, "graph_v_i": [[0, 2], [0, 30]]}, {"t_j": 150, "graph_v_i": [[0, 4], [0, 30]]}],
		"e_on": [{"t_j": 25, "v_supply": 200, "graph_i_e": [[0, 20], [0, 1e-5]]}, {"t_j": 25, "v_supply": 400, "graph_i_e": [[0, 20], [0, 4e-5]]}],
		"e_off": [{"t_j": 25, "v_supply": 400, "graph_i_e": [[0, 20], [0, 1e-5]]}]}}`
	}
	var profile *calib.Profile
	for _, c := range []struct {
		ratings       string
		helloA, tripA float64
	}{
		{`"i_cont": 18, "i_abs_max": 22.5`, 0, 22.5}, {`"i_cont": 18, "i_abs_max": 22.5`, 100, 22.5}, {`"i_cont": 18, "i_abs_max": 22.5`, 10, 20},
		{`"i_cont": 18, "i_abs_max": 54`, 0, 36},
	} {
		result := must(calib.ImportDevice(profile, calib.AllLegs, []byte(file(c.ratings))))(t)
		profile = result.Profile
		limits := profile.Params(0, protocol.Nominal{RatedA: c.helloA}).Limits
		if limits.TripA != c.tripA || limits.WarnA >= c.tripA {
			t.Errorf("%+v gives %+v", c, limits)
		}
		within(t, "Eon between two supplies", eOnJ(t, result, 20, 300), 2.5e-5, 1e-3)
	}
	within(t, "trip with no rating", imported(t, file(`"i_abs_max": 30`)).Profile.Params(0, protocol.Nominal{RatedA: 100}).Limits.TripA, 30, 1e-9)
	set := must(calib.Parse([]byte("version = 1\ntrip_a = 40\n")))(t)
	says(t, must(calib.ImportDevice(set, calib.AllLegs, []byte(file(`"i_cont": 18, "i_abs_max": 22.5`))))(t).Warnings, "absolute maximum")
}
