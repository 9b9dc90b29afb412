package tui

import "gatescope/internal/snapshot"

// withMeasurements opens the Measure view on a six-pulse rectifier's harmonics.
func (s *screen) withMeasurements() {
	orders := make([]float64, 40)
	for order := 1; order <= len(orders); order++ {
		if order%6 == 1 || order%6 == 5 {
			orders[order-1] = 500 / float64(order)
		}
	}
	s.change(func(snap *snapshot.Snapshot) {
		snap.Measured = &snapshot.Measured{
			Stretch: "renewed every second, or four cycles", Legs: []int{0, 1, 2}, Harmonics: map[int][]float64{0: orders},
			ConverterRows: [][]string{{"Output frequency", "50.0000 ± 0.0050 Hz"}, {"Imbalance", "0.12 ± 0.29 %"}},
			Rows: [][]string{
				{"Output current, RMS", "521.6 ± 2.6 A", "520.9 ± 2.6 A", "522.0 ± 2.6 A C"},
				{"Switching frequency", "1.0000 ± 0.0001 kHz", "1.0000 ± 0.0001 kHz", "1.0000 ± 0.0001 kHz"},
				{"THD of the current", "29.68 ± 0.15 %", "29.71 ± 0.15 %", ""},
			},
			Notes: []string{"C: a sensor was over range"}, Omitted: []string{"v_bus_v: no v_bus channel"},
		}
	})
	s.keys("6")
}
