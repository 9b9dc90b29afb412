// Package tomldoc reads a TOML file as people write and save it: in any encoding, with keys in any letter
// case, and with numbers such as 2,5 or 28.5u. An error names the line, and what a misspelt key may have meant.
package tomldoc

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/spelling"
	"gatescope/internal/text/textfile"
)

// MaxBytes is the size of the largest document.
const MaxBytes = 1 << 20

const (
	maxNesting = 8
	maxKeys    = 10000
)

// typedValue is a line whose value is a number as people type it, such as 2,5e-5 or 28.5u.
var typedValue = lazyregexp.New(`(?m)^([ \t]*[\w.]+[ \t]*=[ \t]*)([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?[ ]?[\pL°/%]*)([ \t]*(?:#.*)?\r?)$`)

// LineError is a fault in a file's text.
type LineError struct {
	Line int
	Err  error
}

func (e LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e LineError) Unwrap() error { return e.Err }

// WithoutLine is for a document that the user did not write.
func WithoutLine(err error) error {
	if located, is := errors.AsType[LineError](err); is {
		return located.Err
	}
	return err
}

// document is decoded TOML. It keeps the first fault that any of its nodes meets.
type document struct {
	lines map[string]int // by dotted path, in lower case
	err   error
}

// Node is one value of a document. Its Content is nil if the key is absent.
type Node struct {
	doc     *document
	path    string // the key of lines
	name    string // in messages
	line    int
	Content any
}

// Decode returns the root of a document. Its kind, such as "profile", is for messages.
func Decode(data []byte, kind string) (Node, error) {
	if len(data) > MaxBytes {
		return Node{}, fmt.Errorf("this is over the limit of %d bytes, so it is no %s", MaxBytes, kind)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return Node{}, fmt.Errorf("this is no %s: %w", kind, err)
	}
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")) // as pasted from a page or a mail
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if err := checkShape(text, kind); err != nil {
		return Node{}, err
	}
	text = typedValue().ReplaceAll(text, []byte(`$1"$2"$3`))
	var root map[string]any
	if err := toml.Unmarshal(text, &root); err != nil {
		cause := fmt.Errorf("this is not TOML as a %s has it: %s", kind, safetext.Short(strings.TrimPrefix(err.Error(), "toml: "), 120))
		if located, is := errors.AsType[*toml.DecodeError](err); is {
			line, _ := located.Position()
			return Node{}, LineError{line, cause}
		}
		return Node{}, cause
	}
	return Node{doc: &document{lines: keyLines(text)}, line: 1, Content: root}, nil
}

var textOrComment = lazyregexp.New(`"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*`)

// checkShape refuses what would take the TOML decoder long.
func checkShape(text []byte, kind string) error {
	depth, keys := 0, 0
	for n, line := range bytes.Split(textOrComment().ReplaceAll(text, nil), []byte("\n")) {
		for _, b := range line {
			switch {
			case b == '[' || b == '{':
				depth++
			case b == ']' || b == '}':
				depth = max(depth-1, 0)
			case b == '=' || b == '.' && depth < 2:
				keys++
			}
			if depth > maxNesting || keys > maxKeys {
				return LineError{n + 1, errors.New("this is nested deeper, or has more keys, than any " + kind)}
			}
		}
	}
	return nil
}

// keyLines puts an entry's index in the path of an array of tables, as in .limit[2].min.
func keyLines(text []byte) map[string]int {
	lines, entries := map[string]int{}, map[string]int{}
	var parser unstable.Parser
	parser.Reset(text)
	table, line, counted := "", 1, 0
	for parser.NextExpression() {
		expression, path := parser.Expression(), ""
		if expression.Kind == unstable.KeyValue {
			path = table
		}
		for key := expression.Key(); key.Next() && strings.Count(path, ".") < maxNesting; {
			offset := int(key.Node().Raw.Offset)
			line, counted = line+bytes.Count(text[counted:offset], []byte("\n")), offset
			path += "." + strings.ToLower(string(key.Node().Data))
			if lines[path] == 0 {
				lines[path] = line
			}
			if expression.Kind == unstable.ArrayTable && key.IsLast() {
				entries[path]++
			}
			if count := entries[path]; count > 0 {
				if path = entryPath(path, count-1); lines[path] == 0 {
					lines[path] = line
				}
			}
		}
		if expression.Kind != unstable.KeyValue {
			table = path
		}
	}
	return lines
}

func entryPath(path string, index int) string { return path + "[" + strconv.Itoa(index) + "]" }

// Err is the first fault that any node of the document has met.
func (n Node) Err() error { return n.doc.err }

// Line is where the node stands, or where its parent does if it is absent.
func (n Node) Line() int { return n.line }

// Named changes what messages call the node.
func (n Node) Named(name string) Node {
	n.name = name
	return n
}

// Name is what messages call the node, such as "vce.rows".
func (n Node) Name() string { return n.name }

// CheckVersion refuses a later version than newest. Call it first, since a newer file's keys are not misspelt.
func (n Node) CheckVersion(newest int) {
	entries, _ := n.Content.(map[string]any)
	for key, content := range entries {
		if strings.EqualFold(key, "version") {
			child := n.Child("version", content)
			if version := child.Number("", 1, math.MaxInt32); version > float64(newest) {
				child.Failf("is %g, but this gatescope reads only up to version %d; use a newer gatescope", version, newest)
			}
		}
	}
}

// Fail notes a fault on the node's line, unless it is nil.
func (n Node) Fail(err error) {
	if n.doc.err == nil && err != nil {
		n.doc.err = LineError{n.line, err}
	}
}

// Failf is Fail for a message that follows the node's name.
func (n Node) Failf(format string, args ...any) {
	name := safetext.Short(n.name, 60)
	n.Fail(fmt.Errorf("%s %s", name, fmt.Sprintf(format, args...)))
}

// Table returns a node for each of the allowed keys, whatever their letter case, and refuses others.
func (n Node) Table(allowed ...string) map[string]Node {
	children := map[string]Node{}
	for _, key := range allowed {
		children[key] = n.Child(key, nil)
	}
	entries, isTable := n.Content.(map[string]any)
	if !isTable && n.Content != nil {
		n.Failf("must be a table")
	}
	for _, written := range slices.Sorted(maps.Keys(entries)) {
		key := strings.ToLower(written)
		child := n.Child(key, entries[written])
		switch earlier, known := children[key]; {
		case n.doc.err != nil:
		case !known:
			child.Fail(UnknownKey(key, allowed))
		case earlier.Content != nil:
			child.Failf("is given twice; remove one")
		default:
			children[key] = child
		}
	}
	return children
}

// Child is the node of a key in lower case.
func (n Node) Child(key string, content any) Node {
	path := n.path + "." + key
	return Node{n.doc, path, strings.TrimPrefix(n.name+"."+key, "."), max(n.doc.lines[path], n.line), content}
}

// Number reads a number from low to high, which may be written with its unit.
func (n Node) Number(unit string, low, high float64) float64 {
	var x float64
	switch content := n.Content.(type) {
	case nil:
		n.Failf("is missing")
	case int64:
		x = float64(content)
	case float64:
		x = content
	case string:
		var err error
		x, err = number.ParseIn(content, unit)
		n.Fail(err)
	default:
		n.Failf("must be a number")
	}
	if math.IsNaN(x) || x < low || x > high {
		n.Failf("cannot be %g: it must lie between %g and %g", x, low, high)
	}
	return x
}

// List returns the entries of an array, or of an array of tables.
func (n Node) List(fewest, most int) []Node {
	items, _ := n.Content.([]any)
	if len(items) < fewest || len(items) > most {
		n.Failf("must be a list of %d to %d entries", fewest, most)
		return nil
	}
	nodes := make([]Node, len(items))
	for at, item := range items {
		path := entryPath(n.path, at)
		nodes[at] = Node{n.doc, path, n.name, max(n.doc.lines[path], n.line), item}
	}
	return nodes
}

// Numbers reads a list of numbers.
func (n Node) Numbers(fewest, most int, unit string, low, high float64) []float64 {
	var numbers []float64
	for _, item := range n.List(fewest, most) {
		numbers = append(numbers, item.Number(unit, low, high))
	}
	return numbers
}

// Text is empty for an absent key.
func (n Node) Text() string {
	switch content := n.Content.(type) {
	case nil:
		return ""
	case string:
		return content
	}
	n.Failf("must be text in quotes")
	return ""
}

// UnknownKey is the error for a key that is not among those allowed.
func UnknownKey(key string, allowed []string) error {
	key = safetext.Short(key, 40)
	if nearest, found := spelling.Closest(key, allowed); found {
		return fmt.Errorf("unknown key %q; did you mean %s?", key, nearest)
	}
	return fmt.Errorf("unknown key %q; the keys here are %s", key, strings.Join(allowed, ", "))
}
