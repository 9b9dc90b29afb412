package calib

import (
	"fmt"
	"strconv"
	"time"

	"github.com/pelletier/go-toml/v2"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
	"gatescope/protocol"
)

const (
	maxProfileBytes = tomldoc.MaxBytes
	maxSourceRunes  = 100
	maxTableRows    = 256
	maxTemperatures = 16
	maxFosterStages = 16
)

// Parse reads a profile in any text encoding. An error names the line at fault.
func Parse(data []byte) (*Profile, error) {
	root, err := tomldoc.Decode(data, "profile")
	if err != nil {
		return nil, err
	}
	root.CheckVersion(fileVersion)
	top := root.Table(append(sectionKeys(), "version", "serial", "leg", "map", "derive")...)
	p := &Profile{serial: top["serial"].Text(), sections: map[int]section{AllLegs: parseSection(top)}, roles: map[string]string{}}
	parseRoles(top["map"], "", mappedEntry, p.roles)
	parseRoles(top["derive"], "", rows.Derived, p.roles)
	var names []string
	for leg := range protocol.MaxLegs {
		names = append(names, strconv.Itoa(leg))
	}
	legs := top["leg"].Table(names...)
	for leg, name := range names {
		if legs[name].Content != nil {
			p.sections[leg] = parseSection(legs[name].Table(sectionKeys()...))
		}
	}
	if root.Err() != nil {
		return nil, root.Err()
	}
	return p, nil
}

func quantityKeys() []string {
	var keys []string
	for _, q := range quantities {
		keys = append(keys, q.key)
	}
	return keys
}

func sectionKeys() []string {
	return append(quantityKeys(), "vce", "foster", "foster_ambient", "switching")
}

func parseSection(nodes map[string]tomldoc.Node) section {
	s := section{values: map[string]value{}}
	for _, q := range quantities {
		if n := nodes[q.key]; n.Content != nil {
			s.values[q.key] = parseValue(n, q)
		}
	}
	if n := nodes["vce"]; n.Content != nil {
		s.surface = parseSurface(n)
	}
	if n := nodes["foster"]; n.Content != nil {
		s.foster = parseFoster(n)
	}
	if n := nodes["foster_ambient"]; n.Content != nil {
		s.ambient = parseFoster(n)
	}
	if n := nodes["switching"]; n.Content != nil {
		s.switching = parseSwitching(n, "measured", "datasheet")
	}
	return s
}

func parseValue(n tomldoc.Node, q quantity) value {
	if _, isTable := n.Content.(map[string]any); !isTable {
		return value{number: n.Number(q.unit, q.min, q.max), origin: origin{source: byHand}}
	}
	fields := n.Table("value", "sigma", "source", "date")
	v := value{number: fields["value"].Number(q.unit, q.min, q.max), origin: parseOrigin(fields)}
	if sigma := fields["sigma"]; sigma.Content != nil {
		v.sigma = sigma.Number(q.unit, 0, q.max-q.min)
	}
	return v
}

const byHand = "entered by hand"

func parseOrigin(fields map[string]tomldoc.Node) origin {
	o := origin{source: safetext.Short(fields["source"].Text(), maxSourceRunes)}
	if o.source == "" {
		o.source = byHand
	}
	switch date := fields["date"].Content.(type) {
	case nil:
	case toml.LocalDate:
		o.date = date.String()
	case toml.LocalDateTime:
		o.date = date.LocalDate.String()
	case time.Time:
		o.date = date.Format(time.DateOnly)
	default:
		o.date = fields["date"].Text()
		if _, err := time.Parse(time.DateOnly, o.date); err != nil {
			fields["date"].Failf("must be written year first, like 2026-03-31")
		}
	}
	return o
}

// parseRows reads rows that start with a rising current, followed by columns numbers from 0 to high.
func parseRows(n tomldoc.Node, columns int, unit string, high float64) (currentA []float64, rest [][]float64) {
	for at, row := range n.List(1, maxTableRows) {
		row = row.Named(fmt.Sprintf("%s, row %d,", row.Name(), at+1))
		if cells, _ := row.Content.([]any); len(cells) != 1+columns {
			row.Failf("needs %d numbers, written with decimal points", 1+columns)
			break
		}
		cells := row.List(1, 1+columns)
		currentA = append(currentA, cells[0].Number("A", 1e-4, 10*maxA))
		if at > 0 && currentA[at] <= currentA[at-1] {
			row.Failf("must have a higher current than the row before")
		}
		var numbers []float64
		for _, cell := range cells[1:] {
			numbers = append(numbers, cell.Number(unit, 0, high))
		}
		rest = append(rest, numbers)
	}
	return currentA, rest
}

func parseSurface(n tomldoc.Node) *surface {
	fields := n.Table("tj_c", "rows", "spread_v", "source", "date")
	s := &surface{tjC: fields["tj_c"].Numbers(2, maxTemperatures, "°C", minC, maxC), origin: parseOrigin(fields)}
	for at := 1; at < len(s.tjC); at++ {
		if s.tjC[at] < s.tjC[at-1]+1 {
			fields["tj_c"].Failf("must rise by at least 1 K from each entry to the next")
		}
	}
	if spread := fields["spread_v"]; spread.Content != nil {
		s.spreadV = spread.Number("V", 0, maxVceV)
	}
	currentA, columns := parseRows(fields["rows"], len(s.tjC)+1, "V", maxVceV)
	for at, v := range columns {
		s.rows = append(s.rows, surfaceRow{currentA[at], v[:len(s.tjC)], v[len(s.tjC)]})
	}
	return s
}
