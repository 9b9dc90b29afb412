package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"gatescope/internal/text/textfile"
	"gatescope/protocol"
	"gatescope/record"
	"gatescope/serial"
)

const (
	readBytes = 64 << 10
	// A live source slower than trickleBytes in trickleTime is read only every gatherTime, since
	// waking for each of a thousand small frames a second costs more than all their estimation.
	trickleBytes = 4 << 10
	trickleTime  = 100 * time.Millisecond
	gatherTime   = 20 * time.Millisecond
	// tickTime is how often a flowing source sees to what no bytes will announce.
	tickTime = 200 * time.Millisecond
	// maxFrameBytes is the longest frame on the wire, with room for its encoding.
	maxFrameBytes = 8300
)

// wireSource is a source of bytes as a board sends them.
type wireSource struct {
	About
	sender
	options  Options
	line     io.ReadCloser
	link     *serial.Link // nil unless the line can be reopened
	progress func(doneBytes int64)
}

func openFrames(_ context.Context, in *input) (Source, error) { return wireFile(in, in.whole()) }

func openLines(_ context.Context, in *input) (Source, error) {
	if in.flowing {
		return wireFile(in, in.whole())
	}
	return wireFile(in, textfile.NewReader(in.whole()))
}

func wireFile(in *input, content io.Reader) (Source, error) {
	if err := in.options.mapInStream(); err != nil {
		return nil, err
	}
	line := struct {
		io.Reader
		io.Closer
	}{content, in.rest}
	return &wireSource{About: in.About, options: in.options, line: line, progress: in.progress}, nil
}

func (s *wireSource) Close() { _ = s.line.Close() }

// wire turns bytes into entries: frames, or text lines for as long as no frame has come.
type wire struct {
	source *wireSource
	sink   Sink

	mu      sync.Mutex // between reads and ticks
	decoder protocol.Decoder
	told    protocol.Counts // how much of the decoder's counts the sink has
	joining bool            // no frame has come since a live link was opened
	// unclosedBytes have come since the last zero, and longestPayload is of any frame so far.
	unclosedBytes, longestPayload int
	stamper                       *stamper
	text                          *textLines
	silence                       silence
}

func (s *wireSource) Run(ctx context.Context, sink Sink) error {
	stop := context.AfterFunc(ctx, s.Close)
	defer stop()
	w := &wire{source: s, sink: sink, stamper: newStamper(s, sink), joining: s.live}
	if s.live || s.kind == Text {
		w.text = newTextLines(s, w.stamper)
	}
	if s.Flowing() {
		defer w.startTicking()()
	}
	for {
		err := w.read(ctx)
		stopped := ctx.Err() != nil || errors.Is(err, serial.ErrClosed)
		w.cut(stopped)
		switch {
		case stopped, errors.Is(err, io.EOF):
			return nil
		case !errors.Is(err, serial.ErrLost):
			return fmt.Errorf("cannot read %s: %w", s.name, err)
		}
		w.note(record.LinkLost, "lost "+s.link.Name())
		s.drop()
		if err := s.link.Reconnect(ctx); err != nil {
			return nil // It fails only when told to stop.
		}
		w.note(record.LinkBack, "reconnected to "+s.link.Name())
	}
}

func (w *wire) read(ctx context.Context) error {
	s, buffer := w.source, make([]byte, readBytes)
	onFrame := w.frame
	var total int64
	recent, since := 0, time.Now()
	for ctx.Err() == nil {
		n, err := s.line.Read(buffer)
		if n > 0 {
			w.feed(buffer[:n], onFrame)
			total += int64(n)
			if s.finite {
				s.progress(total)
			}
		}
		if err != nil {
			return err
		}
		if s.link == nil {
			continue
		}
		if time.Since(since) > trickleTime {
			recent, since = min(recent/2, 2*trickleBytes), time.Now()
		}
		if recent += n; recent < 2*trickleBytes && n < trickleBytes/4 {
			time.Sleep(gatherTime)
		}
	}
	return nil
}

func (w *wire) feed(chunk []byte, onFrame func(protocol.Frame)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sink.Heard(len(chunk))
	w.stamper.heard()
	if note, ended := w.silence.heard(w.stamper.now); ended {
		w.sink.Entry(record.HostEntry(note))
	}
	if !w.readsText() || w.source.live {
		w.decoder.Feed(chunk, onFrame)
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
}

func (w *wire) readsText() bool { return w.text != nil && w.text.recognised }

// endText is for the first frame: what was printed before it was a boot loader's.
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
	w.stamper.frame(entry)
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
		w.stamper.pass(record.HostEntry(record.Loss{
			Frames: counts.Lost - w.told.Lost, Damaged: counts.Damaged - w.told.Damaged,
			DamagedBytes: counts.DamagedBytes - w.told.DamagedBytes, SwappedCRC: counts.SwappedCRC - w.told.SwappedCRC,
		}))
	}
	w.told, w.joining = counts, false
}

// cut ends what was under way when the bytes stopped. Half a frame is no damage if the user stopped them.
func (w *wire) cut(stopped bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	const framingBytes = 16
	if !stopped || w.longestPayload == 0 || w.unclosedBytes > 2*w.longestPayload+framingBytes {
		w.decoder.Cut()
	}
	if w.text != nil {
		w.text.cut(stopped)
	}
	w.joining = false
	w.tellLoss()
	w.stamper.release()
	if w.silence.ongoing {
		w.sink.Entry(record.HostEntry(w.silence.note(w.source.options.Now(), "the board had been silent for %.1f s when reading ended")))
	}
	w.stamper.awaitHello()
	w.silence, w.joining, w.unclosedBytes = silence{}, w.source.live, 0
}

func (w *wire) note(kind record.NoteKind, text string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sink.Entry(record.HostEntry(record.Note{Kind: kind, Text: text}))
}

func (w *wire) startTicking() (stop func()) {
	stopped := make(chan struct{})
	var ticking sync.WaitGroup
	ticking.Go(func() {
		ticker := time.NewTicker(tickTime)
		defer ticker.Stop()
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
				w.tick()
			}
		}
	})
	return func() {
		close(stopped)
		ticking.Wait()
	}
}

func (w *wire) tick() {
	// The disk may be slow, and must not hold up the reads.
	profile, changed := w.source.options.Keeper.Changed()
	w.mu.Lock()
	defer w.mu.Unlock()
	if changed {
		w.sink.Entry(record.HostEntry(profile))
	}
	if w.text != nil {
		if changed {
			w.text.parser.Flags = w.source.options.flagNames()
		}
		w.text.tick(w.silence.idleTicks > 0)
	}
	w.silence.idleTicks++
	framed := w.stamper.greeted
	if (framed || w.text != nil && w.text.hasRows()) && w.silence.begins(framed) {
		w.sink.Entry(record.HostEntry(w.silence.note(w.source.options.Now(), "the board has gone silent: nothing has come for %.1f s")))
	}
}
