package calibrate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/dsp"
	"gatescope/internal/dsp/align"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// vceLateS is how long after the current's rise vce may take to fall.
const vceLateS = 1.5e-6

// Reference is a probe's current, from a capture on its own clock.
type Reference struct {
	name    string
	trace   align.Trace
	originS float64 // the capture's own time at the trace's 0
}

// ColumnError says that it is not known which of a capture's signals is the probe's.
type ColumnError struct{ error }

// ReadReference takes a capture's i_ref, or else its ic, or else its only signal.
func ReadReference(ctx context.Context, path string, options source.Options) (*Reference, error) {
	if source.IsLive(path) {
		return nil, fmt.Errorf("the reference must be a file, and %s is a live source; save the capture first", safetext.Line(path))
	}
	options.Keeper, options.Stretch = nil, source.Stretch{}
	src, err := source.Open(ctx, []string{path}, options)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	r := &Reference{name: safetext.Line(filepath.Base(path))}
	var eng *engine.Engine
	eng = engine.New(engine.Observer{Samples: func(s *engine.Samples) {
		if at := slices.Index(s.Channels, probeOf(eng.Channels)); at >= 0 && len(s.TimeS) > 0 {
			if r.trace.Samples() == 0 {
				r.originS = eng.Timeline.Own(s.TimeS[0]) - s.TimeS[0]
			}
			r.trace.Add(s.TimeS, s.Values[at], s.AfterGap)
		}
	}})
	if err := errors.Join(src.Run(ctx, eng), ctx.Err()); err != nil {
		return nil, err
	}
	if r.trace.Samples() > 0 {
		return r, nil
	}
	names := plain.ChannelNames(eng.Channels)
	if names == nil {
		return nil, fmt.Errorf("%s has no samples", r.name)
	}
	return nil, ColumnError{fmt.Errorf("it is not known which column of %s is the probe's: %s", r.name, strings.Join(names, ", "))}
}

func probeOf(channels []*engine.Channel) *engine.Channel {
	for _, role := range []string{protocol.RoleIRef, protocol.RoleIC} {
		if at := slices.IndexFunc(channels, func(c *engine.Channel) bool { return c.Role == role }); at >= 0 {
			return channels[at]
		}
	}
	if len(channels) == 1 {
		return channels[0]
	}
	return nil
}

// Aligned is the shots that a board and a reference both hold, with the reference as their i_ref.
type Aligned struct {
	calib.Capture
	Summary []string
}

// Align finds the reference's shots in one source's legs. It must fit exactly one of them.
func (r *Reference) Align(legs ...calib.Capture) (Aligned, error) {
	var found []Aligned
	problem := align.ErrNoShot
	for _, leg := range legs {
		switch aligned, err := r.alignLeg(leg); {
		case err == nil:
			found = append(found, aligned)
		case errors.Is(problem, align.ErrNoShot) || errors.Is(problem, align.ErrOtherShot) && !errors.Is(err, align.ErrNoShot):
			problem = err
		}
	}
	switch len(found) {
	case 0:
		return Aligned{}, fmt.Errorf("%s: %w", r.name, problem)
	case 1:
		return found[0], nil
	}
	return Aligned{}, fmt.Errorf("%s: %w: it fits legs %d and %d alike; say with --leg which one the probe was on", r.name, align.ErrAmbiguous, found[0].Leg, found[1].Leg)
}

func (r *Reference) alignLeg(c calib.Capture) (Aligned, error) {
	evidence, state := dsp.BestEvidence(c.Signals)
	board := align.Board{TimeS: c.TimeS, On: dsp.States(evidence, c.TimeS, state), Breaks: slices.Sorted(slices.Values(c.Breaks)), Sensor: steppingSensor(c)}
	switch {
	case board.Sensor == nil:
		return Aligned{}, errors.New("the board has no sensor to calibrate; record kelvin, uee, coil or ic")
	case evidence == dsp.FromProbe:
		return Aligned{}, errors.New("the board's pulses cannot be found; record its gate or vce too")
	case evidence == dsp.FromVce:
		board.LateS = vceLateS
	}
	a, err := align.Find(board, &r.trace)
	if err != nil {
		return Aligned{}, err
	}
	summary := []string{fmt.Sprintf("%s holds %d of the board's %s.", r.name, a.Found, number.Count(a.Shots, "shot")),
		fmt.Sprintf("Offset %+.8f s: the board's turn-off at %.8f s is at its %.8f s (correlation %.4f).",
			a.BoardS-a.ReferenceS-r.originS, a.BoardS, a.ReferenceS+r.originS, a.Correlation)}
	if !math.IsNaN(a.ClockError) {
		summary = append(summary, fmt.Sprintf("Its clock differs from the board's by %+d ppm.", int(math.Round(1e6*a.ClockError))))
	}
	c.Signals = maps.Clone(c.Signals)
	c.Signals[protocol.RoleIRef], c.Name = a.CurrentA, ReferencePrefix+r.name
	return Aligned{withCurrentOnly(c, board.Breaks), summary}, nil
}

// ReferencePrefix starts the name by which a profile tells that a value came from an oscilloscope's capture.
const ReferencePrefix = "scope "

// steppingSensor is the sensor that follows a turn-off best. uee and a coil need integrating for that.
func steppingSensor(c calib.Capture) []float64 {
	for _, role := range []string{protocol.RoleIC, protocol.RoleKelvin} {
		if values := c.Signals[role]; values != nil && slices.Min(values) != slices.Max(values) {
			return values
		}
	}
	values, direct, perS := c.Signals[protocol.RoleCoil], 1.0, 0.0
	if c.Nominal.CoilTauS > 0 {
		perS = 1 / c.Nominal.CoilTauS
	}
	if values == nil {
		values, direct, perS = c.Signals[protocol.RoleUee], 0, 1
	}
	if values == nil {
		return nil
	}
	steps, area := make([]float64, len(values)), 0.0
	for n := 1; n < len(values); n++ {
		if part := (c.TimeS[n] - c.TimeS[n-1]) * (values[n] + values[n-1]) / 2; number.Finite(part) {
			area += part
		}
		steps[n] = direct*values[n] + perS*area
	}
	return steps
}

// withCurrentOnly leaves out the rows that have no i_ref.
func withCurrentOnly(c calib.Capture, breaks []int) calib.Capture {
	kept := calib.Capture{Name: c.Name, Leg: c.Leg, Nominal: c.Nominal, Signals: map[string][]float64{}}
	currentA := c.Signals[protocol.RoleIRef]
	for n, amps := range currentA {
		if math.IsNaN(amps) {
			continue
		}
		if _, broken := slices.BinarySearch(breaks, n); len(kept.TimeS) > 0 && (broken || math.IsNaN(currentA[n-1])) {
			kept.Breaks = append(kept.Breaks, len(kept.TimeS))
		}
		kept.TimeS = append(kept.TimeS, c.TimeS[n])
		for role, values := range c.Signals {
			kept.Signals[role] = append(kept.Signals[role], values[n])
		}
	}
	return kept
}

// Current fits the current sensors to probes that were on an oscilloscope.
func Current(options calib.CurrentOptions, tests ...Aligned) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		var captures []calib.Capture
		var summary []string
		for _, test := range tests {
			captures, summary = append(captures, test.Capture), append(summary, test.Summary...)
		}
		result, err := calib.FitCurrent(p, captures, options)
		if err != nil {
			return nil, err
		}
		result.Summary = append(summary, result.Summary...)
		const roughLeShare = 0.01
		if k := result.Profile.Params(captures[0].Leg, captures[0].Nominal).Kelvin; k.Calibrated && k.LeRelSigma > roughLeShare && k.TauS > 0 {
			result.Warnings = append(result.Warnings, "LE and the Kelvin filter's τ are rough, though the current rests mainly on their ratio, which is not; a longer shot, or the oscilloscope's high-resolution mode, settles them")
		}
		for _, c := range captures {
			if err := checkScale(p, result, c); err != nil {
				return nil, err
			}
		}
		return result, nil
	}
}

// checkScale looks for what timing cannot show: a wrong factor, or a like shot at another bus voltage. Either moves
// all sensors the same way. Beyond a factor of 2 from the board's own values it is refused.
func checkScale(old *calib.Profile, result *calib.Result, c calib.Capture) error {
	const refusedRatio, warnedSigmas, leastWarnedShare = 2.0, 3, 0.05
	now := result.Profile.Params(c.Leg, c.Nominal)
	commonRatio := func(p *calib.Profile) (ratio, relSigma float64) {
		was := p.Params(c.Leg, c.Nominal)
		ratios := slices.DeleteFunc([]float64{now.Kelvin.ReOhm / was.Kelvin.ReOhm, now.Kelvin.LeH / was.Kelvin.LeH, now.Coil.VPerA / was.Coil.VPerA,
			(1 + was.Direct.GainError) / (1 + now.Direct.GainError)}, func(r float64) bool { return !number.Finite(r) || r == 1 })
		if len(ratios) == 0 {
			return 1, 0
		}
		return min(max(1, slices.Min(ratios)), slices.Max(ratios)), max(was.Kelvin.RelSigma, was.Coil.RelSigma)
	}
	if ratio, _ := commonRatio(nil); (ratio > refusedRatio || ratio < 1/refusedRatio) && c.Nominal.RatedA > 0 {
		return fmt.Errorf("the reference reads about %.3g times what the board's sensors do; check the probe's factor, which must give amperes", 1/ratio)
	}
	if ratio, relSigma := commonRatio(old); math.Abs(ratio-1) > max(warnedSigmas*relSigma, leastWarnedShare) {
		warning := fmt.Sprintf("all sensors of leg %d move by %+.0f %% or more; check the probe's factor, and that the reference is of this very shot", c.Leg, 100*(ratio-1))
		result.Warnings = group.Add(result.Warnings, warning)
	}
	return nil
}
