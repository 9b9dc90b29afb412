package calib

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/dsp/zth"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
	"gatescope/protocol"
)

const (
	maxTermKPerW = 1e3
	maxRthKPerW  = maxFosterStages * maxTermKPerW
	// agedShare above its first Rth is the usual end of a module's life.
	agedShare = 0.2
	// sameShare of Rth is how far a fit to the same load steps moves, since the loss depends a little on Tj.
	sameShare = 0.005
)

// foster is a thermal network. Only one that was measured has a sigma, which is that of its Rth.
type foster struct {
	rKPerW, tauS []float64
	sigmaKPerW   float64
	origin
}

func (f *foster) measured() bool { return f != nil && f.sigmaKPerW > 0 }

func (f *foster) rth() float64 { return floats.Sum(f.rKPerW) }

// growthFrom is the share by which a measured Rth lies above the first, or else 0.
func (f *foster) growthFrom(firstKPerW float64) float64 {
	if !f.measured() || firstKPerW == 0 || dsp.Round(f.rth(), 6) == firstKPerW {
		return 0
	}
	return f.rth()/firstKPerW - 1
}

func parseFoster(n tomldoc.Node) *foster {
	fields := n.Table("r_k_per_w", "tau_s", "sigma_k_per_w", "source", "date")
	f := &foster{
		rKPerW: fields["r_k_per_w"].Numbers(1, maxFosterStages, "K/W", 1e-9, maxTermKPerW),
		tauS:   fields["tau_s"].Numbers(1, maxFosterStages, "s", 1e-9, 1e5),
		origin: parseOrigin(fields),
	}
	if len(f.rKPerW) != len(f.tauS) {
		fields["tau_s"].Failf("needs one entry for each of r_k_per_w")
	}
	if sigma := fields["sigma_k_per_w"]; sigma.Content != nil {
		f.sigmaKPerW = sigma.Number("K/W", 0, maxRthKPerW)
	}
	return f
}

func (f *foster) write(out *bytes.Buffer, name string, table func(name string, from origin)) {
	if f == nil {
		return
	}
	table(name, f.origin)
	fmt.Fprintf(out, "r_k_per_w = %s\ntau_s = %s\n", tomlList(f.rKPerW...), tomlList(f.tauS...))
	if f.measured() {
		fmt.Fprintf(out, "sigma_k_per_w = %s\n", tomlNumber(f.sigmaKPerW))
	}
}

func (f *foster) rows(name string, firstKPerW float64) []Row {
	if f == nil {
		return nil
	}
	rows := []Row{{name, number.Format(f.rth(), "K/W"), "", safetext.Line(f.source), f.date}}
	if f.measured() {
		rows[0].Uncertainty = "±" + brief(100*f.sigmaKPerW/f.rth()) + " %"
	}
	if growth := f.growthFrom(firstKPerW); growth != 0 {
		rows = append(rows, Row{name + " against the first", fmt.Sprintf("%+.1f %%", 100*growth), "", rows[0].Source, f.date})
	}
	return rows
}

// repeats reports whether a network is another fit to the same data.
func (f *foster) repeats(old *foster) bool {
	if !old.measured() || old.source != f.source {
		return false
	}
	now, was := zth.NewNetwork(f.rKPerW, f.tauS), zth.NewNetwork(old.rKPerW, old.tauS)
	return !slices.ContainsFunc(append(slices.Clone(f.tauS), math.Inf(1)), func(timeS float64) bool {
		return math.Abs(now.At(timeS)-was.At(timeS)) > sameShare*old.rth()
	})
}

// Network is a measured Foster network for [SetNetwork].
type Network struct {
	RKPerW, TauS []float64
	SigmaKPerW   float64 // of Rth
	Source       string
	// ToAmbient marks one that includes the heat sink. It is kept to show ageing, and never added to t_case.
	ToAmbient bool
	// InService marks one that was fitted to the board's own losses, so that it is its own thermal baseline.
	InService bool
	// First makes its Rth the one from which ageing counts, as for a new module. The first measured one always is.
	First bool
}

// Networks lists the measured networks that are in force on a leg: that to the case, and that to ambient.
func (p *Profile) Networks(leg int) (networks []Network) {
	f := p.inForce(leg, protocol.Nominal{})
	for _, t := range []*foster{f.foster, f.ambient} {
		if t.measured() {
			networks = append(networks, Network{
				RKPerW: slices.Clone(t.rKPerW), TauS: slices.Clone(t.tauS), SigmaKPerW: t.sigmaKPerW, Source: t.source, ToAmbient: t == f.ambient,
			})
		}
	}
	return networks
}

// SetNetwork stores a leg's measured thermal network, and warns if its Rth has grown since the first.
func SetNetwork(p *Profile, leg int, nominal protocol.Nominal, n Network) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	if len(n.RKPerW) == 0 || len(n.RKPerW) != len(n.TauS) || !(n.SigmaKPerW > 0) {
		return nil, errors.New("a measured network needs a time constant for each resistance, and a sigma")
	}
	next := &foster{sigmaKPerW: dsp.Round(n.SigmaKPerW, 2), origin: today(n.Source)}
	for k := range n.RKPerW {
		next.rKPerW, next.tauS = append(next.rKPerW, dsp.Round(n.RKPerW[k], 5)), append(next.tauS, dsp.Round(n.TauS[k], 5))
	}
	firstKey := keyFirstRth
	r.Profile.edit(leg, func(s *section) {
		table := &s.foster
		if n.ToAmbient {
			table, firstKey = &s.ambient, keyFirstRthAmbient
		}
		if next.repeats(*table) {
			next = *table
			return
		}
		*table = next
		// A baseline scales the network, so the old one must not outlive it.
		if _, had := r.Profile.own(leg, keyBaseline); !n.ToAmbient && (had || n.InService) {
			s.values[keyBaseline] = value{number: 1, origin: next.origin}
		}
	})
	first, found := r.Profile.own(leg, firstKey)
	// The baseline that has just gone was taken on the healthy module, and may show that this one has aged.
	if was := p.inForce(leg, nominal); !found && !n.ToAmbient && was.foster != nil {
		baseline := was.settings[keyBaseline]
		if healthy := baseline.number * was.foster.rth(); next.growthFrom(healthy) > agedShare {
			first, found = fitted(healthy, 0, origin{"the thermal baseline", baseline.date}), true
			r.Profile.set(leg, firstKey, first)
		}
	}
	switch growth := next.growthFrom(first.number); {
	case !found || n.First:
		r.Profile.set(leg, firstKey, fitted(next.rth(), next.sigmaKPerW, next.origin))
	case growth > agedShare:
		r.warn("Rth has grown by %.0f %% since the first, %s, and the usual limit is %.0f %%. Renew the paste and check the mounting; "+
			"if it stays, the solder has aged. For a new module, give --first", 100*growth, number.Format(first.number, "K/W"), 100*agedShare)
	case growth < -agedShare:
		r.warn("Rth is %.0f %% below the first, %s, which would hide ageing. If the module or its cooling is new, give --first",
			-100*growth, number.Format(first.number, "K/W"))
	}
	return r.finish(p, leg, nominal)
}
