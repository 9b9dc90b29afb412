package textline

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

const maxDepth = 8

// readJSON reads an object. Nested keys are joined, as in "leg.temp" and "phases[0]".
func (r *row) readJSON(text string) bool {
	start := strings.IndexByte(text, '{')
	if start < 0 || !strings.HasPrefix(strings.TrimLeft(text[start+1:], " "), `"`) {
		return false
	}
	object := strings.TrimRight(text[start:], ", ")
	if !json.Valid([]byte(object)) {
		return false
	}
	r.form, r.cells, r.lead = closed, r.cells[:0], strings.Trim(text[:start], " :=")
	decoder := json.NewDecoder(strings.NewReader(object))
	decoder.UseNumber()
	var leaves []leaf
	walk(decoder, "", 0, &leaves)
	for _, l := range joinReadings(leaves) {
		if label, isLabel := parseLabel(l.path); isLabel {
			r.cells = append(r.cells, newCell(label, l.text))
		}
	}
	return true
}

// leaf is one value of a JSON text.
type leaf struct{ path, text string }

// walk reads one value of valid JSON. It keeps the order of the keys, which a map would lose.
func walk(decoder *json.Decoder, path string, depth int, leaves *[]leaf) {
	if depth > maxDepth {
		_ = decoder.Decode(new(json.RawMessage))
		return
	}
	token, _ := decoder.Token()
	opening, isNested := token.(json.Delim)
	if !isNested {
		if token == nil {
			token = "null"
		}
		*leaves = append(*leaves, leaf{path, strings.TrimSpace(fmt.Sprint(token))})
		return
	}
	for n := 0; decoder.More(); n++ {
		inner := fmt.Sprintf("%s[%d]", path, n)
		if opening == '{' {
			key, _ := decoder.Token()
			inner = strings.TrimPrefix(fmt.Sprint(path, ".", key), ".")
		}
		walk(decoder, inner, depth+1, leaves)
	}
	_, _ = decoder.Token()
}

// joinReadings makes one leaf of an object with a "value" and its "unit" or "name".
func joinReadings(leaves []leaf) []leaf {
	texts, used := map[string]string{}, map[string]bool{}
	for _, l := range leaves {
		texts[l.path] = l.text
	}
	for n, l := range leaves {
		parent, isValue := strings.CutSuffix(l.path, "value")
		if !isValue || parent != "" && !strings.HasSuffix(parent, ".") {
			continue
		}
		if unit := texts[parent+"unit"]; unit != "" {
			leaves[n].text, used[parent+"unit"] = l.text+unit, true
		}
		if name := texts[parent+"name"]; name != "" {
			leaves[n].path, used[parent+"name"] = name, true
		} else if parent != "" {
			leaves[n].path = strings.TrimSuffix(parent, ".")
		}
	}
	return slices.DeleteFunc(leaves, func(l leaf) bool { return used[l.path] })
}
