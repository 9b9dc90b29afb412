package tui

import (
	"context"
	"slices"

	tea "charm.land/bubbletea/v2"
)

// Item is a source that the user may pick.
type Item struct {
	Title, Detail string
	// Demo gives the item the key d. The others get 1 to 9, and then letters.
	Demo bool
}

// Pick lists the items and returns the index of the one that the user picks, by its key or with the
// arrows and Enter. It returns −1 if the user quits or ctx ends.
func Pick(ctx context.Context, items []Item, options Options) (index int, err error) {
	terminal := newTerminal(options)
	p := newPicker(items, terminal.look)
	if err := terminal.run(ctx, p); err != nil || ctx.Err() != nil {
		return -1, err
	}
	return p.picked, nil
}

type picker struct {
	items          []Item
	keys           []string
	cursor, picked int
	canvas         canvas
	width, height  int
}

func newPicker(items []Item, l look) *picker {
	p := &picker{items: items, keys: make([]string, len(items)), picked: -1, canvas: canvas{look: l}}
	free := "123456789abcefghijklmnoprstuvwxyz"
	for n, item := range items {
		if item.Demo && !slices.Contains(p.keys, "d") {
			p.keys[n] = "d"
		} else if free != "" {
			p.keys[n], free = free[:1], free[1:]
		}
	}
	return p
}

func (p *picker) Init() tea.Cmd { return nil }

func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		p.width, p.height = msg.Width, msg.Height
	case tea.KeyPressMsg:
		if p.picked >= 0 || p.press(msg.String()) {
			return p, tea.Quit
		}
	}
	return p, nil
}

func (p *picker) press(key string) (done bool) {
	switch key {
	case "q", "esc", "ctrl+c":
		return true
	case "up":
		p.cursor = max(p.cursor-1, 0)
	case "down":
		p.cursor = clamp(p.cursor+1, 0, len(p.items)-1)
	case "enter":
		p.picked = min(p.cursor, len(p.items)-1)
	case "":
	default:
		p.picked = slices.Index(p.keys, key)
	}
	return p.picked >= 0
}

func (p *picker) View() tea.View {
	a := p.canvas.clear(p.width, p.height).padded()
	a.cutBottom(1).line(0, line{{"press a source's key", plain, 1}, {"↑↓ enter pick", plain, 2}, {"q quit", plain, 0}})
	a.cutTop(2).line(0, line{{"gatescope", strong, 1}, {"Which source?", plain, 0}})

	var lines []line
	if !slices.ContainsFunc(p.items, func(item Item) bool { return !item.Demo }) {
		lines = append(a.paragraph("No serial port was found. Plug the board in and start again, or name a source: gatescope SOURCE.", plain, a.w), nil)
	}
	cursorEnd := 0
	for n, item := range p.items {
		s := strong
		if n == p.cursor {
			s = selected
		}
		lines = append(lines, line{{text: a.pad(p.keys[n], 1), style: s}, {text: item.Title, style: s}})
		if item.Detail != "" {
			lines = append(lines, a.hanging(part{text: " "}, part{text: item.Detail}, a.w)...)
		}
		if n == p.cursor {
			cursorEnd = len(lines)
		}
	}
	a.lines(lines[max(cursorEnd-a.h, 0):])
	return tea.View{Content: p.canvas.String(), AltScreen: true}
}
