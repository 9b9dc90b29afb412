package source

import (
	"bytes"
	"context"

	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/protocol"
	"gatescope/record"
)

// maxFrameBytes is the longest frame on the wire, with room for its encoding.
const maxFrameBytes = 8300

// wire decodes what a board sends unasked: frames, or text lines for as long as no frame has come.
type wire struct {
	source *streamSource
	sink   Sink
	out    *rows.Writer

	decoder protocol.Decoder
	told    protocol.Counts // how much of the decoder's counts the sink has
	joining bool            // no frame has come since a live link was opened
	// unclosedBytes have come since the last zero, and longestPayload is of any frame so far.
	unclosedBytes, longestPayload int
	greeter                       greeter
	text                          *textLines
	hint                          boardHint
}

func newWire(s *streamSource, sink Sink, out *rows.Writer) *wire {
	w := &wire{source: s, sink: sink, out: out, greeter: greeter{source: s, sink: sink, out: &out.Stamper}}
	if s.live || s.kind == Text {
		w.text = newTextLines(s, out)
	}
	return w
}

func (w *wire) Connect(context.Context) {
	w.greeter.waiting, w.joining, w.unclosedBytes = true, w.source.live, 0
}

func (w *wire) Feed(chunk []byte) {
	w.greeter.limitWait()
	if !w.readsText() || w.source.live {
		w.decoder.Feed(chunk, w.frame)
	}
	w.unclosedBytes += len(chunk)
	if zero := bytes.LastIndexByte(chunk, 0); zero >= 0 {
		w.unclosedBytes = len(chunk) - zero - 1
	}
	if w.decoder.Counts().SwappedCRC > 0 {
		w.endText()
	}
	if w.text != nil {
		w.text.feed(chunk)
	}
	w.tellLoss()
	w.suggestBoard(chunk, false)
}

func (w *wire) suggestBoard(chunk []byte, isLast bool) {
	if w.decoder.Counts().Frames == 0 && !w.readsText() && w.source.options.board == nil {
		w.hint.take(chunk, isLast, w.out)
	}
}

func (w *wire) readsText() bool { return w.text != nil && w.text.recognised }

// endText stops reading text at the first frame. What was printed before that came from a boot loader.
func (w *wire) endText() {
	if w.text != nil {
		w.text.finish()
		w.text = nil
	}
}

func (w *wire) frame(frame protocol.Frame) {
	if w.mayBeHalfAFrame() || w.readsText() {
		counts := w.decoder.Counts()
		w.told.Damaged, w.told.DamagedBytes = counts.Damaged, counts.DamagedBytes
	}
	w.endText()
	w.joining, w.longestPayload = false, max(w.longestPayload, len(frame.Payload))
	w.tellLoss()
	entry := record.Parse(frame)
	if !entry.FromBoard() {
		w.sink.Entry(record.HostEntry(record.Loss{Reserved: 1}))
		return
	}
	w.greeter.frame(entry)
}

// mayBeHalfAFrame reports whether the damage so far may be just the frame that was under way when the link opened.
func (w *wire) mayBeHalfAFrame() bool {
	counts := w.decoder.Counts()
	return w.joining && counts.Damaged-w.told.Damaged <= 1 && counts.DamagedBytes-w.told.DamagedBytes <= maxFrameBytes && counts.SwappedCRC == w.told.SwappedCRC
}

func (w *wire) tellLoss() {
	counts := w.decoder.Counts()
	counts.Frames = 0
	if counts == w.told || w.mayBeHalfAFrame() {
		return
	}
	// To the decoder, text is damage.
	if !w.readsText() {
		w.greeter.lose(record.Loss{
			Frames: counts.Lost - w.told.Lost, Damaged: counts.Damaged - w.told.Damaged,
			DamagedBytes: counts.DamagedBytes - w.told.DamagedBytes, SwappedCRC: counts.SwappedCRC - w.told.SwappedCRC,
		})
	}
	w.told, w.joining = counts, false
}

// Disconnect counts an unfinished frame as damage, unless the user stopped the source.
func (w *wire) Disconnect(stopped bool) {
	const framingBytes = 16
	if !stopped || w.longestPayload == 0 || w.unclosedBytes > 2*w.longestPayload+framingBytes {
		w.decoder.Cut()
	}
	if w.text != nil {
		w.text.cut(stopped)
	}
	w.joining = false
	w.tellLoss()
	w.suggestBoard(nil, true)
	w.greeter.release()
	w.source.hello.Store(nil)
}

func (w *wire) Tick(idle, newProfile bool) {
	if w.text == nil {
		return
	}
	if newProfile {
		w.text.parser.SetFlags(w.source.options.flagNames())
	}
	w.text.tick(idle)
}

func (w *wire) Cadence() link.Cadence {
	switch {
	case w.greeter.greeted:
		return link.Heartbeat
	case w.text != nil && w.text.hasRows():
		return link.OwnPace
	}
	return link.NoData
}
