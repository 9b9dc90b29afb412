package calib

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/textfile"
	"gatescope/protocol"
)

const (
	maxProfileBytes = 1 << 20
	maxSourceRunes  = 100
	maxTableRows    = 256
	maxTemperatures = 16
	maxFosterStages = 16
)

// Parse reads a profile in any text encoding. An error names the line at fault.
func Parse(data []byte) (*Profile, error) {
	if len(data) > maxProfileBytes {
		return nil, fmt.Errorf("this is over the limit of %d bytes, so it is no profile", maxProfileBytes)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("this is no profile: %w", err)
	}
	text = []byte(strings.ReplaceAll(string(text), "\u00a0", " ")) // as pasted from a page or a mail
	if !strings.Contains(string(text), "\n") {
		text = []byte(strings.ReplaceAll(string(text), "\r", "\n"))
	}
	root, err := decodeDocument(text)
	if err != nil {
		return nil, err
	}
	checkVersion(root)
	top := root.table(append(sectionKeys(), "version", "serial", "leg", "map", "derive")...)
	p := &Profile{serial: top["serial"].text(), sections: map[int]section{AllLegs: parseSection(top)}, roles: map[string]string{}}
	parseRoles(top["map"], "", mappedEntry, p.roles)
	parseRoles(top["derive"], "", rows.Derived, p.roles)
	var names []string
	for leg := range protocol.MaxLegs {
		names = append(names, strconv.Itoa(leg))
	}
	legs := top["leg"].table(names...)
	for leg, name := range names {
		if legs[name].content != nil {
			p.sections[leg] = parseSection(legs[name].table(sectionKeys()...))
		}
	}
	if root.doc.err != nil {
		return nil, root.doc.err
	}
	return p, nil
}

// checkVersion comes first, since a newer file's keys are not misspelt.
func checkVersion(root node) {
	entries, _ := root.content.(map[string]any)
	for key, content := range entries {
		if strings.EqualFold(key, "version") {
			n := root.child("version", content)
			if version := n.number("", 1, math.MaxInt32); version > fileVersion {
				n.failf("is %g, but this gatescope reads only up to version %d; use a newer gatescope", version, fileVersion)
			}
		}
	}
}

func quantityKeys() []string {
	var keys []string
	for _, q := range quantities {
		keys = append(keys, q.key)
	}
	return keys
}

func sectionKeys() []string { return append(quantityKeys(), "vce", "foster", "switching") }

func parseSection(nodes map[string]node) section {
	s := section{values: map[string]value{}}
	for _, q := range quantities {
		if n := nodes[q.key]; n.content != nil {
			s.values[q.key] = parseValue(n, q)
		}
	}
	if n := nodes["vce"]; n.content != nil {
		s.surface = parseSurface(n)
	}
	if n := nodes["foster"]; n.content != nil {
		s.foster = parseFoster(n)
	}
	if n := nodes["switching"]; n.content != nil {
		s.switching = parseSwitching(n)
	}
	return s
}

func parseValue(n node, q quantity) value {
	if _, isTable := n.content.(map[string]any); !isTable {
		return value{number: n.number(q.unit, q.min, q.max), origin: origin{source: byHand}}
	}
	fields := n.table("value", "sigma", "source", "date")
	v := value{number: fields["value"].number(q.unit, q.min, q.max), origin: parseOrigin(fields)}
	if sigma := fields["sigma"]; sigma.content != nil {
		v.sigma = sigma.number(q.unit, 0, q.max-q.min)
	}
	return v
}

const byHand = "entered by hand"

func parseOrigin(fields map[string]node) origin {
	o := origin{source: safetext.Short(fields["source"].text(), maxSourceRunes)}
	if o.source == "" {
		o.source = byHand
	}
	switch date := fields["date"].content.(type) {
	case nil:
	case toml.LocalDate:
		o.date = date.String()
	case toml.LocalDateTime:
		o.date = date.LocalDate.String()
	case time.Time:
		o.date = date.Format(time.DateOnly)
	default:
		o.date = fields["date"].text()
		if _, err := time.Parse(time.DateOnly, o.date); err != nil {
			fields["date"].failf("must be written year first, like 2026-03-31")
		}
	}
	return o
}

func parseFoster(n node) *foster {
	fields := n.table("r_k_per_w", "tau_s", "source", "date")
	f := &foster{
		rKPerW: fields["r_k_per_w"].numbers(1, maxFosterStages, "K/W", 1e-9, 1e3),
		tauS:   fields["tau_s"].numbers(1, maxFosterStages, "s", 1e-9, 1e5),
		origin: parseOrigin(fields),
	}
	if len(f.rKPerW) != len(f.tauS) {
		fields["tau_s"].failf("needs one entry for each of r_k_per_w")
	}
	return f
}

// parseRows reads rows that start with a rising current, followed by columns numbers from 0 to high.
func parseRows(n node, columns int, unit string, high float64) (currentA []float64, rest [][]float64) {
	for at, row := range n.list(1, maxTableRows) {
		row.path += fmt.Sprintf(", row %d,", at+1)
		if cells, _ := row.content.([]any); len(cells) != 1+columns {
			row.failf("needs %d numbers, written with decimal points", 1+columns)
			break
		}
		cells := row.list(1, 1+columns)
		currentA = append(currentA, cells[0].number("A", 1e-4, 10*maxA))
		if at > 0 && currentA[at] <= currentA[at-1] {
			row.failf("must have a higher current than the row before")
		}
		var numbers []float64
		for _, cell := range cells[1:] {
			numbers = append(numbers, cell.number(unit, 0, high))
		}
		rest = append(rest, numbers)
	}
	return currentA, rest
}

func parseSwitching(n node) *switching {
	fields := n.table("ref_v", "rows", "source", "date")
	s := &switching{refV: fields["ref_v"].number("V", 1, 1e5), origin: parseOrigin(fields)}
	currentA, energiesJ := parseRows(fields["rows"], 2, "J", 1e4)
	for at, pair := range energiesJ {
		s.currentA, s.onJ, s.offJ = append(s.currentA, currentA[at]), append(s.onJ, pair[0]), append(s.offJ, pair[1])
	}
	return s
}

func parseSurface(n node) *surface {
	fields := n.table("tj_c", "rows", "spread_v", "source", "date")
	s := &surface{tjC: fields["tj_c"].numbers(2, maxTemperatures, "°C", minC, maxC), origin: parseOrigin(fields)}
	for at := 1; at < len(s.tjC); at++ {
		if s.tjC[at] < s.tjC[at-1]+1 {
			fields["tj_c"].failf("must rise by at least 1 K from each entry to the next")
		}
	}
	if spread := fields["spread_v"]; spread.content != nil {
		s.spreadV = spread.number("V", 0, maxVceV)
	}
	currentA, columns := parseRows(fields["rows"], len(s.tjC)+1, "V", maxVceV)
	for at, v := range columns {
		s.rows = append(s.rows, surfaceRow{currentA[at], v[:len(s.tjC)], v[len(s.tjC)]})
	}
	return s
}
