package check

// Onset is a fault that a rule has confirmed. A cause that is found later may still hide it.
type Onset struct {
	// Number tells the onsets of a Watch apart.
	Number int
	// AtS is when it began. For a fault of one instant, such as a peak, it is when it was worst.
	AtS float64
	// Size is that of such a worst instant, and else zero.
	Size float64

	track *track
}

// Finding describes the fault as it stands now.
func (o Onset) Finding() Finding {
	k := o.track
	f := k.worst.describe()
	f.ID, f.Channel, f.Polarity = k.id, k.channel, k.polarity
	if leg := k.leg; leg != wholeBoard {
		f.Leg = &leg
	}
	return f
}

// Onsets yields the faults confirmed so far. It is cheap, for whoever must keep their samples in time.
func (w *Watch) Onsets(yield func(Onset) bool) {
	for n, k := range w.tracker.tracks {
		if len(k.episodes) == 0 || k.rule.learned {
			continue
		}
		o := Onset{Number: n, AtS: k.episodes[0].fromS, track: k}
		if k.worst.fromS == k.worst.toS {
			o.AtS, o.Size = k.worst.fromS, k.worst.size
		}
		if !yield(o) {
			return
		}
	}
}
