package wizard

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// keyConfirm is the only key that acts on power hardware.
const keyConfirm = "y"

// dialogue is what all pages share: the one on show, what its keys do, and what it waits for.
type dialogue struct {
	bench Bench
	leg   int
	now   func() time.Time

	page    snapshot.Page
	options []option
	poll    func() // runs before each look at the page, until the next page
	release func() // runs when the page is left
}

// option is a choice with its effect. An error stays on the page as its problem.
type option struct {
	key, label string
	do         func(fields []string) error
}

func goTo(key, label string, next func()) option {
	return option{key, label, func([]string) error {
		next()
		return nil
	}}
}

func (d *dialogue) show(page snapshot.Page, options ...option) {
	if d.release != nil {
		d.release()
	}
	page.ID = d.page.ID + 1
	for _, o := range options {
		page.Choices = append(page.Choices, snapshot.Choice{Key: o.key, Label: o.label})
	}
	page.Text = slices.DeleteFunc(slices.Clone(page.Text), func(text string) bool { return text == "" })
	for n, text := range page.Text {
		page.Text[n] = safetext.Line(text)
	}
	d.page, d.options, d.poll, d.release = page, options, nil, nil
}

func (d *dialogue) complain(err error) {
	const mostRunes = 310 // four lines
	d.page.Problem = sentence(safetext.Short(err.Error(), mostRunes))
}

// sentence ends a message with a full stop. Its first word may be a role or a file's name, so it stays as it is.
func sentence(text string) string { return strings.TrimSuffix(text, ".") + "." }

func (d *dialogue) Page() snapshot.Page {
	if d.poll != nil {
		d.poll()
	}
	return d.page
}

func (d *dialogue) Choose(key string, fields []string) {
	at := slices.IndexFunc(d.options, func(o option) bool { return o.key == key })
	if at < 0 {
		return
	}
	texts := make([]string, len(d.page.Fields))
	for n := range min(len(fields), len(texts)) {
		texts[n] = strings.TrimSpace(fields[n])
	}
	if err := d.options[at].do(texts); err != nil {
		d.complain(err)
	}
}

func (d *dialogue) end() { d.show(snapshot.Page{Done: true}) }

var errNoBoard = errors.New("the board has sent no HELLO yet; check the link")

func (d *dialogue) hello() protocol.Hello {
	hello, _ := d.bench.Hello()
	return hello
}

func (d *dialogue) hasRole(roles ...string) bool {
	return slices.ContainsFunc(d.hello().Channels, func(c protocol.Channel) bool {
		return c.Leg == d.leg && slices.Contains(roles, c.Role)
	})
}

func (d *dialogue) title(what string) string { return fmt.Sprintf("%s, leg %d", what, d.leg) }

// confirm shows what a command will do, and calls send if the user agrees. That must leave the page,
// unless it sends nothing, so that each command needs a confirmation of its own.
func (d *dialogue) confirm(page snapshot.Page, label string, send func() error, others ...option) {
	asked := d.hello()
	page.Danger = true
	d.show(page, append([]option{{keyConfirm, label, func([]string) error {
		if now := d.hello(); now.Serial != asked.Serial || now.Boot != asked.Boot {
			return errors.New("nothing was sent, since the board has been reset or changed; go back and start again")
		}
		return send()
	}}}, others...)...)
}

// typed reads a field's number, which must lie between two bounds.
func typed(field snapshot.Field, text string, low, high float64) (float64, error) {
	if text == "" {
		return 0, fmt.Errorf("%s is empty; type a number", field.Label)
	}
	x, err := number.ParseIn(text, field.Unit)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", field.Label, err)
	}
	if x < low || x > high {
		return 0, fmt.Errorf("%s is %s, but must lie between %s and %s", field.Label,
			number.Format(x, field.Unit), number.Format(low, field.Unit), number.Format(high, field.Unit))
	}
	return x, nil
}

// initial is a field's first text: empty for a value that is not known.
func initial(x float64) string {
	switch {
	case !(x > 0 || x < 0):
		return ""
	case x > 1e-12 && x < 0.1:
		return strings.NewReplacer("µ", "u", "H", "", " ", "").Replace(plain.Trimmed(x, "H"))
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}
