package cli

import (
	"strings"

	"github.com/alecthomas/kong"

	"gatescope/internal/cli/usage"
	"gatescope/internal/sim"
	"gatescope/internal/source/board"
	"gatescope/serial"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (c *completionCommand) Run(a *app) error {
	return a.print(usage.Scripts[c.Shell])
}

// completeWordsCommand answers the completion scripts.
type completeWordsCommand struct {
	Words []string `arg:"" optional:""`
}

func (c *completeWordsCommand) Run(a *app, line *kong.Context) error {
	return a.print(strings.Join(append(usage.Complete(line.Model, c.Words, completionChoices), ""), "\n"))
}

func completionChoices(name string) (choices []string) {
	switch name {
	case "scenario":
		for _, scenario := range append(sim.Scenarios(), sim.Controllers...) {
			choices = append(choices, scenario.Name)
		}
	case "board", "preset":
		choices = board.Presets
	case "source":
		ports, _ := serial.List()
		for _, port := range ports {
			choices = append(choices, port.Name)
		}
		choices = append(choices, "demo")
	}
	return choices
}

type manualCommand struct{}

func (*manualCommand) Run(a *app, line *kong.Context) error {
	return a.print(usage.Manual(line.Model, Version()))
}
