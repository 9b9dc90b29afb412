package board

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/record"
)

const (
	// A line on which nothing has come for quietTime is at rest. USB adapters hold bytes back for 16 ms.
	quietTime = 40 * time.Millisecond
	// After a time-out, a reply counts only if no other follows within confirmTime, since it may be the late one.
	confirmTime = 100 * time.Millisecond
	// The time-out does not count the time that up to so many bytes spend on the wire.
	maxAllowedBytes = 512
	// Modbus RTU parts its frames by 3.5 characters, and by no less than this.
	leastRTUPause = 1750 * time.Microsecond
	// A board that has never answered is pointed out after so many time-outs.
	timeoutsToWarn = 3
)

// phase says what the bytes that come belong to.
type phase int

const (
	opening    phase = iota // what waited in the port, and the answer to the flush
	between                 // no request is outstanding
	awaiting                // the reply
	conversing              // the answer to a console's line
)

// PollStatus is how polling goes.
type PollStatus struct {
	Every     time.Duration `json:"every"`
	RepliedAt time.Time     `json:"replied_at"` // zero before the first reply
	Timeouts  int64         `json:"timeouts"`
	// FaultSignal names the signal that carries the board's faults, if one does.
	FaultSignal string `json:"fault_signal,omitempty"`
}

// poller sends one request at a time. It runs beside the loop that reads, whose lock guards its fields.
type poller struct {
	*pollSettings
	decoder *Decoder
	loop    *link.Link
	wake    chan struct{}
	console chan consoleLine
	status  atomic.Pointer[PollStatus]
	// disconnected is closed when the present connection ends.
	disconnected atomic.Pointer[<-chan struct{}]

	phase      phase
	heardAt    time.Time
	heardBytes int  // since the request
	paused     bool // the reader knows that the line is at rest

	reply    []rows.Field
	replyAt  time.Time
	hasReply bool
	// unanswered are the requests whose late reply may be the next to come.
	unanswered []int
}

func newPoller(d *Decoder, loop *link.Link) *poller {
	p := &poller{pollSettings: d.board.poll, decoder: d, loop: loop, wake: make(chan struct{}, 1), console: make(chan consoleLine)}
	status := PollStatus{Every: p.every}
	if d.board.fault != nil {
		status.FaultSignal = d.board.fault.signal
	}
	p.status.Store(&status)
	loop.PollTime = p.every + p.timeout
	return p
}

// PollStatus is nil if the board is only listened to. Any goroutine may call it.
func (d *Decoder) PollStatus() *PollStatus {
	if !d.polls() {
		return nil
	}
	return d.poller.status.Load()
}

func (p *poller) start(ctx context.Context) {
	p.phase, p.hasReply, p.unanswered = opening, false, nil
	p.disconnected.Store(new(ctx.Done()))
	go p.run(ctx)
}

// heard reports whether the bytes are for the reader.
func (p *poller) heard(bytes int) bool {
	p.heardAt, p.heardBytes, p.paused = time.Now(), p.heardBytes+bytes, false
	select {
	case p.wake <- struct{}{}:
	default:
	}
	return p.phase != opening
}

// holdReply keeps the last of several, since those before it were late.
func (p *poller) holdReply(fields []rows.Field, at time.Time) {
	if p.phase == awaiting {
		p.reply, p.replyAt, p.hasReply = append(p.reply[:0], fields...), at, true
	}
}

func (p *poller) acceptReply() {
	if p.hasReply {
		status := *p.status.Load()
		status.RepliedAt, p.hasReply = time.Now(), false
		p.status.Store(&status)
		p.decoder.addToRow(p.reply, p.replyAt)
	}
}

// locked does nothing once the connection has ended, and reports whether it still lasts.
func (p *poller) locked(ctx context.Context, do func()) (connected bool) {
	p.loop.Locked(func() {
		if connected = ctx.Err() == nil; connected {
			do()
		}
	})
	return connected
}

// waitUntil asks for the time anew, under the lock, whenever bytes have come.
func (p *poller) waitUntil(ctx context.Context, until func() time.Time) {
	for {
		var left time.Duration
		if !p.locked(ctx, func() { left = p.nextLook(until) }) || left <= 0 {
			return
		}
		select {
		case <-ctx.Done():
		case <-p.wake:
		case <-time.After(left):
		}
	}
}

func (p *poller) nextLook(until func() time.Time) time.Duration {
	toRest := quietTime - time.Since(p.heardAt)
	if !p.paused && toRest <= 0 {
		p.paused = true
		p.decoder.reader.pause()
	}
	if p.paused {
		return time.Until(until())
	}
	return min(time.Until(until()), toRest)
}

// rest waits for least, and then until nothing has come for quiet, but no longer than most in all.
func (p *poller) rest(ctx context.Context, least, quiet, most time.Duration) {
	start := time.Now()
	p.waitUntil(ctx, func() time.Time { return start.Add(min(max(least, p.heardAt.Sub(start)+quiet), most)) })
}

func (p *poller) wireTime(bytes int) time.Duration {
	return time.Duration(bytes) * p.decoder.line.CharacterTime
}

func (p *poller) write(ctx context.Context, data []byte) error {
	err := ctx.Err()
	if err == nil {
		_, err = p.decoder.line.Writer.Write(data)
	}
	return err
}

func (p *poller) run(ctx context.Context) {
	for ctx.Err() == nil {
		p.open(ctx)
		// A write that fails may leave half a request in the board, so the flush comes again.
		for due := time.Now(); p.awaitTurn(ctx, due); {
			if time.Since(due) > p.every/2 {
				due = time.Now()
			}
			if due = due.Add(p.every); !p.poll(ctx, due) {
				break
			}
		}
	}
}

func (p *poller) open(ctx context.Context) {
	p.locked(ctx, func() { p.phase = opening })
	wait := quietTime
	for flush := p.decoder.board.Flush(); len(flush) > 0 && ctx.Err() == nil; p.rest(ctx, p.timeout, 0, p.timeout) {
		if p.write(ctx, flush) == nil {
			wait = p.timeout + p.wireTime(len(flush))
			break
		}
	}
	p.rest(ctx, wait, quietTime, wait+p.timeout)
}

// awaitTurn serves the console until a poll is due. It reports whether the connection is fit for one.
func (p *poller) awaitTurn(ctx context.Context, due time.Time) bool {
	select {
	case line := <-p.console:
		return p.converse(ctx, line) && p.sleepUntil(ctx, due)
	default:
		return p.sleepUntil(ctx, due)
	}
}

func (p *poller) sleepUntil(ctx context.Context, due time.Time) bool {
	for time.Now().Before(due) && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(due)):
		case line := <-p.console:
			if !p.converse(ctx, line) {
				return false
			}
		}
	}
	return ctx.Err() == nil
}

// poll makes one row of the replies to all requests. It reports false if a write failed.
func (p *poller) poll(ctx context.Context, nextDue time.Time) (written bool) {
	defer p.locked(ctx, p.endRow)
	for request := range max(1, len(p.decoder.board.modbus.reads)) {
		again, err := p.exchange(ctx, request, nextDue)
		if again {
			_, err = p.exchange(ctx, request, nextDue)
		}
		if err != nil {
			return false
		}
	}
	return true
}

func (p *poller) endRow() {
	if len(p.decoder.row) > 0 {
		p.loop.Replied()
		p.decoder.endRow()
	}
}

// exchange sends a request and takes its reply. It says so if the reply may have been another request's.
func (p *poller) exchange(ctx context.Context, n int, nextDue time.Time) (again bool, err error) {
	if p.isRTU() {
		p.rest(ctx, 0, max(p.wireTime(7)/2, leastRTUPause), p.timeout)
	}
	var request []byte
	p.locked(ctx, func() {
		p.phase = between
		request = p.decoder.reader.ask(n)
		p.phase, p.heardBytes, p.hasReply = awaiting, 0, false
	})
	if err = p.write(ctx, request); err == nil {
		sentAt := time.Now().Add(p.wireTime(len(request)))
		p.waitUntil(ctx, func() time.Time { return p.endOfWait(sentAt, nextDue) })
	}
	replied := false
	p.locked(ctx, func() { replied, again = p.conclude(n) })
	if !replied {
		// What comes now is late, and must be over before the next request.
		p.rest(ctx, min(p.timeout, time.Second), quietTime, 2*p.timeout)
	}
	return again, err
}

func (p *poller) isRTU() bool {
	reader, isModbus := p.decoder.reader.(*modbusReader)
	return isModbus && !reader.isTCP
}

func (p *poller) endOfWait(sentAt, nextDue time.Time) time.Time {
	deadline := sentAt.Add(p.timeout + p.wireTime(min(p.heardBytes, maxAllowedBytes)))
	switch {
	case !p.hasReply:
		return deadline
	case len(p.unanswered) > 0:
		return earliest(p.heardAt.Add(confirmTime), deadline)
	case p.decoder.board.Protocol == Lines:
		// Text has no checksum. The time until the next poll can still show a number too many.
		return earliest(p.heardAt.Add(quietTime), nextDue, deadline)
	}
	return time.Time{}
}

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func (p *poller) conclude(n int) (replied, again bool) {
	if !p.hasReply {
		p.decoder.reader.pause()
	}
	if p.phase = between; !p.hasReply {
		p.countTimeout(n)
		return false, false
	}
	again = p.isRTU() && slices.ContainsFunc(p.unanswered, func(other int) bool { return p.decoder.board.modbus.mayBeConfused(n, other) })
	p.unanswered, p.hasReply = nil, !again
	p.acceptReply()
	return true, again
}

func (p *poller) countTimeout(n int) {
	if !slices.Contains(p.unanswered, n) {
		p.unanswered = append(p.unanswered, n)
	}
	status := *p.status.Load()
	status.Timeouts++
	p.status.Store(&status)
	p.decoder.writer.Send(record.HostEntry(record.Loss{Timeouts: 1}))
	if status.RepliedAt.IsZero() && status.Timeouts == timeoutsToWarn {
		p.decoder.warnOfNoReply()
	}
	if p.decoder.joining {
		p.decoder.tellDamage()
	}
}
