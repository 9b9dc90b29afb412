package monitor

import (
	"slices"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/wizard"
	"gatescope/internal/source/rolemap"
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
			use := wizard.Use{Entry: rolemap.Entry{Role: c.Role, Leg: c.Leg}, Value: value(c)}
			if at := slices.IndexFunc(e.Map, func(m rolemap.Entry) bool { return m.Key() == use.Key() }); at >= 0 && c != raw {
				use.Target = e.Map[at].Target
			}
			signal.Roles = append(signal.Roles, use)
		}
		signals = append(signals, signal)
	}
	return signals
}
