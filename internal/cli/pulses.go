package cli

import (
	"fmt"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/text/safetext"
)

type pulsesCommand struct {
	Sources    []string `arg:"" name:"source" help:"Captures with vce and a current; or the files of one capture, one for each channel."`
	JSON       bool     `name:"json" help:"Print JSON." xor:"format"`
	CSV        bool     `name:"csv" help:"Print a row for each edge, with the JSON's keys as columns." xor:"format"`
	sweepFlags `embed:""`
}

func (c *pulsesCommand) Run(a *app) error {
	if err := c.checkProfile(); err != nil {
		return err
	}
	s, err := c.measure(a, c.Sources)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return a.printJSON(dpt.Rows(s.tests))
	case c.CSV:
		return dpt.WriteCSV(a.stdout, dpt.Rows(s.tests))
	}
	var blocks []string
	for _, test := range s.tests {
		blocks = append(blocks, fmt.Sprintf("%s, leg %d, limits %v %%\n\n%s", safetext.Line(test.Source), test.Leg, s.limits, dpt.Table(test.Edges)))
	}
	return a.print(strings.Join(blocks, "\n"))
}
