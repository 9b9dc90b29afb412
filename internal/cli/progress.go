package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/charmbracelet/x/term"
)

const (
	progressAfter = 700 * time.Millisecond
	// A terminal's line is rewritten; a log gets a new one, so less often.
	terminalProgressEvery = 200 * time.Millisecond
	logProgressEvery      = 5 * time.Second
)

// progress owns standard error, so that a warning never lands in the middle of its line.
type progress struct {
	mu       sync.Mutex
	out      io.Writer
	terminal bool
	stamped  bool // each line starts with the time of day
	next     time.Time
	width    int // of the line on the terminal
}

func newProgress(out *os.File) *progress {
	return &progress{out: out, terminal: term.IsTerminal(out.Fd()), next: time.Now().Add(progressAfter)}
}

// show prints a state of the work, unless the work is young or it has just done so.
func (p *progress) show(format string, values ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Before(p.next) {
		return
	}
	text := fmt.Sprintf(format, values...)
	if !p.terminal {
		p.next = now.Add(logProgressEvery)
		fmt.Fprintln(p.out, p.stamp()+text)
		return
	}
	fmt.Fprintf(p.out, "\r%-*s", p.width, text)
	p.next, p.width = now.Add(terminalProgressEvery), len(text)
}

// reading shows how far a file has been read. Its size is 0 if not known.
func (p *progress) reading(doneBytes, totalBytes int64) {
	if totalBytes > 0 {
		p.show("reading: %d %% of %.1f MB", min(100, 100*doneBytes/totalBytes), float64(totalBytes)/1e6)
	} else {
		p.show("reading: %.1f MB", float64(doneBytes)/1e6)
	}
}

// clear takes the line off the terminal, before results are printed.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.width > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.width, "")
		p.width = 0
	}
}

// ring sounds a terminal's bell.
func (p *progress) ring() {
	if p.terminal {
		fmt.Fprint(p.out, "\a")
	}
}

// toLog is called when standard error has become a detached run's log.
func (p *progress) toLog() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.terminal, p.stamped, p.width = false, true, 0
}

func (p *progress) println(text string) {
	p.clear()
	p.mu.Lock()
	text = p.stamp() + text
	p.mu.Unlock()
	fmt.Fprintln(p.out, text)
}

func (p *progress) stamp() string {
	if !p.stamped {
		return ""
	}
	return time.Now().Format(time.RFC3339) + " "
}
