package board

import "bytes"

// sizedFrames finds frames whose length is known. After a false start it goes on at the next byte,
// so noise costs only the frames that it hit.
type sizedFrames struct {
	frameReader
	lastSize int // of the last good frame
}

type verdict int

const (
	noFrame verdict = iota
	unfinished
	intact
)

func (r *sizedFrames) ask(int) []byte {
	r.end()
	return r.request
}

func (r *sizedFrames) feed(chunk []byte) {
	r.add(chunk)
	r.scan(false)
}

func (r *sizedFrames) pause() { r.scan(true) }

func (r *sizedFrames) end() {
	r.scan(true)
	r.out.damage(len(r.buffer))
	r.consume(len(r.buffer))
}

// scan takes the buffer's frames. With paused, no more bytes are expected soon.
func (r *sizedFrames) scan(paused bool) {
	at := 0
	for at < len(r.buffer) {
		size, found := r.frameAt(at)
		next := at + 1
		switch {
		case found == unfinished:
			next = r.frameBehind(at, size, paused)
		case found == intact && !r.checksum.isStrong():
			next = r.betterStart(at, size, paused)
		case found == intact:
			next = at
		case len(r.request) > 0 && bytes.HasPrefix(r.buffer[at:], r.request) && !bytes.HasPrefix(r.buffer[at:], r.sync):
			at += len(r.request) // an echo
			continue
		}
		if next < 0 {
			break
		}
		if next > at {
			r.out.damage(next - at)
			at = next
			continue
		}
		frame := r.buffer[at : at+size]
		if at += size; r.fits(len(r.payload(frame))) {
			r.lastSize = size
		}
		r.take(frame, r.cameAt(at))
	}
	r.consume(at)
}

// frameAt returns the size of the frame that starts at a place, once that is known.
func (r *sizedFrames) frameAt(at int) (size int, found verdict) {
	data := r.buffer[at:]
	if !startsLike(data, r.sync) {
		return 0, noFrame
	}
	if len(data) < r.headBytes() {
		return 0, unfinished
	}
	length := r.fixedBytes + int(r.unsigned(data[len(r.sync):r.headBytes()]))
	size = length + r.overheadBytes()
	switch {
	case length == 0 || length > maxPayloadBytes:
		return 0, noFrame
	case len(data) < size:
		return size, unfinished
	case !r.isIntact(data[:size]):
		return 0, noFrame
	case r.checksum.isStrong() || bytes.Equal(data[:size], r.request):
		return size, intact
	}
	// A weak checksum needs the support of a length that fits, or for another message of the sync.
	if isOurs := bytes.HasPrefix(r.payload(data[:size]), r.id); isOurs && !r.fits(length) || !isOurs && len(r.sync) == 0 {
		return 0, noFrame
	}
	return size, intact
}

func (r *sizedFrames) syncAt(at int) bool { return bytes.HasPrefix(r.buffer[at:], r.sync) }

// frameBehind finds a frame that a false length would hold up. It returns −1 to wait for more bytes.
func (r *sizedFrames) frameBehind(start, size int, paused bool) int {
	if r.lengthBytes == 0 || size == r.lastSize && !paused {
		return -1
	}
	for at := start + 1; at < len(r.buffer); at++ {
		inner, found := r.frameAt(at)
		if found != intact {
			continue
		}
		isLast := paused && at+inner == len(r.buffer)
		if r.checksum.isStrong() || inner == r.lastSize || isLast || len(r.sync) > 0 && r.syncAt(at+inner) {
			return at
		}
	}
	return -1
}

// betterStart doubts a frame with a weak checksum or none, if another frame starts within it. That is what
// a cut frame before a whole one looks like. It returns the start to believe, or −1 to wait for more bytes.
func (r *sizedFrames) betterStart(start, size int, paused bool) int {
	end := start + size
	for at := start + 1; at < end && len(r.sync) > 0; at++ {
		if r.buffer[at] != r.sync[0] {
			continue
		}
		inner, found := r.frameAt(at)
		if found == noFrame || found == unfinished && (paused || inner > max(size, r.lastSize)) {
			continue
		}
		_, following := r.frameAt(end)
		switch {
		case found == intact && inner == r.lastSize && size != r.lastSize:
			return at
		case following == intact:
			return start
		case !paused && (found == unfinished || following == unfinished || r.mayYetSync(at+inner)):
			return -1
		case r.checksum.bytes > 0 && at+inner > end, r.syncAt(at + inner), at+inner == len(r.buffer) && end < len(r.buffer):
			return at
		}
	}
	return start
}

func (r *sizedFrames) mayYetSync(at int) bool {
	return !r.syncAt(at) && startsLike(r.buffer[at:], r.sync)
}
