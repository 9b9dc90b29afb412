package calibrate_test

import (
	"bufio"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/source"
	"gatescope/internal/source/table"
	"gatescope/internal/testkit/calibtest"
	"gatescope/protocol"
)

func boardOf(t *testing.T, name string) calib.Capture {
	t.Helper()
	wire, err := os.ReadFile("../../../testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var collector calibtest.Collector
	collector.Feed(wire)
	return collector.Take()
}

// shotsOf gives the first turn-on and the last turn-off of each shot.
func shotsOf(c calib.Capture) (shots [][2]float64) {
	gate := c.Signals[protocol.RoleGate]
	for n := 1; n < len(gate); n++ {
		if (gate[n] > 0.5) == (gate[n-1] > 0.5) {
			continue
		}
		if len(shots) == 0 || c.TimeS[n]-shots[len(shots)-1][1] > 5e-3 {
			shots = append(shots, [2]float64{c.TimeS[n]})
		}
		shots[len(shots)-1][1] = c.TimeS[n]
	}
	return shots
}

// scope captures a board's wired probe with 8 bits, in volts of 1 kA. Its time 0 is at fromS.
type scope struct {
	fromS, toS, stepS float64
	clockError        float64
	noiseShare        float64
	change            func(atS, amps float64) float64
}

func (s scope) save(t *testing.T, board calib.Capture) string {
	t.Helper()
	probeA := slices.Clone(board.Signals[protocol.RoleIRef])
	for n, amps := range probeA {
		if math.IsInf(amps, 0) {
			probeA[n] = probeA[n-1]
		}
	}
	first, _ := slices.BinarySearch(board.TimeS, s.fromS)
	last, _ := slices.BinarySearch(board.TimeS, s.toS)
	codeA, random := 1.3*slices.Max(probeA[first:last])/256, rand.New(rand.NewPCG(1, 2))
	path := filepath.Join(t.TempDir(), "scope.csv")
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	defer out.Flush()
	fmt.Fprintln(out, "time,CH1,CH2")
	for ownS := 0.0; ownS < s.toS-s.fromS; ownS += s.stepS {
		atS, amps := s.fromS+ownS/(1+s.clockError), 0.0
		if n, _ := slices.BinarySearch(board.TimeS, atS); n > 0 && n < len(probeA) {
			amps = probeA[n-1] + (probeA[n]-probeA[n-1])*(atS-board.TimeS[n-1])/(board.TimeS[n]-board.TimeS[n-1])
		}
		amps += 256 * codeA * (0.02 + s.noiseShare*random.NormFloat64())
		if s.change != nil {
			amps = s.change(atS, amps)
		}
		fmt.Fprintf(out, "%.9e,0,%.5g\n", ownS, math.Round(amps/codeA)*codeA/1000)
	}
	return path
}

func fit(t *testing.T, board calib.Capture, path, column string) (*calib.Result, error) {
	t.Helper()
	reference, err := calibrate.ReadReference(t.Context(), path, source.Options{Table: table.Options{Map: column}})
	if err != nil {
		return nil, err
	}
	board.Signals = maps.Clone(board.Signals)
	delete(board.Signals, protocol.RoleIRef)
	aligned, err := reference.Align(board)
	if err != nil {
		return nil, err
	}
	return calibrate.Current(calib.CurrentOptions{}, aligned)(nil)
}

const probe = "i_ref=CH2*1000"

// sameAsWired allows 2 %. A short shot hardly tells LE from the filter's τ, so there it is their ratio that counts.
// uee shows RE by a converter step or two, also with a wired probe.
func sameAsWired(t *testing.T, board calib.Capture, s scope, isShort bool) {
	t.Helper()
	wired, err := calib.FitCurrent(nil, []calib.Capture{board}, calib.CurrentOptions{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := fit(t, board, s.save(t, board), probe)
	if err != nil {
		t.Errorf("%+v: %v", s, err)
		return
	}
	got, want := result.Profile.Params(0, board.Nominal), wired.Profile.Params(0, board.Nominal)
	misses := []float64{got.Kelvin.ReOhm/want.Kelvin.ReOhm - 1, got.Kelvin.LeH/want.Kelvin.LeH - 1, got.Coil.VPerA/want.Coil.VPerA - 1}
	if isShort && board.Signals[protocol.RoleKelvin] != nil {
		misses[1] = (1+misses[1])*want.Kelvin.TauS/got.Kelvin.TauS - 1
	}
	if board.Signals[protocol.RoleUee] != nil && math.Abs(misses[0]) < 3*got.Kelvin.RelSigma {
		misses[0] = 0
	}
	var offsetS, boardS float64
	_, _ = fmt.Sscanf(result.Summary[1], "Offset %f s: the board's turn-off at %f", &offsetS, &boardS)
	missS := offsetS - s.fromS + s.clockError*(boardS-s.fromS)
	t.Logf("every %v s: %+.3f, %.0f ns", s.stepS, misses, 1e9*missS)
	if slices.ContainsFunc(misses, func(miss float64) bool { return math.Abs(miss) > 0.02 }) || math.Abs(missS) > 0.7e-6 {
		t.Errorf("%+v: RE, LE and the coil miss by %.4f; %s", s, misses, result.Summary[1])
	}
}

func TestAScopesProbeGivesWhatAWiredOneDoes(t *testing.T) {
	for _, name := range []string{"captures/pulses-cold.bin", "field/clean.cold.bin", "field/dirty.cold.bin", "field/fast.cold.bin", "field/glitch.cold.bin",
		"field/kelvin-reset.cold.bin", "field/leg.cold.bin", "field/motor.cold.bin", "field/uee.cold.bin", "field/mcu-edges.cold.bin"} {
		t.Run(name, func(t *testing.T) {
			board := boardOf(t, name)
			shots := shotsOf(board)
			for n, shot := range shots {
				marginS := (shot[1] - shot[0]) / 5
				s := []scope{{stepS: 50e-9, noiseShare: 0.002}, {stepS: 100e-9, noiseShare: 0.004, clockError: -8e-3}, {stepS: 20e-9, noiseShare: 0.01, clockError: 1e-4}}[n]
				s.fromS, s.toS = shot[0]-marginS, shot[1]+marginS
				sameAsWired(t, board, s, n < len(shots)-1)
			}
		})
	}
}

func TestALongCaptureHoldsSeveralShots(t *testing.T) {
	board := boardOf(t, "captures/pulses-cold.bin")
	for n, atS := range board.TimeS {
		board.TimeS[n] -= 1.992 * math.Floor(atS/2) // 8 ms from shot to shot
	}
	sameAsWired(t, board, scope{fromS: -1e-3, toS: 18e-3, stepS: 100e-9, noiseShare: 0.005, clockError: 2e-3}, false)
}

func TestAWrongReferenceIsRefusedWithItsCause(t *testing.T) {
	board := boardOf(t, "captures/pulses-cold.bin")
	shot := shotsOf(board)[1]
	with := func(change func(atS, amps float64) float64) string {
		return scope{shot[0] - 150e-6, shot[1] + 100e-6, 100e-9, 0, 0.003, change}.save(t, board)
	}
	rows := func(fromS, toS, shiftS float64) calib.Capture {
		from, _ := slices.BinarySearch(board.TimeS, fromS)
		to, _ := slices.BinarySearch(board.TimeS, toS)
		part := calib.Capture{Nominal: board.Nominal, Signals: map[string][]float64{}}
		for _, atS := range board.TimeS[from:to] {
			part.TimeS = append(part.TimeS, atS+shiftS)
		}
		for role, values := range board.Signals {
			part.Signals[role] = slices.Clone(values[from:to])
		}
		return part
	}
	twice, again := rows(1, 3, 0), rows(1, 3, 5)
	twice.TimeS = append(twice.TimeS, again.TimeS...)
	for role, values := range again.Signals {
		twice.Signals[role] = append(twice.Signals[role], values...)
	}
	good := with(nil)
	// The next shot of a sweep differs only in its first pulse, whose ramp rises by 2.5 A/µs.
	startingLater := func(byS float64) func(atS, amps float64) float64 {
		return func(atS, amps float64) float64 {
			if atS > shot[0]+399e-6 {
				return amps
			}
			return amps + 2.5e6*(max(0, atS-shot[0]-byS)-max(0, atS-shot[0]))
		}
	}
	for _, c := range []struct {
		board               calib.Capture
		path, column, cause string
	}{
		{rows(0, 1, 0), good, probe, "another shot"},
		{rows(3, 5, 0), good, probe, "another shot"},
		{rows(1, 3, 0), with(startingLater(20e-6)), probe, "another shot"},
		{rows(1, 3, 0), with(startingLater(-20e-6)), probe, "another shot"},
		{board, good, "i_ref=CH2*-1000", "reversed"},
		{board, with(func(_, amps float64) float64 { return min(amps, 1100) }), probe, "clipped"},
		{board, with(func(_, amps float64) float64 { return min(amps, 500) }), probe, "clipped"},
		{twice, good, probe, "ambiguous"},
		{board, good, "i_ref=CH2", "factor"},
		{board, good, "i_ref=CH1", "no pulse"},
		{board, good, "", "CH1, CH2"},
		{board, scope{fromS: shot[0] - 1e-4, toS: shot[1] + 1e-4, stepS: 5e-6}.save(t, board), probe, "too slowly"},
	} {
		if _, err := fit(t, c.board, c.path, c.column); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("want %q, got %v", c.cause, err)
		}
	}
}
