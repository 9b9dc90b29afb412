package cli

import (
	"fmt"
	"os"
	"slices"

	"gatescope/calib"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/safetext"
)

// runsElsewhere are the runs on this board that take its profile from another file, as the service does.
func (c *chosenProfile) runsElsewhere() []*socket.Run {
	return slices.DeleteFunc(nearRuns(), func(held *socket.Run) bool {
		return held.Joined || c.serial == "" || held.Serial != c.serial || held.Profile == "" || socket.SamePath(held.Profile, c.path)
	})
}

// startFromRun takes the service's profile if that is newer than the user's, so that handing the
// outcome over loses none of the service's values.
func (c *chosenProfile) startFromRun() {
	own, ownErr := os.Stat(c.path)
	for _, held := range c.elsewhere {
		theirs, err := os.Stat(held.Profile)
		if held.Unit == "" || err != nil || !theirs.Mode().IsRegular() || ownErr == nil && !theirs.ModTime().After(own.ModTime()) {
			continue
		}
		if profile, err := calib.Load(held.Profile); err == nil {
			c.Profile, c.origin = profile, safetext.Line(held.Profile)
		}
	}
}

// handOver says how a saved profile reaches a run. It is left to the user, since the path is another process's word.
func handOver(held *socket.Run, savedPath string) string {
	command := "cp"
	if held.Owner != "" {
		command = "sudo install -D -m 644"
	}
	return fmt.Sprintf("This is NOT yet in force in %v, which reads another file. It takes effect there within a second of:\n  %s %s %s",
		held, command, safetext.ShellWord(socket.Absolute(savedPath)), safetext.ShellWord(held.Profile))
}
