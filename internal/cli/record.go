package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// recordGCPercent is above gcPercent, at which collecting took a tenth of the CPU for a fast board.
const recordGCPercent = 60

type recordCommand struct {
	Source    []string      `arg:"" help:"What to record."`
	Output    string        `short:"o" required:"" help:"The recording: a file that does not exist yet, a directory for files named by board and time, or - for standard output." placeholder:"FILE"`
	For       time.Duration `help:"Stop after this time, such as 10s or 8h." placeholder:"TIME"`
	TripFiles int           `help:"How many files trips may leave, beside the recording." placeholder:"N" group:"Recording"`
	Detach    bool          `help:"Go on in the background once the source is open; see the commands status and stop." group:"Unattended runs"`
	Wait      bool          `help:"If the port is not there yet, wait for it." group:"Unattended runs"`
	runFlags
	sourceFlags
}

func (c *recordCommand) Run(a *app) error {
	options, err := c.runOptions(c.Output)
	if err != nil {
		return err
	}
	if c.Detach && c.Output == "-" {
		return errors.New("a detached run has no standard output: name a file with -o")
	} else if c.Detach && !a.job.Detached {
		return passOn(a.job.StartDetached(slices.Contains(c.Source, "-")))
	}
	c.wait = c.Wait
	src, err := c.open(a, c.Source)
	if err != nil {
		return err
	}
	defer src.Close()
	if err := c.checkJoining(src); err != nil {
		return err
	}
	if holder := run.HolderOf(src); holder != nil {
		a.warn(fmt.Sprintf("joined %v: this recording ends when that run does", holder))
	}
	log := newRecordLog(a.progress)
	if c.Output != "-" {
		options.Recorder.Dir = cmp.Or(options.Recorder.Dir, filepath.Dir(c.Output))
	}
	options.For, options.EndOnFailure = c.For, true
	options.Recorder.TripFiles, options.Recorder.Announce = c.TripFiles, log.say
	options.Detached = c.Detach
	eng := engine.New(log.observer())
	held, err := run.NewRun(src, eng, eng, options)
	if err != nil {
		return err
	}
	rememberPort(src, a.warn)
	debug.SetGCPercent(recordGCPercent)
	// A log that has gone away must not end the recording.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	var leaving sync.WaitGroup
	if c.Detach {
		leaving.Go(func() { a.leaveOnceWritten(held) })
	} else if !src.Finite() && c.Output != "-" {
		log.lost, log.onLost = a.job.TerminalLost(), func() { a.leave(held, false) }
	}
	if src.Live() {
		log.stops = a.job.Stops()
	}

	go log.print(src, held)
	err = held.Complete(a.ctx)
	leaving.Wait()
	log.close()
	if err != nil {
		return err
	} else if a.ctx.Err() != nil && src.Finite() {
		return fmt.Errorf("interrupted before the end of %s, so %s has only a part of it", src.Name(), c.Output)
	}
	if err := c.sumUp(a, src, eng, held.Recorder.Saved(), log.trips); err != nil || !held.Tripped() {
		return err
	}
	c.metrics.AwaitScrape(a.ctx, a.sayIfAble)
	return errFindings
}

// leaveOnceWritten keeps the shell until the disk has taken a block, so that one that cannot is told of there.
func (a *app) leaveOnceWritten(held *run.Run) {
	const slowDiskWait = 5 * time.Second // as for a named pipe that nobody reads yet
	written := make(chan bool, 1)
	go func() { written <- held.Recorder.AwaitFirstWrite() }()
	select {
	case ok := <-written:
		if !ok {
			return
		}
	case <-time.After(slowDiskWait):
	}
	a.leave(held, true)
}

// leave goes on without a terminal. On purpose, it says so and gives the shell back.
func (a *app) leave(held *run.Run, onPurpose bool) {
	a.job.Leave(func(logPath string) {
		if !onPurpose {
			return
		}
		status, doing := held.Status(), "running"
		if status.Recording.Active {
			doing = strings.TrimSpace("recording " + status.Recording.Path)
		}
		held.Detach(os.Getpid())
		name := status.Source
		if held.HasJoined() {
			name = strconv.Itoa(os.Getpid()) // The source's name stands for the run that holds it.
		}
		a.sayIfAble(safetext.Line(fmt.Sprintf("%s in the background, as process %d; its log is %s", doing, os.Getpid(), logPath)),
			safetext.Line(fmt.Sprintf("`gatescope %s` shows it, and `gatescope stop %s` ends it", status.Source, name)))
	})
	a.progress.toLog()
	if onPurpose {
		a.job.Release()
	} else {
		held.Detach(a.job.PID())
		a.sayIfAble("the terminal was lost, and the run goes on")
	}
}

func (c *recordCommand) sumUp(a *app, src source.Source, eng *engine.Engine, savedPath string, tripCount int) error {
	n, unusable := eng.Counts, nothingUnderstood(src, eng)
	if n.Frames+n.Rows == 0 && unusable != nil {
		// The file is this run's own and holds nothing, and would only be in the way of the next try.
		if info, err := os.Lstat(savedPath); c.Output != "-" && err == nil && info.Mode().IsRegular() {
			_ = os.Remove(savedPath)
		}
		return unusable
	}
	trips := number.Count(tripCount, "trip")
	lines := []string{fmt.Sprintf("%s, %d lost, %d damaged; %s", number.Count(n.Frames, "frame"), n.Lost, n.Damaged, trips)}
	if n.Rows > 0 {
		lines[0] = number.Count(n.Rows, "row") + "; " + trips
	}
	problems := eng.ProfileWarnings()
	if unusable != nil {
		problems = append(problems, unusable.Error())
	}
	if ownS := eng.Trending.IntervalS; c.Trend > 0 && ownS > 0 && ownS != c.Trend.Seconds() {
		problems = append(problems, fmt.Sprintf("%s is a trend already, so its intervals stay at %s", src.Name(), number.Format(ownS, "s")))
	}
	if n.Skipped > 0 && c.Trend > 0 {
		problems = append(problems, fmt.Sprintf("estimation could not keep up, so the trends lack %d frames: lower the board's sample rate", n.Skipped))
	} else if n.Skipped > 0 {
		problems = append(problems, fmt.Sprintf("estimation could not keep up, and skipped %d frames. They are recorded: `gatescope check` on the file looks at them", n.Skipped))
	}
	for _, problem := range problems {
		lines = append(lines, "warning: "+safetext.Line(problem))
	}
	a.sayIfAble(lines...)
	return nil
}
