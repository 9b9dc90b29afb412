package wizard

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
	"gatescope/internal/source/table"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// fileStep is a calibration from a file.
type fileStep struct {
	title, text string
	// sample, if set, stands in for a file in the demo.
	sample     []byte
	sampleText string
	fit        func(leg int, file calibrate.File) calibrate.Fit
	// other, if set, is another way to take the same file.
	other      *fileStep
	otherLabel string
}

func (c *calibration) tjTable() {
	step := fileStep{
		title: "Tj, from a table",
		text:  "Name a CSV file with the columns current_a, vce_v and tj_c: several currents, each at two temperatures or more, and not all near the crossover.",
		fit: func(leg int, file calibrate.File) calibrate.Fit {
			return calibrate.Points(leg, calib.FormAuto, table.Options{}, file)
		},
	}
	if demo := c.bench.Demo(); demo != nil {
		step.sample, step.sampleText = tracedTable(demo, c.leg, c.params().RatedA), "leave the name empty for a curve tracer's table of the simulated module."
	}
	c.askFile(step, []string{"", allLegs})
}

func tracedTable(demo Demo, leg int, ratedA float64) []byte {
	text := []byte("current_a,vce_v,tj_c\n")
	for _, tjC := range []float64{25, 75, 125, 150} {
		for _, share := range []float64{0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.1} {
			text = fmt.Appendf(text, "%.1f,%.3f,%g\n", share*ratedA, demo.TracerV(leg, share*ratedA, tjC), tjC)
		}
	}
	return text
}

func (c *calibration) device() {
	step := fileStep{
		title: "Device file",
		text:  "Name the module's transistordatabase JSON or PLECS XML file. It gives typical Vce(on) curves, ratings, switching energies and the Foster network. Follow it with one known point.",
		fit:   deviceFit(calib.DeviceOptions{}),
	}
	if demo := c.bench.Demo(); demo != nil {
		step.sample, step.sampleText = demo.DeviceFile(), "leave the name empty for the simulated module's file."
	}
	measured := func(row calib.Row) bool { return row.Name == surfaceRow && method(row) != "datasheet" }
	if c.params().Surface != nil && slices.ContainsFunc(c.rows(), measured) {
		whole := step
		step.text = "Name the module's transistordatabase JSON or PLECS XML file. It gives ratings, switching energies and the Foster network. The measured Vce(on) surface stays."
		step.fit, step.other, step.otherLabel = deviceFit(calib.DeviceOptions{KeepSurface: true}), &whole, "take its Vce(on) curves too"
	}
	c.askFile(step, []string{"", allLegs})
}

func deviceFit(options calib.DeviceOptions) func(int, calibrate.File) calibrate.Fit {
	return func(leg int, file calibrate.File) calibrate.Fit { return calibrate.Device(leg, options, file) }
}

const allLegs = "all"

func (c *calibration) askFile(step fileStep, texts []string) {
	page := snapshot.Page{Title: step.title, Text: []string{step.text}, Fields: []snapshot.Field{
		{Label: "File", Initial: safetext.Line(texts[0]), Path: true},
		{Label: "For leg (or all)", Initial: safetext.Line(texts[1])},
	}}
	if step.sample != nil {
		page.Text = append(page.Text, c.ifDemo(step.sampleText))
	}
	c.show(page, option{snapshot.KeyEnter, "read it", func(texts []string) error {
		leg, err := strconv.Atoi(texts[1])
		switch {
		case strings.EqualFold(texts[1], allLegs):
			leg = calib.AllLegs
		case err != nil || leg < 0 || leg >= protocol.MaxLegs:
			return fmt.Errorf("type all, or a leg's number from 0 to %d", protocol.MaxLegs-1)
		}
		if texts[0] == "" && step.sample == nil {
			return errors.New("type the file's name")
		}
		c.fitFile(step, leg, texts)
		return nil
	}}, c.back("back"))
}

func (c *calibration) fitFile(step fileStep, leg int, texts []string) {
	r := review{title: step.title, failed: c.retry(func() { c.askFile(step, texts) }), fit: func(p *calib.Profile) (*calib.Result, error) {
		if texts[0] == "" {
			return step.fit(leg, calibrate.File{Name: "the demo's sample", Data: step.sample})(p)
		}
		path := typedPath(texts[0])
		data, err := readFile(path)
		if err != nil {
			return nil, err
		}
		return step.fit(leg, calibrate.File{Name: filepath.Base(path), Data: data})(p)
	}}
	if step.other != nil {
		r.more = []option{goTo("t", step.otherLabel, func() { c.fitFile(*step.other, leg, texts) })}
	}
	c.run(r)
}

// typedPath does what a shell would for a name that was pasted or dragged in.
func typedPath(text string) string {
	text = strings.Trim(text, `"'`)
	if rest, atHome := strings.CutPrefix(text, "~/"); atHome {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return text
}

// readFile takes only a plain file: opening a port could reset a board, and a pipe could block.
func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) {
		whole, _ := filepath.Abs(path)
		return nil, fmt.Errorf("there is no file %s; check the name", whole)
	} else if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > calib.MaxDeviceBytes {
		return nil, fmt.Errorf("%s is not a plain file of at most %d MB", path, calib.MaxDeviceBytes>>20)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, calib.MaxDeviceBytes))
}
