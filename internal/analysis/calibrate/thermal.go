package calibrate

import (
	"errors"
	"path/filepath"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/thermal"
	"gatescope/protocol"
)

// Thermal stores a measured network. With first, ageing counts from its Rth.
func Thermal(m *thermal.Measurement, sourceName string, nominal protocol.Nominal, first bool) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		if !m.Complete() {
			return nil, errors.New("a part of Zth would make Tj read low. " + strings.Join(m.Gaps(), " "))
		}
		network := calib.Network{Source: m.Method() + ": " + filepath.Base(sourceName), ToAmbient: m.To == thermal.Ambient, InService: m.PowerW == 0, First: first}
		_, network.SigmaKPerW = m.Rth()
		for _, term := range m.Network {
			network.RKPerW, network.TauS = append(network.RKPerW, term.RKPerW), append(network.TauS, term.TauS)
		}
		result, err := calib.SetNetwork(p, m.Leg, nominal, network)
		if err != nil {
			return nil, err
		}
		result.Summary = []string{"Tj is now estimated as t_case plus the loss through this network."}
		if network.ToAmbient {
			result.Summary = []string{"This network includes the cooling, so it is kept only to show ageing, and Tj is estimated as before.",
				"For one that Tj can use, record t_case too, or hold the case at one temperature and give --junction-to case."}
		}
		return result, nil
	}
}
