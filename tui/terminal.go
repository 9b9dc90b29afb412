package tui

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/term"
)

// stuckAfter is how long a terminal that does not read may hold up the end of the screen.
const stuckAfter = time.Second

// terminal runs a screen, and counts the bytes sent to it.
type terminal struct {
	input   io.Reader
	output  io.Writer
	look    look
	job     Job
	titles  bool // it has a window whose title can be set
	written atomic.Int64
}

func newTerminal(options Options) *terminal {
	t := &terminal{input: options.Input, output: options.Output, look: lookOf(os.Getenv), job: options.Job}
	t.titles = !hardwareTerminal.MatchString(os.Getenv("TERM")) && os.Getenv("TERM") != "linux"
	if t.output == nil {
		t.output = os.Stdout
	}
	t.look.ascii = t.look.ascii || options.ASCII
	return t
}

var hardwareTerminal = regexp.MustCompile(`^(dumb|vt[0-9]+)(-|$)`)

// lookOf judges by the environment alone, because a terminal may never answer a query. An unset
// locale says nothing: that is how many SSH logins from a UTF-8 terminal arrive.
func lookOf(getenv func(string) string) look {
	locale := strings.ToLower(cmp.Or(getenv("LC_ALL"), getenv("LC_CTYPE"), getenv("LANG")))
	otherCharset := strings.Contains(locale, ".") && !strings.Contains(locale, "utf")
	name := getenv("TERM")
	old := hardwareTerminal.MatchString(name)
	// The Linux console reads UTF-8, but its fonts have no braille.
	noBraille := old || name == "linux" || name == "ansi"
	return look{
		ascii:      noBraille || otherCharset || locale == "c" || locale == "posix",
		monochrome: old || getenv("NO_COLOR") != "",
	}
}

func (t *terminal) run(ctx context.Context, screen tea.Model) error {
	s := &session{Model: screen, suspends: t.job != nil, titles: t.titles}
	for {
		ended, err := t.runOnce(ctx, s)
		if ended && s.title != "" {
			s.title = ""
			t.writeIfAble(restoreTitle)
		}
		if !ended || err != nil || ctx.Err() != nil || !s.suspended {
			return err
		}
		s.suspended = false
		t.job.Suspend(ctx, s.byKey)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // Being told to stop is no failure.
		}
	}
}

func (t *terminal) writeIfAble(sequence string) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = io.WriteString(t.output, sequence)
	}()
	select {
	case <-done:
	case <-time.After(stuckAfter):
	}
}

// runOnce runs a session until it quits or is suspended, and reports whether it has ended or is stuck on a terminal that does not read.
func (t *terminal) runOnce(ctx context.Context, s *session) (ended bool, failure error) {
	options := []tea.ProgramOption{
		tea.WithContext(ctx),
		tea.WithoutSignalHandler(),
		tea.WithFPS(framesPerS),
		tea.WithOutput(t.countedOutput()),
		tea.WithColorProfile(colorprofile.ANSI), // Detecting the profile may start a process.
		tea.WithWindowSize(80, 24),              // for an output that has no size of its own
	}
	if t.input != nil {
		options = append(options, tea.WithInput(t.input))
	}
	restoreModes := t.saveModes()
	program, done := tea.NewProgram(s, options...), make(chan error, 1)
	go func() {
		_, err := program.Run()
		done <- err
	}()
	var stops <-chan os.Signal
	if t.job != nil {
		stops = t.job.Stops()
	}
	for {
		select {
		case <-stops:
			go program.Send(stopMsg{})
		case err := <-done:
			if err != nil && ctx.Err() == nil {
				return true, fmt.Errorf("cannot use the terminal: %w", err)
			}
			return true, nil
		case <-ctx.Done():
			select {
			case <-done: //nolint:errcheck // The program was cancelled, which it reports as an error.
				return true, nil
			case <-time.After(stuckAfter):
				restoreModes()
				return false, nil
			}
		}
	}
}

// saveModes returns a function that brings back echo and line editing, without writing anything.
func (t *terminal) saveModes() (restore func()) {
	input := t.input
	if input == nil {
		input = os.Stdin
	}
	if file, ok := input.(term.File); ok {
		fd := file.Fd()
		if state, err := term.GetState(fd); err == nil {
			return func() { _ = term.Restore(fd, state) }
		}
	}
	return func() {}
}

func (t *terminal) countedOutput() io.Writer {
	counted := countedWriter{t.output, &t.written}
	if file, ok := t.output.(term.File); ok {
		return countedFile{file, counted}
	}
	return counted
}

type countedWriter struct {
	to    io.Writer
	count *atomic.Int64
}

func (w countedWriter) Write(data []byte) (int, error) {
	w.count.Add(int64(len(data)))
	return w.to.Write(data)
}

// countedFile keeps the descriptor in sight, from which Bubble Tea learns the window's size.
type countedFile struct {
	term.File
	counted countedWriter
}

func (f countedFile) Write(data []byte) (int, error) { return f.counted.Write(data) }
