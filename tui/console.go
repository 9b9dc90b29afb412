package tui

import (
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/text/safetext"
)

// A terminal that does not mark a paste sends it as keys, faster than anyone types. So Enter waits
// for burstTime, and what follows it within that time shows that it was pasted.
const burstTime = 40 * time.Millisecond

const pastedLineEnd = "A pasted line end sends nothing, and what followed it is left out. Enter sends the line."

// consoleBench is a bench whose board may take lines of text.
type consoleBench interface {
	ConsoleRefusal() error
	SendLine(text string)
}

// consolePrompt types one line for the board, in the prompt.
type consolePrompt struct {
	*prompt
	model *model
	bench consoleBench
	// burst counts Enter and the keys that followed it at once. It is 0 between bursts.
	burst int
}

func (m *model) openConsole() {
	c := &consolePrompt{prompt: &prompt{label: "Send to the board:", hint: "enter send  esc cancel", entry: newEntry("")}, model: m}
	c.handle, m.prompt = c.refuse, c.prompt
	bench, isLive := m.bench.(consoleBench)
	if !isLive {
		c.problem = "A replay has no board to send to."
	} else if err := bench.ConsoleRefusal(); err != nil {
		c.problem = safetext.Line(err.Error())
	} else {
		c.bench, c.handle = bench, c.take
	}
}

// refuse swallows what is typed, so that a command's letters do not act as the screen's keys.
func (c *consolePrompt) refuse(msg tea.Msg) {
	if key, isKey := msg.(tea.KeyPressMsg); isKey && (key.Code == tea.KeyEscape || key.Code == tea.KeyEnter) {
		c.model.prompt = nil
	}
}

func (c *consolePrompt) take(msg tea.Msg) {
	key, isKey := msg.(tea.KeyPressMsg)
	paste, _ := msg.(tea.PasteMsg)
	switch {
	case c.burst > 0 && key.Code == tea.KeyEscape:
		c.endBurst()
		c.model.prompt = nil
	case c.burst > 0, isKey && key.String() == "enter":
		c.burst++
		burst := c.burst
		c.model.later(after(burstTime, doMsg(func() {
			if c.burst == burst {
				c.endBurst()
			}
		})))
	case key.Code == tea.KeyEscape:
		c.model.prompt = nil
	case isKey:
		c.entry.edit(key)
	default:
		if end := strings.IndexAny(paste.Content, "\r\n"); end >= 0 {
			paste.Content, c.problem = paste.Content[:end], pastedLineEnd
		}
		c.entry.edit(paste)
	}
}

func (c *consolePrompt) endBurst() {
	wasTyped := c.burst == 1
	if c.burst = 0; !wasTyped {
		c.problem = pastedLineEnd
		return
	}
	if c.model.prompt = nil; strings.TrimSpace(c.entry.text()) != "" {
		c.bench.SendLine(c.entry.text())
		c.model.open(eventsView)
	}
}
