package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// plot is what one chart shows. Its first trace is the main one, whose gaps and clipping are marked.
type plot struct {
	title, unit string
	notes       []string
	cautions    []string
	traces      []trace
	limits      []limit
	whyEmpty    string
	low         bool // drawn at half height
	stacked     bool // shares the time labels of the last plot
	overlaid    bool // its traces are of different sources, so none is the main one
	fromZero    bool
	leastRange  float64 // keeps noise from filling the chart
	// rails, if set, are where over-range samples lie.
	rails [2]float64
	// clamped is set if resting at the upper rail is no fault.
	clamped bool
}

type trace struct {
	*series
	class, name string
}

type limit struct {
	value float64
	name  string
}

var sensorNames = map[string]string{
	protocol.RoleKelvin: "the Kelvin emitter", protocol.RoleUee: "the Kelvin emitter", protocol.RoleCoil: "the coil",
	protocol.RoleIC: "the ic channel", protocol.RoleIO: "the io channel",
}

// describe says where a plot's current came from. A direct sensor needs no calibration.
func (s sensorSet) describe(p *plot) {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(s)) {
		names = append(names, sensorNames[name])
		if measure.Uncalibrated(estimate.Sensor{Name: name, Calibrated: s[name]}) && len(p.cautions) == 0 {
			p.cautions = append(p.cautions, "uncalibrated")
		}
	}
	if len(names) > 0 {
		p.notes = append(p.notes, "from "+strings.Join(names, " or "))
	}
}

const noCurrent = "it takes ic, or a gate with kelvin, uee or coil and their values"

func (l *legRecord) currentPlot(s *series) plot {
	p := plot{
		title: "Collector current iC", unit: "A", traces: []trace{{s, "current", ""}},
		fromZero: true, leastRange: 0.1 * l.Params.RatedA, whyEmpty: noCurrent,
	}
	if low, high := s.extent(); low <= high {
		bound := ""
		if s.overRange() {
			bound = "≥ "
		}
		p.notes = append(p.notes, "largest sample "+bound+figure(max(high, -low), "A")+" in this plot, with any reverse recovery")
	}
	sensors := maps.Clone(l.icSensors)
	sensors.add(l.Status().IC)
	if len(sensors) > 0 {
		p.whyEmpty = "the current could not be estimated here"
	}
	// Where the better sensor clips or is uncalibrated, the estimator takes the coil.
	if c := l.roles[protocol.RoleKelvin]; c != nil && c.OverRange > 0 && l.roles[protocol.RoleCoil] != nil && l.Params.Coil.Calibrated {
		sensors.add(estimate.Sensor{Name: protocol.RoleCoil, Calibrated: true})
	}
	sensors.describe(&p)
	return p
}

func (l *legRecord) outputPlot(s *series) plot {
	p := plot{
		title: "Output current", unit: "A", traces: []trace{{s, "output", ""}},
		fromZero: true, leastRange: 0.1 * l.Params.RatedA, whyEmpty: l.whyNoValue(noCurrent, len(l.ioSensors) > 0),
	}
	l.ioSensors.describe(&p)
	return p
}

func (l *legRecord) whyNoValue(lacks string, equipped bool) string {
	switch {
	case l.whole.Periods == 0:
		return "the switch was idle"
	case equipped:
		return "no whole switching period could be measured"
	}
	return lacks
}

var tjSourceNames = map[string]string{
	estimate.FromVce: "from Vce(on)", estimate.FromModel: "from the thermal model", estimate.FromBoth: "from Vce(on) and model",
	estimate.FromBoard: "as the board reports it",
}

func (l *legRecord) tjPlot(tj, spread, caseC *series) plot {
	limits := l.Params.Limits
	p := plot{
		title: "Junction temperature Tj", unit: "°C", leastRange: 10,
		traces: []trace{{tj, "tj", "Tj"}},
		limits: []limit{{limits.TripC, "limit"}, {limits.WarnC, "warning"}},
	}
	if !spread.empty() {
		p.traces = append(p.traces, trace{spread, "spread", "±1 σ"})
	}
	if caseC != nil && !caseC.empty() {
		p.traces = append(p.traces, trace{caseC, "second", "case"})
	}
	p.whyEmpty = l.whyNoValue("it takes a current and vce_on, or losses and t_case", false)
	if l.doubt != "" && l.Roles.Measure(protocol.OnStateVoltage) {
		p.whyEmpty = string(l.doubt)
	}
	for _, source := range []string{estimate.FromBoth, estimate.FromVce, estimate.FromBoard, estimate.FromModel} {
		if l.tjSources[source] {
			p.notes = append(p.notes, tjSourceNames[source])
			break
		}
	}
	if l.Params.Surface == nil {
		p.cautions = append(p.cautions, "uncalibrated")
	}
	if l.extrapolated {
		p.cautions = append(p.cautions, "partly extrapolated")
	}
	return p
}

func (l *legRecord) lossPlot() plot {
	p := plot{
		title: "Loss", unit: "W", fromZero: true, traces: []trace{{&l.loss, "loss", "IGBT"}},
		whyEmpty: l.whyNoValue("it takes a current and vce_on, with vce or with v_bus and switching energies", false),
	}
	if _, most := l.diodeLoss.extent(); most > 0 {
		p.traces = append(p.traces, trace{&l.diodeLoss, "second", "diode"})
	}
	if meanW := l.whole.Mean(engine.Loss); number.Finite(meanW) {
		p.notes = append(p.notes, "IGBT mean "+figure(meanW, "W"))
	}
	if l.roles[protocol.RoleVce] == nil {
		p.notes = append(p.notes, "switching energy scaled from stated values")
	}
	var current plot
	l.icSensors.describe(&current)
	p.cautions = current.cautions
	return p
}

// overview is the leg's four plots.
func (l *legRecord) overview() []plot {
	var caseC *series
	if c := l.roles[protocol.RoleTCase]; c != nil {
		caseC = &c.overview
	}
	current, output, tj := l.currentPlot(&l.ic), l.outputPlot(&l.io), l.tjPlot(&l.tj, &l.tjSpread, caseC)
	if meanA, rmsA := l.whole.Mean(engine.IO), l.whole.Of(engine.IO).RMS(); math.Abs(meanA)+rmsA < maxValue {
		if rmsA >= 100 {
			meanA = float64(int64(math.Round(meanA)))
		}
		figures := fmt.Sprintf("mean %s, RMS %s", figure(meanA, "A"), figure(rmsA, "A"))
		if sigmaA := l.whole.Sigma(engine.IO); sigmaA > 1/maxValue && sigmaA < maxValue {
			figures += fmt.Sprintf(", 1 σ %.*f A", max(0, 1-int(math.Floor(math.Log10(sigmaA)))), sigmaA)
		}
		output.notes = slices.Insert(output.notes, 0, figures)
	}
	if number.Finite(l.hottest.C) {
		tj.notes = slices.Insert(tj.notes, 0, "highest "+check.TjText(l.hottest))
	}
	return []plot{current, output, tj, l.lossPlot()}
}

func (c *channelRecord) rawPlot(s *series) plot {
	p := plot{
		title: c.Name, unit: c.Unit, low: true, traces: []trace{{s, "raw", ""}}, whyEmpty: "it has no samples here", leastRange: 20 * c.Step,
		rails: [2]float64{c.Low, c.High}, clamped: c.Role == protocol.RoleVceOn,
		fromZero: c.Role == protocol.RoleVce || c.Role == protocol.RoleVceOn || c.Role == protocol.RoleVBus,
	}
	if c.Role != "" && c.Role != c.Name {
		p.title += " (" + c.Role + ")"
	}
	switch low, high := s.extent(); {
	case c.Role == protocol.RoleGate:
		p.leastRange = 0
	case s.overRange():
	case low == high:
		p.notes = []string{figure(low, c.Unit) + " throughout"}
	case low < high:
		p.notes = []string{figure(low, c.Unit) + " to " + figure(high, c.Unit)}
	}
	return p
}

// figure keeps amperes and volts in the unit that a module is rated in.
func figure(value float64, unit string) string {
	switch size := math.Abs(value); {
	case unit != "A" && unit != "V" || size < 1 || size >= 1e5:
		return number.Format(value, unit)
	case size >= 100:
		return fmt.Sprintf("%.0f %s", value, unit)
	}
	return fmt.Sprintf("%.3g %s", value, unit)
}
