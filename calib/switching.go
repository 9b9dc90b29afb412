package calib

import (
	"bytes"
	"fmt"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
)

const (
	maxSwitchingVoltages = 16
	maxBusV, maxEnergyJ  = 1e5, 1e4
	maxEnergyPerK        = 0.02
)

// switching is the table of edge energies. A measured one keeps the datasheet's that it replaced, for comparison.
type switching struct {
	estimate.Switching
	datasheet *switching
	origin
}

// newSwitching tabulates energies over rising currents and voltages. The last voltage must be above zero.
func newSwitching(currentsA, busesV []float64, from origin, energiesJ func(currentA, busV float64) (onJ, offJ float64)) *switching {
	curves := make([]estimate.SwitchingCurve, len(busesV))
	for k, busV := range busesV {
		c := &curves[k]
		c.BusV = busV
		for _, currentA := range currentsA {
			onJ, offJ := energiesJ(currentA, busV)
			c.OnJ, c.OffJ = append(c.OnJ, onJ), append(c.OffJ, offJ)
		}
	}
	top := curves[len(curves)-1]
	s := &switching{Switching: estimate.Switching{RefV: top.BusV, CurrentA: currentsA, OnJ: top.OnJ, OffJ: top.OffJ}, origin: from}
	if len(curves) > 1 {
		s.Lower = curves[:len(curves)-1]
	}
	return s
}

func (s *switching) topA() float64 { return s.CurrentA[len(s.CurrentA)-1] }

// curves are those of all voltages, in rising order.
func (s *switching) curves() []estimate.SwitchingCurve {
	return append(slices.Clone(s.Lower), estimate.SwitchingCurve{BusV: s.RefV, OnJ: s.OnJ, OffJ: s.OffJ})
}

// params shares no memory with the profile.
func (s *switching) params() estimate.Switching {
	t := estimate.Switching{RefV: s.RefV, CurrentA: slices.Clone(s.CurrentA), OnJ: slices.Clone(s.OnJ), OffJ: slices.Clone(s.OffJ)}
	for _, c := range s.Lower {
		t.Lower = append(t.Lower, estimate.SwitchingCurve{BusV: c.BusV, OnJ: slices.Clone(c.OnJ), OffJ: slices.Clone(c.OffJ)})
	}
	if s.Measured != nil {
		t.Measured = new(*s.Measured)
	}
	return t
}

// rows are what [Profile.Show] lists of the table.
func (s *switching) rows() []Row {
	source, last := safetext.Line(s.source), len(s.CurrentA)-1
	top := fmt.Sprintf("%s at %.4g A, %.4g V", number.Format(s.OnJ[last]+s.OffJ[last], "J"), s.topA(), s.RefV)
	rows := []Row{{switchingRowName, top, s.uncertainty(), source, s.date}}
	if t := s.Measured; t != nil {
		rows = append(rows, Row{"Energies tested at", describeTest(t), "", source, s.date})
	}
	return rows
}

func (s *switching) uncertainty() string {
	if s.Measured == nil {
		return ""
	}
	return "±" + brief(100*s.Measured.RelSigma) + " %"
}

func describeTest(t *estimate.SwitchingTest) string {
	busV, tjC := fmt.Sprintf("%.0f", t.MaxV), fmt.Sprintf("%.0f", t.MaxC)
	if t.MaxV-t.MinV >= 1 {
		busV = fromTo(t.MinV, t.MaxV)
	}
	if t.MaxC-t.MinC >= 1 {
		tjC = fromTo(t.MinC, t.MaxC)
	}
	return fmt.Sprintf("%.4g-%.4g A, %s V, %s °C", t.MinA, t.MaxA, busV, tjC)
}

func (s *switching) needsVersion3() bool {
	return s != nil && (s.Lower != nil || s.Measured != nil || s.datasheet != nil)
}

// write leaves the table's heading to heading.
func (s *switching) write(out *bytes.Buffer, name string, heading func(name string, from origin)) {
	heading(name, s.origin)
	if t := s.Measured; t != nil {
		fmt.Fprintf(out, "measured = { current_a = %s, bus_v = %s, tj_c = %s, rel_sigma = %s, on_per_k = %s, off_per_k = %s }\n",
			tomlList(t.MinA, t.MaxA), tomlList(t.MinV, t.MaxV), tomlList(t.MinC, t.MaxC), tomlNumber(t.RelSigma), tomlNumber(t.OnPerK), tomlNumber(t.OffPerK))
	}
	curves := s.curves()
	if s.Lower == nil {
		fmt.Fprintf(out, "ref_v = %s\nrows = [ # current, Eon, Eoff\n", tomlNumber(s.RefV))
	} else {
		var busesV []float64
		for _, c := range curves {
			busesV = append(busesV, c.BusV)
		}
		fmt.Fprintf(out, "bus_v = %s\nrows = [ # current, then Eon and Eoff at each of bus_v\n", tomlList(busesV...))
	}
	for n, currentA := range s.CurrentA {
		row := []float64{currentA}
		for _, c := range curves {
			row = append(row, c.OnJ[n], c.OffJ[n])
		}
		fmt.Fprintf(out, "  %s,\n", tomlList(row...))
	}
	out.WriteString("]\n")
	if s.datasheet != nil {
		s.datasheet.write(out, name+".datasheet", heading)
	}
}

func parseSwitching(n tomldoc.Node, moreKeys ...string) *switching {
	fields := n.Table(append([]string{"ref_v", "bus_v", "rows", "source", "date"}, moreKeys...)...)
	busesV := parseBusVoltages(fields["ref_v"], fields["bus_v"])
	currentsA, rows := parseRows(fields["rows"], 2*len(busesV), "J", maxEnergyJ)
	s := newSwitching(currentsA, busesV, parseOrigin(fields), func(currentA, busV float64) (onJ, offJ float64) {
		row, column := max(0, slices.Index(currentsA, currentA)), 2*max(0, slices.Index(busesV, busV))
		return rows[row][column], rows[row][column+1]
	})
	if test := fields["measured"]; test.Content != nil {
		s.Measured = parseSwitchingTest(test)
	}
	if datasheet := fields["datasheet"]; datasheet.Content != nil {
		s.datasheet = parseSwitching(datasheet)
	}
	return s
}

// parseBusVoltages gives at least one, also after an error.
func parseBusVoltages(one, several tomldoc.Node) []float64 {
	if several.Content == nil {
		return []float64{one.Number("V", 1, maxBusV)}
	}
	if one.Content != nil {
		one.Failf("cannot stand beside bus_v; keep one of the two")
	}
	busesV := several.Numbers(1, maxSwitchingVoltages, "V", 0, maxBusV)
	if len(busesV) == 0 {
		return []float64{1}
	}
	if !slices.IsSorted(busesV) || len(slices.Compact(slices.Clone(busesV))) < len(busesV) || busesV[len(busesV)-1] < 1 {
		several.Failf("must rise from each entry to the next, to at least 1 V")
	}
	return busesV
}

func parseSwitchingTest(n tomldoc.Node) *estimate.SwitchingTest {
	fields := n.Table("current_a", "bus_v", "tj_c", "rel_sigma", "on_per_k", "off_per_k")
	span := func(key, unit string, low, high float64) (least, most float64) {
		ends := fields[key].Numbers(2, 2, unit, low, high)
		if len(ends) != 2 || ends[0] > ends[1] {
			fields[key].Failf("needs the least value and then the greatest")
			return low, high
		}
		return ends[0], ends[1]
	}
	perK := func(key string) float64 {
		if fields[key].Content == nil {
			return 0
		}
		return fields[key].Number("/K", -maxEnergyPerK, maxEnergyPerK)
	}
	t := &estimate.SwitchingTest{RelSigma: fields["rel_sigma"].Number("", 0, 1), OnPerK: perK("on_per_k"), OffPerK: perK("off_per_k")}
	t.MinA, t.MaxA = span("current_a", "A", 1e-4, 10*maxA)
	t.MinV, t.MaxV = span("bus_v", "V", 1, maxBusV)
	t.MinC, t.MaxC = span("tj_c", "°C", minC, maxC)
	return t
}
