package calib

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

// Version 2 adds [map] and further quantities, and version 3 [derive], gate_on_v, measured thermal networks, and switching
// energies that were measured or hold at several voltages. A profile is written in the lowest version that holds it, so
// that an older gatescope reads what it can.
const fileVersion = 3

var version1Keys = strings.Fields(`re_ohm le_h re_alpha kelvin_tau_s kelvin_gain case_share kelvin_zero_v kelvin_gate_a re_test_ohm re_test_c
	coil_v_per_a coil_tau_s coil_zero_v ic_gain ic_zero_a module_l_h vce_avg_gain vce_offset_v vce_offset_at_a thermal_baseline
	rated_a rated_v tj_max_c trip_a warn_a trip_c warn_c`)

var version2Keys = []string{keySkinShare, keySkinTau, keyGateOffStep, keyCoilAsymmetry}

func (p *Profile) version() int {
	version := 1
	if len(p.Roles()) > 0 {
		version = 2
	}
	if len(p.mapEntries(true)) > 0 {
		return 3
	}
	for _, leg := range append(p.Legs(), AllLegs) {
		if s := p.section(leg); s.switching.needsVersion3() || s.foster.measured() || s.ambient != nil {
			return 3
		}
		for key := range p.section(leg).values {
			switch {
			case slices.Contains(version2Keys, key):
				version = 2
			case !slices.Contains(version1Keys, key):
				return 3
			}
		}
	}
	return version
}

const fileHead = `# gatescope calibration profile. Units are SI and °C; a sigma is a standard uncertainty.
# A value may be edited into a bare number, as in: trip_a = 2500
# What stands outside a [leg.N] section holds for all legs.
`

// Marshal returns the profile as TOML that [Parse] reads back to the very same numbers.
func (p *Profile) Marshal() []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "%sversion = %d\n", fileHead, p.version())
	if p.Serial() != "" {
		fmt.Fprintf(&out, "serial = %s\n", tomlString(p.serial))
	}
	p.section(AllLegs).write(&out, "")
	p.writeRoles(&out)
	for _, leg := range p.Legs() {
		fmt.Fprintf(&out, "\n[leg.%d]\n", leg)
		p.section(leg).write(&out, fmt.Sprintf("leg.%d.", leg))
	}
	return out.Bytes()
}

func (s section) write(out *bytes.Buffer, prefix string) {
	for _, q := range quantities {
		if v, found := s.values[q.key]; found {
			fields := []string{"value = " + tomlNumber(v.number)}
			if v.sigma != 0 {
				fields = append(fields, "sigma = "+tomlNumber(v.sigma))
			}
			fmt.Fprintf(out, "%s = { %s }\n", q.key, strings.Join(append(fields, v.fields()...), ", "))
		}
	}
	table := func(name string, from origin) {
		fmt.Fprintf(out, "\n[%s%s]\n%s\n", prefix, name, strings.Join(from.fields(), "\n"))
	}
	s.foster.write(out, "foster", table)
	s.ambient.write(out, "foster_ambient", table)
	if t := s.switching; t != nil {
		t.write(out, "switching", table)
	}
	if t := s.surface; t != nil {
		table("vce", t.origin)
		fmt.Fprintf(out, "spread_v = %s\ntj_c = %s\nrows = [ # current, Vce(on) at each of tj_c, sigma\n", tomlNumber(t.spreadV), tomlList(t.tjC...))
		for _, row := range t.rows {
			fmt.Fprintf(out, "  %s,\n", tomlList(append(append([]float64{row.currentA}, row.vceV...), row.sigmaV)...))
		}
		out.WriteString("]\n")
	}
}

func (o origin) fields() []string {
	fields := []string{"source = " + tomlString(o.source)}
	if o.date != "" {
		fields = append(fields, "date = "+o.date)
	}
	return fields
}

func tomlNumber(x float64) string {
	if !number.Finite(x) {
		return "nan"
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func tomlList(numbers ...float64) string {
	texts := make([]string, len(numbers))
	for n, x := range numbers {
		texts[n] = tomlNumber(x)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// tomlString escapes all that a terminal could act on when the file is shown.
func tomlString(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case unicode.IsPrint(r):
			out.WriteRune(r)
		default:
			fmt.Fprintf(&out, `\U%08X`, r)
		}
	}
	return `"` + out.String() + `"`
}

// fitted keeps only the digits that mean something, so that the file stays readable.
func fitted(number, sigma float64, from origin) value {
	return value{dsp.Round(number, 6), dsp.Round(sigma, 2), from}
}
