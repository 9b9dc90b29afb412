package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"gatescope/internal/source/board"
)

type boardsCommand struct {
	Preset string `arg:"" optional:"" help:"Print this preset's board file, as a start for your own."`
}

func (c *boardsCommand) Run(a *app) error {
	if c.Preset != "" {
		text, found := board.PresetText(c.Preset)
		if !found {
			return fmt.Errorf("there is no preset %.40q: choose from %s", c.Preset, strings.Join(board.Presets, ", "))
		}
		return a.print(text)
	}
	out := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, name := range board.Presets {
		text, _ := board.PresetText(name)
		summary, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
		fmt.Fprintf(out, "%s\t%s\n", name, summary)
	}
	return out.Flush()
}
