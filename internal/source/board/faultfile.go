package board

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
)

// faultTable is a board file's [fault]. With bits, a code is a bit's number.
type faultTable struct {
	signal          string
	isBits, latches bool
	bitMask         uint64 // of the signal's type, since a signed one fills the higher bits
	trips, warnings map[int64]string

	liveSignal string // empty for none
	liveValue  float64
	liveCode   int64
}

// lastBit is the highest that a float64 holds exactly.
const lastBit = 52

func (b *Board) readFault(n node) {
	if !given(n) {
		return
	}
	keys := n.Table("signal", "codes", "bits", "warnings", "latches", "live")
	f := &faultTable{signal: b.signalNamed(keys["signal"]), isBits: given(keys["bits"]), latches: truth(keys["latches"]), bitMask: math.MaxUint64}
	if at := slices.IndexFunc(b.signals, func(s signal) bool { return s.key() == f.signal }); at >= 0 && b.signals[at].Kind == number.Signed && b.signals[at].Bytes > 0 {
		f.bitMask = 1<<(8*b.signals[at].Bytes) - 1
	}
	if f.isBits {
		refuse(keys["codes"], "cannot stand beside bits: give one of them")
		f.trips = f.readNames(keys["bits"])
	} else {
		require(keys["codes"], `name the faults by codes or bits, as in codes = {1="OVERCURRENT"}`)
		f.trips = f.readNames(keys["codes"])
	}
	f.warnings = f.readNames(keys["warnings"])
	for _, code := range slices.Sorted(maps.Keys(f.warnings)) {
		if f.trips[code] != "" {
			keys["warnings"].Failf("has %d, which is a trip too: keep one", code)
		}
	}
	if given(keys["live"]) {
		live := keys["live"].Table("signal", "value", "code")
		require(live["value"], "it is what the signal reads during the fault")
		f.liveSignal, f.liveValue = b.signalNamed(live["signal"]), numberOr(live["value"], 0)
		if f.liveCode = int64(whole(live["code"], math.MinInt32, math.MaxInt32)); !f.isCode(f.liveCode) || f.liveCode == 0 && !f.isBits {
			live["code"].Failf("cannot be %d, which is no fault", f.liveCode)
		}
	}
	b.fault = f
}

// signalNamed also checks that there is such a signal, if the file lists them.
func (b *Board) signalNamed(n node) string {
	name := label(n)
	if name == "" {
		n.Failf("is missing: name one of the board's signals")
	}
	if role, leg, isRole := rows.RoleNamed(name); isRole {
		name = rows.WithLeg(role, leg)
	}
	var names []string
	for _, s := range b.signals {
		names = append(names, s.key())
	}
	if at := rows.Find(names, name); at >= 0 {
		return names[at]
	} else if names != nil {
		n.Failf("cannot be %s: the signals are %s", written(n), strings.Join(names, ", "))
	}
	return name
}

func (f *faultTable) isCode(code int64) bool { return !f.isBits || code >= 0 && code <= lastBit }

func (f *faultTable) readNames(n node) map[int64]string {
	entries, isTable := n.Content.(map[string]any)
	if given(n) && !isTable {
		n.Failf(`must be a table, such as {1="OVERCURRENT"}`)
	}
	names := map[int64]string{}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		entry := n.Child(strings.ToLower(key), entries[key])
		code, err := strconv.ParseInt(key, 10, 64)
		if digits, isHex := strings.CutPrefix(strings.ToLower(key), "0x"); isHex {
			code, err = strconv.ParseInt(digits, 16, 64)
		}
		switch {
		case err != nil || !f.isCode(code):
			entry.Failf("is no code or bit: write a whole number such as 7 or 0x2310, and a bit as 0 to %d", lastBit)
		case names[code] != "":
			entry.Failf("is given twice")
		case label(entry) == "":
			entry.Failf("needs a name")
		}
		names[code] = label(entry)
	}
	return names
}

// name is as the file writes it, or else such as code_12.
func (f *faultTable) name(code int64) (name string, isWarning bool) {
	switch {
	case f.warnings[code] != "":
		return f.warnings[code], true
	case f.trips[code] != "":
		return f.trips[code], false
	case f.isBits:
		return "bit_" + strconv.FormatInt(code, 10), false
	}
	return "code_" + strconv.FormatInt(code, 10), false
}
