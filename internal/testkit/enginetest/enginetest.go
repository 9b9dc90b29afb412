// Package enginetest calibrates boards and runs their bytes through an Engine, for tests of accuracy.
package enginetest

import (
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/internal/testkit/calibtest"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
	"gatescope/record"
)

// Period is an estimate with its leg. StartS is in the source's own time.
type Period struct {
	estimate.Period
	Leg int
}

// Run is an Engine with all the periods that it has given.
type Run struct {
	*engine.Engine
	Periods []Period
}

// NewRun returns a Run at the start of a stream. The observer's Period is replaced.
func NewRun(observer engine.Observer) *Run {
	r := &Run{}
	observer.Period = func(leg *engine.Leg, period *estimate.Period) {
		own := Period{*period, leg.Number}
		own.StartS = r.Timeline.Own(period.StartS)
		r.Periods = append(r.Periods, own)
	}
	r.Engine = engine.New(observer)
	return r
}

// Estimate runs entries through a new Engine, to their end.
func Estimate(entries []record.Entry) *Run {
	return NewRun(engine.Observer{}).Finish(entries)
}

// Finish takes the last entries.
func (r *Run) Finish(entries []record.Entry) *Run {
	for _, entry := range entries {
		r.Entry(entry)
	}
	r.End()
	return r
}

type entryList struct{ record.Batch }

func (*entryList) Heard(int) {}

func (l *entryList) Entry(entry record.Entry) { l.Add(entry) }

// Entries is what a file of these bytes gives as a source. The profile may be nil.
func Entries(t testing.TB, wire []byte, profile *calib.Profile) []record.Entry {
	t.Helper()
	var entries entryList
	Play(t, File(t, wire), profile, &entries)
	return entries.Entries
}

// File saves bytes for as long as the test runs.
func File(t testing.TB, wire []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "wire")
	check(t, os.WriteFile(path, wire, 0o600))
	return path
}

// Play runs a file into a sink.
func Play(t testing.TB, path string, profile *calib.Profile, sink source.Sink) {
	t.Helper()
	var options source.Options
	if profile != nil {
		options.Profile = func(string) record.Profile { return profiles.Value(profile, "test") }
	}
	src, err := source.Open(context.Background(), []string{path}, options)
	check(t, err)
	defer src.Close()
	check(t, src.Run(context.Background(), sink))
}

// Capture is the bytes of a file in testdata/captures.
func Capture(t testing.TB, name string) []byte {
	t.Helper()
	wire, err := os.ReadFile(clitest.Capture(name))
	check(t, err)
	return wire
}

// Table is the rows of a CSV file in testdata/captures, by column name.
func Table(t testing.TB, name string) []map[string]float64 {
	t.Helper()
	file, err := os.Open(clitest.Capture(name))
	check(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	check(t, err)
	var rows []map[string]float64
	for _, record := range records[1:] {
		row := map[string]float64{}
		for column, cell := range record {
			if cell != "" {
				row[records[0][column]], err = strconv.ParseFloat(cell, 64)
				check(t, err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// CaptureProfile calibrates the captures' board as a user would: from its two pulse tests and its table of points.
func CaptureProfile(t testing.TB) *calib.Profile {
	t.Helper()
	return Profile(t, "tj-points.csv", "pulses-cold.bin", "pulses-hot.bin")
}

// Profile calibrates from a table of points, which may be left empty, and pulse tests.
func Profile(t testing.TB, table string, pulseTests ...string) *calib.Profile {
	t.Helper()
	var pulses []calib.Capture
	for _, name := range pulseTests {
		for leg := range 3 {
			pulses = append(pulses, collect(Capture(t, name), leg))
		}
	}
	pulses = slices.DeleteFunc(pulses, func(c calib.Capture) bool { return len(c.TimeS) == 0 })
	result, err := calib.FitCurrent(nil, pulses, calib.CurrentOptions{})
	check(t, err)
	if table == "" {
		return result.Profile
	}
	var points []calib.Point
	for _, row := range Table(t, table) {
		points = append(points, calib.Point{CurrentA: row["current_a"], VceV: row["vce_v"], TjC: row["tj_c"]})
	}
	result, err = calib.FitTj(result.Profile, calib.AllLegs, points, calib.FormAuto, table)
	check(t, err)
	return result.Profile
}

// SimProfile calibrates a simulated board's sensors and surface from pulse tests on a hot plate.
// It sees only the board's bytes, never its true values.
func SimProfile(t testing.TB, board sim.Config) *calib.Profile {
	t.Helper()
	bench := sim.Config{Seed: board.Seed + 1, Topology: sim.PulseBench, CaseC: 25, ShotEveryS: 0.4, BurstEveryS: 0.4, KelvinReset: board.KelvinReset}
	bench.KelvinResetS, bench.StatesTiming = board.KelvinResetS, board.StatesTiming
	for _, leg := range board.Legs {
		roles := []string{protocol.RoleGate, protocol.RoleVceOn, protocol.RoleVce, protocol.RoleIRef, protocol.RoleTRef}
		for _, role := range []string{protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil} {
			if slices.Contains(leg.Roles, role) {
				roles = append(roles, role)
			}
		}
		bench.Legs = append(bench.Legs, sim.Leg{Roles: roles, Hardware: leg.Hardware})
	}
	for _, plateC := range []float64{25, 55, 85, 115, 150} {
		bench.Shots = append(bench.Shots, sim.Shot{PlateC: plateC, TimesS: []float64{400e-6, 100e-6, 60e-6, 100e-6, 90e-6}})
	}
	wire := sim.New(bench).Advance(nil, bench.ShotsS())
	var pulses []calib.Capture
	for leg := range bench.Legs {
		pulses = append(pulses, collect(wire, leg))
	}
	result, err := calib.FitTjPulses(nil, pulses, calib.FormAuto)
	check(t, err)
	if len(bench.Legs[0].Roles) > 5 {
		result, err = calib.FitCurrent(result.Profile, pulses, calib.CurrentOptions{})
		check(t, err)
	}
	return result.Profile
}

func collect(wire []byte, leg int) calib.Capture {
	collector := calibtest.Collector{Leg: leg}
	collector.Feed(wire)
	return collector.Take()
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
