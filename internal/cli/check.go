package cli

import (
	"io"
	"strings"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/source"
)

// defaultListen is how long check and report listen to a live board.
const defaultListen = 5 * time.Second

type checkCommand struct {
	JSON bool `help:"Write JSON, with an id for each finding."`

	listenFlags `embed:""`
}

// listenFlags are those of the commands that judge a source.
type listenFlags struct {
	Sources []string      `arg:"" name:"source" help:"A board or a file; or several files of one oscilloscope capture."`
	For     time.Duration `help:"Stop after this long, such as 30s. Without it: 5s of a live board, or the whole of a file." placeholder:"TIME"`

	sourceFlags `embed:""`
}

func (c *checkCommand) Run(a *app) error {
	watch := check.NewWatch(engine.Observer{})
	about, err := c.listen(a, watch.Engine)
	if err != nil {
		return err
	}
	result := watch.Judge(about)
	if c.JSON {
		err = a.printJSON(result)
	} else {
		_, err = io.WriteString(a.stdout, result.Text())
	}
	if err == nil && len(result.Findings) > 0 {
		return errFindings
	}
	return err
}

// listen runs the source through an engine, and says what it was.
func (f *listenFlags) listen(a *app, eng *engine.Engine) (check.Source, error) {
	src, err := f.open(a, f.Sources)
	if err != nil {
		return check.Source{}, err
	}
	defer src.Close()
	about, limit := check.Source{Name: src.Name(), Live: src.Live()}, f.For
	if link := run.Describe(src); !strings.HasPrefix(link.Port, "tcp://") {
		about.Baud = link.Baud
	}
	if src.Live() && limit == 0 {
		limit = defaultListen
	}
	stop := a.showListening(src, limit)
	err = a.estimate(src, eng, limit)
	stop()
	return about, err
}

// showListening gives progress by the clock to a source that has none of its own.
func (a *app) showListening(src source.Source, limit time.Duration) (stop func()) {
	if src.Finite() && src.Kind() != source.Table {
		return func() {}
	}
	start, done, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for ticks := time.Tick(terminalProgressEvery); ; {
			select {
			case <-done:
				return
			case <-ticks:
			}
			if seconds := time.Since(start).Seconds(); src.Live() {
				a.progress.show("listening: %.0f s of %v", seconds, limit)
			} else {
				a.progress.show("reading: %.0f s so far", seconds)
			}
		}
	}()
	return func() {
		close(done)
		<-stopped
		a.progress.clear()
	}
}
