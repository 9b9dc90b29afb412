package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

func TestEnergiesOutsideTheirTestWidenTheLossAndTj(t *testing.T) {
	last := func(measuredToA float64) (p estimate.Period) {
		params := estimate.Params{
			RatedA: 200, Thermal: estimate.Thermal{RKPerW: []float64{0.1}, TauS: []float64{0.05}},
			Surface: flatSurface{},
			Switching: estimate.Switching{RefV: 600, CurrentA: []float64{200}, OnJ: []float64{0.02}, OffJ: []float64{0.02}, Measured: &estimate.SwitchingTest{
				Range: estimate.Range{MinA: 10, MaxA: measuredToA, MinC: 0, MaxC: 150}, MinV: 600, MaxV: 600, RelSigma: 0.03,
			}},
		}
		values := map[estimate.Signal]float64{estimate.SignalIC: 200, estimate.SignalDuty: 0.5, estimate.SignalFSw: 10e3, estimate.SignalVBus: 600, estimate.SignalTCase: 40}
		var inputs []estimate.Input
		var columns []estimate.Column
		for signal, value := range values {
			inputs, columns = append(inputs, estimate.Input{Signal: signal}), append(columns, estimate.Column{Signal: signal, Values: []float64{value}})
		}
		leg := estimate.NewLeg(inputs, params, estimate.Sink{Period: func(period *estimate.Period) { p = *period }})
		for row := range 1000 {
			leg.Feed([]float64{float64(row) * 1e-3}, columns)
		}
		return p
	}
	inside, outside := last(200), last(100)
	// 400 W of switching, at 3 % and at √(0.03² + (0.4·ln 2)²); 0.1 K/W.
	addedK := math.Sqrt(outside.Tj.SigmaK*outside.Tj.SigmaK - inside.Tj.SigmaK*inside.Tj.SigmaK)
	if !(math.Abs(inside.TableSigmaW-12) < 0.1 && math.Abs(outside.TableSigmaW-111.6) < 0.1 && math.Abs(addedK-11.1) < 0.2) {
		t.Errorf("inside ±%.1f W and %+v; outside ±%.1f W and %+v", inside.TableSigmaW, inside.Tj, outside.TableSigmaW, outside.Tj)
	}
}

type flatSurface struct{}

func (flatSurface) At(float64) estimate.Curve { return estimate.Curve{H: 2} }
func (flatSurface) Range() estimate.Range     { return estimate.Range{MaxA: 400, MaxC: 150} }
