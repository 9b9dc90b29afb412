package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// maxEdges is the most that is reported of one source.
const maxEdges = 10_000

// sweepFlags are those of a command that measures the edges of several sources.
type sweepFlags struct {
	Limits      string        `help:"Where the energy's integral starts and ends, in per cent of the rising and the falling quantity, such as 10-10; or gate, to start at the gate's edge as IEC 60747-9 does." default:"10-2"`
	Temperature []quantity    `help:"The module's temperature in °C, for sources with no t_ref or t_case. Give it once for all, or once for each." sep:"none" placeholder:"CELSIUS" unit:"°C"`
	For         time.Duration `help:"Stop after this long, such as 10s. Without it, a live source is read until Ctrl-C." placeholder:"TIME"`
	sourceFlags `embed:""`

	preferProbe bool
}

// sweep is the edges of some sources.
type sweep struct {
	tests   []dpt.Test
	limits  dpt.Limits
	hellos  []protocol.Hello // of the sources that are boards
	sources int
}

func (f *sweepFlags) measure(a *app, names []string) (*sweep, error) {
	limits, err := dpt.ParseLimits(f.Limits)
	if err != nil {
		return nil, err
	}
	s := &sweep{limits: limits}
	defer a.progress.clear()
	err = a.eachSource(names, f.options(a), func(src source.Source) error {
		tests, err := f.analyse(a, src, s)
		if tests = slices.DeleteFunc(tests, func(t dpt.Test) bool { return len(t.Edges) == 0 }); err == nil && len(tests) == 0 {
			err = dpt.ErrNoEdge
		}
		if err != nil {
			return fmt.Errorf("%s: %w", src.Name(), err)
		}
		for _, test := range tests {
			for n := 0; n < len(test.Edges) && len(f.Temperature) > 0; n++ {
				test.Edges[n].TempC = &f.Temperature[min(s.sources, len(f.Temperature)-1)].value
			}
		}
		s.tests, s.sources = append(s.tests, tests...), s.sources+1
		return nil
	})
	if err == nil && len(f.Temperature) > 1 && len(f.Temperature) != s.sources {
		err = fmt.Errorf("--temperature is given %s for %s; give it once for all, or once for each in their order",
			number.Times(len(f.Temperature)), number.Count(s.sources, "test"))
	}
	return s, err
}

// analyse takes a table's measured current as it is; any other current is the estimators'.
func (f *sweepFlags) analyse(a *app, src source.Source, s *sweep) (tests []dpt.Test, err error) {
	whole := source.CaptureOf(src)
	if whole == nil {
		return f.analyseStream(a, src, s)
	}
	captures, err := tableCaptures(src.Name(), whole)
	if err != nil {
		return nil, err
	}
	for _, capture := range captures {
		first := func(roles ...string) []float64 {
			if at := slices.IndexFunc(roles, func(role string) bool { return capture.Signals[role] != nil }); at >= 0 {
				return capture.Signals[roles[at]]
			}
			return nil
		}
		signals := dpt.Signals{
			TimeS: capture.TimeS, VceV: first(protocol.RoleVce), IcA: first(protocol.RoleIC, protocol.RoleIRef),
			Gate: first(protocol.RoleGate), TempC: first(protocol.RoleTRef, protocol.RoleTCase),
		}
		if signals.VceV == nil || signals.IcA == nil {
			continue
		}
		edges, err := dpt.Analyse(signals, s.limits)
		if err != nil && !errors.Is(err, dpt.ErrNoEdge) {
			return nil, err
		}
		tests = append(tests, dpt.Test{Source: src.Name(), Leg: capture.Leg, Edges: edges})
	}
	if len(tests) > 0 {
		return tests, nil
	}
	return f.analyseStream(a, src, s)
}

func (f *sweepFlags) analyseStream(a *app, src source.Source, s *sweep) ([]dpt.Test, error) {
	a, stop := a.stoppable()
	defer stop()
	search, eng := &dpt.Search{Source: src.Name(), Limits: s.limits, PreferProbe: f.preferProbe, MaxEdges: maxEdges, Stop: stop}, engine.New(engine.Observer{})
	search.Follow(eng)
	readErr := a.listenToTest(src, eng, f.For)
	tests, skipped, err := search.Results()
	switch {
	case err != nil:
		return nil, err
	case search.Overran():
		a.warn(fmt.Sprintf("%s: only the first %d edges are given; `gatescope export` has the energies of every period", src.Name(), maxEdges))
	case readErr != nil:
		return nil, readErr
	case len(tests) == 0:
		return nil, errNoPulseRoles(src, eng)
	}
	for _, skip := range skipped {
		a.warn(fmt.Sprintf("%s: leg %d has pulses between %.6g s and %.6g s that are left out: %v", src.Name(), skip.Leg, skip.FromS, skip.ToS, skip.Why))
	}
	if eng.HasHello {
		s.hellos = append(s.hellos, eng.Hello)
	}
	return tests, nil
}

func errNoPulseRoles(src source.Source, eng *engine.Engine) error {
	const need = "the analysis needs vce and ic on one leg"
	switch found := strings.Join(plain.ChannelNames(eng.Channels), ", "); {
	case found == "":
		return errors.New("found no channels; `gatescope check` says why")
	case src.Kind() == source.Table:
		return fmt.Errorf("%s, and the columns are %s. Name them with --map, as in --map vce=CH1,ic=CH3", need, found)
	default:
		return fmt.Errorf("%s (or kelvin, uee, coil or i_ref for ic), and the channels are %s", need, found)
	}
}
