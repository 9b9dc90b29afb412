package run

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
)

const (
	// The owner has maxConnections at once, and so have all others together, who thus cannot shut the owner out.
	maxConnections = 32
	// A request that has waited longer than staleAfter, as for a process that was stopped, is not carried out.
	staleAfter        = 2 * time.Second
	guestRequestBytes = 1 << 10
	// lastWordsWait is how long a viewer that does not read may hold up the end of the process.
	lastWordsWait = time.Second
	// What the run says of itself is looked at every publishEvery, and written again after republishEvery in any case.
	publishEvery, republishEvery = time.Second, time.Hour
)

// server answers on a run's socket.
type server struct {
	run      *Run
	past     *past
	listener *socket.Listener
	trips    int64 // under the estimator's lock

	owners, guests atomic.Int32
	busy           sync.WaitGroup
	outcome        socket.Answer
	saved          chan struct{} // closed once the files are, and the outcome is set
	ended          chan struct{} // closed once the hooks have ended too

	mu          sync.Mutex
	about       socket.About
	publishedAt time.Time
}

// Summary is the answer to [socket.Status].
type Summary struct {
	Status
	State  LinkState `json:"state"`
	Board  string    `json:"board"`
	Serial string    `json:"serial"`
	Frames int64     `json:"frames"`
	Lost   int64     `json:"lost"`
	Trips  int64     `json:"trips"`
}

// serve lets others find the run. One that cannot be found goes on all the same.
func (r *Run) serve(e *engine.Engine) {
	about := Describe(r.source)
	about.PID, about.Detached = cmp.Or(r.options.PID, os.Getpid()), r.options.Detached
	about.Output, about.Started = socket.Absolute(r.options.Output), time.Now()
	listener, err := socket.Listen(about, r.options.Share)
	if err != nil {
		if !errors.Is(err, socket.ErrUnsupported) {
			r.announce("nobody can join, list or stop this run: "+err.Error(), true)
		}
		return
	}
	s := &server{run: r, listener: listener, saved: make(chan struct{}), ended: make(chan struct{}), about: about, publishedAt: about.Started}
	if !about.Joined {
		s.past = r.keepPast(e)
	}
	r.Observe(engine.Observer{Trip: func(*engine.Trip) { s.trips++ }})
	r.server = s
}

// Detach notes that the run has no terminal any more, and which process now stands for it.
func (r *Run) Detach(pid int) {
	if r.server != nil {
		r.server.publish(func(about *socket.About) { about.PID, about.Detached = pid, true })
	}
}

func (s *server) start() {
	s.busy.Go(s.accept)
	go func() {
		for ticks := time.Tick(publishEvery); s.run.stopped.Err() == nil; <-ticks {
			now := Describe(s.run.source)
			s.publish(func(about *socket.About) {
				about.Port, about.USBSerial, about.Serial, about.Profile = now.Port, now.USBSerial, now.Serial, now.Profile
			})
		}
	}()
}

func (s *server) publish(change func(*socket.About)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.about
	change(&s.about)
	if s.about != before || time.Since(s.publishedAt) > republishEvery {
		s.publishedAt = time.Now()
		_ = s.listener.Publish(s.about) // What it said before still leads to the socket.
	}
}

// unlist lets the next command open the port, while this run's files are still being closed.
func (s *server) unlist() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listener.Close()
}

func (s *server) setOutcome(savedPath string, failure error) {
	if s.outcome = answerOf("", failure); savedPath != "" {
		s.outcome.Text = "saved " + socket.Absolute(savedPath)
	}
	close(s.saved)
}

func (s *server) pid() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.about.PID
}

// close tells whoever is connected how the run has ended.
func (s *server) close() {
	close(s.ended)
	done := make(chan struct{})
	go func() {
		s.busy.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(lastWordsWait):
	}
}

func answerOf(text string, err error) socket.Answer {
	if err != nil {
		return socket.Answer{Error: err.Error()}
	}
	return socket.Answer{Text: text}
}

func (s *server) accept() {
	const retryAfter = 100 * time.Millisecond // as when out of descriptors
	for {
		conn, isOwner, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(retryAfter)
			continue
		}
		open := &s.guests
		if isOwner {
			open = &s.owners
		}
		if open.Add(1) > maxConnections {
			_, _ = conn.Write(socket.Message(socket.TypeAnswer, socket.Answer{Error: fmt.Sprintf("the run has its limit of %d viewers: close one", maxConnections)}))
			conn.Close()
			open.Add(-1)
			continue
		}
		s.busy.Go(func() {
			defer open.Add(-1)
			s.answer(socket.NewConn(conn), isOwner)
		})
	}
}

func (s *server) answer(conn *socket.Conn, isOwner bool) {
	_ = conn.SetDeadline(time.Now().Add(socket.AnswerWait))
	request, err := receiveRequest(conn, isOwner)
	switch {
	case err != nil:
		_ = conn.Send(socket.TypeAnswer, answerOf("", err))
	case request.Op == socket.Stop:
		s.stop(conn, request.FromHook)
		return
	case request.Op == socket.Status:
		_ = conn.Send(socket.TypeAnswer, socket.Answer{})
		_ = conn.Send(socket.TypeStatus, s.summary())
	case request.Op.OnlyReads() && s.past != nil:
		s.stream(conn, request.Op == socket.Watch)
	default:
		if request.Op == socket.Record && s.run.Recorder.Status().Active {
			defer s.run.announce("a monitor that has joined stopped the recording, so nothing is recorded now: r there starts a new one", true)
		}
		_ = conn.Send(socket.TypeAnswer, answerOf(s.run.Do(request)))
	}
	conn.Close()
}

func receiveRequest(conn *socket.Conn, isOwner bool) (request socket.Request, err error) {
	maxBytes := guestRequestBytes
	if isOwner {
		maxBytes = socket.MaxRequestBytes
	}
	err = conn.Receive(socket.TypeRequest, &request, maxBytes)
	switch {
	case !isOwner && (err != nil || !request.Op.OnlyReads()):
		return request, errWatchOnly
	case err != nil:
		return request, err
	case request.Version != socket.Version:
		return request, errors.New("the run is another version of gatescope")
	case !request.Op.OnlyReads() && time.Since(request.Sent).Abs() > staleAfter:
		return request, errors.New("not done: the run was held up, and got the request too late")
	}
	return request, nil
}

var errWatchOnly = errors.New("not done: this run is shared for watching only")

// stop answers at once, and again when the files are closed. The connection ends with the process.
// One of the run's own hooks cannot wait for that, since the process waits for it.
func (s *server) stop(conn *socket.Conn, fromHook bool) {
	_ = conn.SetDeadline(time.Time{})
	_ = conn.Send(socket.TypeAnswer, socket.Answer{})
	s.run.Stop()
	if <-s.saved; fromHook {
		_ = conn.Send(socket.TypeEnd, s.outcome)
		conn.Close()
		return
	}
	<-s.ended
	_ = conn.Send(socket.TypeEnd, s.outcome)
	go func() {
		_, _ = io.Copy(io.Discard, conn)
		conn.Close()
	}()
}

// status is the run's, as it holds in any directory and as JSON can carry it.
func (s *server) status() Status {
	status := s.run.Status()
	status.Recording.Path = socket.Absolute(status.Recording.Path)
	if math.IsInf(status.Recording.DiskLeftS, 1) {
		status.Recording.DiskLeftS = -1
	}
	return status
}

// arrived undoes what the way through JSON took.
func (s *Status) arrived() {
	if s.Recording.DiskLeftS < 0 {
		s.Recording.DiskLeftS = math.Inf(1)
	}
}

func (s *server) summary() Summary {
	summary := Summary{Status: s.status()}
	summary.State, _ = summary.Activity.Judge(0)
	s.run.Inspect(func(e *engine.Engine) {
		summary.Board, summary.Serial = e.Hello.Board, e.Hello.Serial
		summary.Frames, summary.Lost, summary.Trips = max(e.Counts.Frames, e.Counts.Rows), e.Counts.Lost, s.trips
		if e.LinkDown != "" {
			summary.State = "reconnecting"
		}
	})
	return summary
}

// Summarise asks a run how it is doing.
func Summarise(run *socket.Run) (summary Summary, err error) {
	conn, _, err := run.Open(socket.Request{Op: socket.Status})
	if err != nil {
		return summary, err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(socket.AnswerWait))
	err = conn.Receive(socket.TypeStatus, &summary, socket.MaxRequestBytes)
	summary.arrived()
	return summary, err
}
