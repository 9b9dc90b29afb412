package check

import (
	"cmp"
	"fmt"
	"math"

	"gatescope/internal/engine"
	"gatescope/internal/text/number"
)

// A board that nobody listened to may send this many frames from its full buffer, before the gap to fresh ones.
const openingFrames = 16

// linkWatch follows the Engine's counts, to tell when each first rose.
type linkWatch struct {
	// atFirst and atLast are the counts at the first and the newest samples. Damage outside them is
	// boot text, or a frame that was under way when the port was opened or closed.
	atFirst, atLast engine.Counts
	started         bool
	// atOpening is the counts after a first gap that came within openingFrames.
	atOpening engine.Counts

	errorS, backwardsS, resetS, downS, missingS float64
	downs                                       int64
	firstDown, firstMissing                     string
}

func newLinkWatch() linkWatch {
	never := math.NaN()
	return linkWatch{errorS: never, backwardsS: never, resetS: never, downS: never, missingS: never}
}

func (k *linkWatch) follow(counts engine.Counts, atS float64) {
	if !k.started {
		k.atFirst, k.started = counts, true
	}
	if k.atLast = counts; k.atOpening.Lost == 0 && counts.Lost > 0 && counts.Frames <= openingFrames {
		k.atOpening = counts
	}
	mark := func(firstS *float64, holds bool) {
		if !holds {
			*firstS = math.NaN() // A later HELLO can show that it was a reset.
		} else if math.IsNaN(*firstS) {
			*firstS = atS
		}
	}
	mark(&k.errorS, counts.Lost > 0 || k.damaged() > 0)
	mark(&k.backwardsS, counts.Backwards > 0)
}

// damaged leaves out the cut frame and the boot text that each reset or unplug explains.
func (k *linkWatch) damaged() int64 {
	return max(0, k.atLast.Damaged-k.atFirst.Damaged-k.atLast.SwappedCRC-2*(k.atLast.Resets+k.downs))
}

func (k *linkWatch) note(e *engine.Engine, event engine.Event) {
	switch {
	case event.Severity != engine.Warning, e.Silence.Ongoing && event.Kind == engine.LinkEvent:
	case event.Kind == engine.FileEvent && k.firstMissing == "":
		k.missingS, k.firstMissing = e.NowS, event.Text
	case event.Kind == engine.LinkEvent && e.LinkDown == event.Text:
		if k.downs++; k.downs == 1 {
			k.downS, k.firstDown = e.NowS, event.Text
		}
	case event.Kind == engine.LinkEvent && math.IsNaN(k.resetS):
		k.resetS = e.NowS
	}
}

func (w *Watch) judgeLink(r *Result, source Source) {
	k, counts := &w.link, w.Engine.Counts
	if counts.MissingParts > 0 {
		r.add(wholeBoard, k.missingS, Finding{
			ID: RecordingDamaged, Title: "Parts of the recording are missing",
			Evidence: fmt.Sprintf("It is incomplete in %s. The first: %s.", number.Count(counts.MissingParts, "place"), k.firstMissing),
			Next:     "All the rest was read. If this is a copy, copy it again; if not, look at the disk and at how the recording ended.",
			Figures:  figures{"parts": float64(counts.MissingParts)},
		})
	}
	// One who joins a run is told of its board, which may have gone away before.
	away := counts.Frames == 0 && len(w.Engine.Channels) > 0 && (w.Engine.Silence.Ongoing || w.Engine.LinkDown != "")
	if !k.started && len(r.Findings) == 0 && !away {
		r.add(wholeBoard, math.NaN(), nothingUsable(w.Engine, source))
	}
	w.judgeSilence(r)
	if counts.Resets > 0 {
		r.add(wholeBoard, k.resetS, Finding{
			ID: BoardReset, Title: "The board was reset",
			Evidence: fmt.Sprintf("HELLO's boot number changed %s.", number.Times(counts.Resets)),
			Next:     "Opening the port resets some boards, such as an Arduino. Unless that or a person did it, look at its supply during switching, at its watchdog, and at its log before the reset.",
			Figures:  figures{"count": float64(counts.Resets)},
		})
	}
	if k.downs > 0 {
		stillDown := ""
		if w.Engine.LinkDown != "" {
			stillDown = ", and was down at the end"
		}
		r.add(wholeBoard, k.downS, Finding{
			ID: LinkLost, Title: "The link went down",
			Evidence: fmt.Sprintf("It went down %s%s. The first: %s.", number.Times(k.downs), stillDown, k.firstDown),
			Next:     "Check the plugs and the board's supply. If it happens while switching, use an isolated or optical link.",
			Figures:  figures{"count": float64(k.downs)},
		})
	}
	w.judgeErrors(r, source)
	if counts.LongLines > 0 && !r.has(LinkErrors) {
		r.add(wholeBoard, math.NaN(), Finding{
			ID: LinkErrors, Title: "Lines are too long to be read whole",
			Evidence: fmt.Sprintf("%s passed the limit of length, so values and faults at the end may have been missed.", number.Count(counts.LongLines, "line")),
			Next:     "Have the firmware print shorter lines, and check that each one ends in a line break.",
			Figures:  figures{"long_lines": float64(counts.LongLines)},
		})
	}
	if counts.Timeouts > 0 && counts.Rows > 0 && !r.has(LinkErrors) && !r.has(Silent) && !r.has(LinkLost) {
		r.add(wholeBoard, math.NaN(), Finding{
			ID: LinkErrors, Title: "The board leaves requests unanswered",
			Evidence: fmt.Sprintf("%s got no whole reply in time, beside %s of values. A short fault may have been missed.", number.Count(counts.Timeouts, "request"), number.Count(counts.Rows, "row")),
			Next:     "Check the cable, and that no other program asks the board. A slow board needs a longer timeout in its board file.",
			Figures:  figures{"timeouts": float64(counts.Timeouts)},
		})
	}
	if counts.Skipped > 0 {
		r.skip(skippedTopic, wholeBoard, number.Count(counts.Skipped, "frame")+" came too fast to be estimated")
	}
}

func (w *Watch) judgeSilence(r *Result) {
	s := w.Engine.Silence
	if s.Count == 0 {
		return
	}
	evidence := fmt.Sprintf("Nothing came for %.1f s, though the link stayed open", s.FirstLengthS)
	if s.Count > 1 {
		evidence += fmt.Sprintf(". That happened %s, for up to %.1f s", number.Times(s.Count), s.LongestS)
	}
	if s.Ongoing {
		evidence += ". It was still silent at the end"
	}
	r.add(wholeBoard, s.FirstS, Finding{
		ID: Silent, Title: "The board went silent", Evidence: evidence + ".",
		Next:    "Its firmware hung, or it lost power behind its adapter. Look at its watchdog and supply, and at its last log lines.",
		Figures: figures{"count": float64(s.Count), "length_s": s.FirstLengthS, "longest_s": s.LongestS},
	})
}

func (w *Watch) judgeErrors(r *Result, source Source) {
	k, counts := w.link, w.Engine.Counts // k is a copy, which may be changed
	// One short stretch of damage after the last samples is a frame that the end of a file has cut.
	const longestFrameBytes = 8300
	stretches, bytes := counts.Damaged-k.atLast.Damaged, counts.DamagedBytes-k.atLast.DamagedBytes
	if k.started && (stretches > 1 || stretches == 1 && source.Live || bytes > longestFrameBytes) {
		k.follow(counts, w.Engine.NowS)
	}
	lost := counts.Lost
	if source.Live && k.atOpening.Lost > 0 && k.atOpening.Lost == lost && k.atOpening.Damaged == k.atLast.Damaged {
		r.skip("The link at the start", wholeBoard, number.Count(lost, "frame")+" went missing just as the port was opened, as from a buffer that had filled before")
		return
	}
	if lost == 0 && k.damaged() == 0 || r.has(SwappedCRC) {
		return
	}
	share, damage := float64(lost)/float64(max(1, lost+counts.Frames)), number.Count(k.atLast.DamagedBytes-k.atFirst.DamagedBytes, "byte")+" arrived damaged"
	f := Finding{
		ID: LinkErrors, Title: "The link loses or damages frames",
		Evidence: fmt.Sprintf("%d of %d frames were lost (%s), and %s.", lost, lost+counts.Frames, percent(share), damage),
		Next:     "Use a shorter, shielded or isolated cable, away from the power loop, or a lower speed.",
		Figures:  figures{"lost_frames": float64(lost), "lost_share": share, "damaged": float64(k.damaged())},
	}
	switch {
	case k.damaged() == 0:
		f.Next = "Whole frames are gone, so a buffer overflowed: send less, use a faster link, or give the host less to do."
	case counts.Frames == 0:
		f.Title, f.Evidence = "The link damages lines", damage+"."
	case lost == 0 && stretches > 0:
		f.Evidence = fmt.Sprintf("%s, %d of them after the last good samples.", damage, bytes)
	}
	r.add(wholeBoard, k.errorS, f)
}

// nothingUsable tells silence from garbage, and both from a board that only introduces itself.
func nothingUsable(e *engine.Engine, source Source) Finding {
	counts := e.Counts
	speed, checkSpeed := "", "Check that the serial line behind it runs at the firmware's speed, with 8 data bits and no parity."
	if source.Baud > 0 {
		speed, checkSpeed = fmt.Sprintf(" at %d baud", source.Baud), "Give the firmware's speed with --baud, and its parity with --parity; the line must have 8 data bits."
	}
	switch {
	case counts.Frames > 0:
		return Finding{
			ID: NoSamples, Title: "The board sends no samples",
			Evidence: number.Count(counts.Frames, "valid frame") + " came, but none held a sample.",
			Next:     "Check that the firmware has started its ADCs. If it samples only during pulses, fire one during the check.",
			Figures:  figures{"frames": float64(counts.Frames)},
		}
	case e.OnlyPrints():
		return Finding{
			ID: NoSamples, Title: "The board prints text, but no values",
			Evidence: fmt.Sprintf("%s of readable text came, such as %s.", number.Count(e.Printed.Count, "line"), e.Printed.Quote()),
			Next:     "The link works. Have the firmware print a line of values again and again, as in ic:24.0 vce_on:2.01.",
			Figures:  figures{"lines": float64(e.Printed.Count)},
		}
	case counts.DamagedBytes > 0:
		return Finding{
			ID: Garbage, Title: "What comes is garbage, as from a wrong baud rate",
			Evidence: fmt.Sprintf("%s came%s, with no valid frame and no text row among them.", number.Count(counts.DamagedBytes, "byte"), speed),
			Next:     checkSpeed + " If the speed is right, this is another device, or a boot loader. Another maker's binary data needs the right --board: see `gatescope boards`.",
			Figures:  figures{"bytes": float64(counts.DamagedBytes)},
		}
	}
	next := "Check the board's power, that this is its port, and that its TX goes to RX. Some boards wait for --dtr on, and a controller that must be asked needs the right --board."
	if !source.Live {
		next = "Record again once the board is sending."
	}
	return Finding{ID: Silent, Title: "The source is silent", Evidence: "No data came from " + cmp.Or(source.Name, "it") + speed + ".", Next: next}
}
