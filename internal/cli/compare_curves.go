package cli

import (
	"cmp"
	"fmt"
	"slices"

	"gatescope/internal/analysis/report"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/engine"
	"gatescope/protocol"
)

// curvePair gathers two sources that may be heating or cooling curves.
type curvePair struct {
	options    thermal.Options
	collectors [2]thermal.Collector
}

func (p *curvePair) observer(side int) engine.Observer {
	observer := p.collectors[side].Observer()
	if p.options.PowerW == 0 { // Only a source with nothing but temperatures can be a curve then.
		observer.Period = nil
	}
	return observer
}

// compare gives nil for sources that are no curves, unless --power says that they are.
func (p *curvePair) compare(sides [2]report.Compared) (*thermal.Comparison, error) {
	options, assumed := p.options, p.options.PowerW == 0
	// The paste lies beyond the case.
	options.PowerW, options.To = cmp.Or(options.PowerW, 1), cmp.Or(options.To, thermal.Ambient)
	var curves [2]thermal.Side
	for n, side := range sides {
		if assumed && slices.ContainsFunc(side.Engine.Channels, func(c *engine.Channel) bool { return c.Role != "" && protocol.RoleNamed(c.Role).Unit != "°C" }) {
			return nil, nil
		}
		m, err := p.collectors[n].Measure(options)
		switch {
		case err != nil && assumed:
			return nil, nil
		case err != nil:
			return nil, fmt.Errorf("%s: %w", side.Check.Source, err)
		}
		curves[n] = thermal.Side{Source: side.Check.Source, Measurement: m}
	}
	return thermal.Compare(curves[0], curves[1], assumed), nil
}
