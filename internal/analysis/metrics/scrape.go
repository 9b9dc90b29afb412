package metrics

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"gatescope/internal/text/number"
)

// contentType names Prometheus's text format, which every scraper reads. The client library would add
// protobuf and procfs to the program, and megabytes to the memory of every command.
const contentType = "text/plain; version=0.0.4; charset=utf-8"

var (
	helpEscapes  = strings.NewReplacer(`\`, `\\`, "\n", `\n`)
	labelEscapes = strings.NewReplacer(`\`, `\\`, "\n", `\n`, `"`, `\"`)
)

type labels map[string]string

func (l labels) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(l)) {
		pairs = append(pairs, name+`="`+labelEscapes.Replace(strings.ToValidUTF8(l[name], "\uFFFD"))+`"`)
	}
	return "{" + strings.Join(pairs, ",") + "}"
}

// family is the samples of one metric, by their labels.
type family struct {
	help, kind string
	samples    map[string]float64
}

// scrape gathers metrics under the labels that it has at the time.
type scrape struct {
	now      time.Time
	labels   labels
	families map[string]family
}

func (s *scrape) gauge(name, help string, value float64)   { s.add(name, help, "gauge", value) }
func (s *scrape) counter(name, help string, value float64) { s.add(name, help, "counter", value) }

// timestamp leaves out a time that is not known. It counts back from now, so a step of the clock changes no age.
func (s *scrape) timestamp(name, help string, at time.Time) {
	if !at.IsZero() {
		s.gauge(name+"_timestamp_seconds", help, float64(s.now.UnixMilli()-s.now.Sub(at).Milliseconds())/1e3)
	}
}

func (s *scrape) add(name, help, kind string, value float64) {
	if !number.Finite(value) {
		return
	}
	if value == 0 {
		value = 0 // not −0
	}
	name = "gatescope_" + name
	if _, found := s.families[name]; !found {
		s.families[name] = family{help, kind, map[string]float64{}}
	}
	s.families[name].samples[s.labels.String()] = value
}

// page sorts by name and labels. The format wants all samples of a metric together, and each once.
func (s *scrape) page() (page []byte) {
	for _, name := range slices.Sorted(maps.Keys(s.families)) {
		f := s.families[name]
		page = fmt.Appendf(page, "# HELP %s %s\n# TYPE %s %s\n", name, helpEscapes.Replace(f.help), name, f.kind)
		for _, labelled := range slices.Sorted(maps.Keys(f.samples)) {
			page = fmt.Appendf(page, "%s%s %g\n", name, labelled, f.samples[labelled])
		}
	}
	return page
}
