package monitor

import (
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/wizard"
)

// Signals makes the workbench a [wizard.Signaller].
func (w workbench) Signals() (signals []wizard.Signal) {
	v, unlock := w.read()
	defer unlock()
	e := v.engine
	stale := w.live != nil && time.Since(w.live.run.Status().Activity.SamplesAt).Seconds() > freshestS(e)
	value := func(c *engine.Channel) float64 {
		if stale || v.behind(c) {
			return nan
		}
		return c.Last
	}
	for _, raw := range e.Channels {
		if raw.From != nil {
			continue
		}
		signal := wizard.Signal{Name: raw.Label(), Unit: raw.Unit, Value: value(raw)}
		for _, c := range e.Channels {
			if c.Role == "" || c != raw && c.From != raw {
				continue
			}
			use := wizard.Use{Value: value(c)}
			use.Role, use.Leg = c.Role, c.Leg
			if c != raw {
				use.Target = e.Map.Table()[use.Key()]
			}
			signal.Roles = append(signal.Roles, use)
		}
		signals = append(signals, signal)
	}
	return signals
}
