package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

// protected has a limit of twice the rating.
func protected() estimate.Params {
	params := sensors
	params.Limits.TripA = 400
	return params
}

// addSpike puts a triangle of current on ic, from a time on.
func (r recording) addSpike(fromS, widthS, heightA float64) recording {
	for n := row(fromS); n <= row(fromS+widthS); n++ {
		r.signals[estimate.SignalIC][n] += heightA * max(0, 1-math.Abs(2*(r.timeS[n]-fromS)/widthS-1))
	}
	return r
}

func causes(trips []estimate.Trip) (names string) {
	for _, trip := range trips {
		names += string(trip.Cause) + string(trip.Onset)
	}
	return names
}

// The rating is 200 A, so at 100 A an overshoot of 141 A is a ratio of 1.
func TestShootThroughAgainstRecovery(t *testing.T) {
	const periods = 8
	for _, c := range []struct {
		name               string
		loadA, recoveryA   float64
		period             int
		afterS, widthS     float64 // of the spike, from the turn-on
		heightA, wantPeakA float64 // no peak means no trip
	}{
		{"past the limit, in the first period", 100, 80, 0, 0.5 * us, us, 300, 480},
		{"far past it, late", 100, 80, 7, 0.5 * us, us, 1500, 1680},
		{"longer than the blanking", 100, 80, 3, 0.5 * us, 4 * us, 800, 900},
		{"under the limit, but unlike the leg's recovery", 100, 80, 6, 0.5 * us, us, 120, 300},
		{"under the limit, with no recovery known yet", 100, 80, 1, 0.5 * us, us, 120, 0},
		{"within the margin of a high recovery", 100, 170, 6, 0.5 * us, us, 50, 0},
		{"past the margin of a high recovery", 100, 170, 6, 0.5 * us, us, 120, 390},
		{"thrice a soft recovery, but what other diodes do", 100, 40, 6, 0.5 * us, us, 80, 0},
		{"recovery alone past the limit", 200, 280, 6, 0.5 * us, us, 0, 0},
		{"a cable's charge at no load", 0, 0, 6, 0.5 * us, us, 190, 0},
		{"no load", 0, 0, 6, 0.5 * us, us, 450, 450},
		{"at the turn-off", 100, 80, 2, 100.5 * us, us, 450, 450},
		{"a negative current, at the turn-on", -100, 0, 2, 0.5 * us, us, 600, 500},
		{"the switch's own diode recovers past the limit", -250, 0, 2, 102.5 * us, us, 410, 0},
		{"one wrong sample", 100, 80, 6, 0.95 * us, 0.1 * us, 190, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := chopper
			b.onA, b.offA, b.recoveryA = c.loadA, c.loadA, c.recoveryA
			fromS := firstOnS + float64(c.period)*b.periodS + c.afterS
			r := b.record(periods).addSpike(fromS, c.widthS, c.heightA).estimate(protected(), estimate.SignalGate, estimate.SignalIC, estimate.SignalVceOn)
			if c.wantPeakA == 0 {
				if len(r.trips) > 0 {
					t.Errorf("trips %+v", r.trips)
				}
				return
			}
			if causes(r.trips) != "shoot_through" || r.periods[c.period].Trip != estimate.ShootThrough {
				t.Fatalf("trips %+v", r.trips)
			}
			near(t, "peak", r.trips[0].PeakA, c.wantPeakA, 0.02*c.wantPeakA)
			near(t, "time", r.trips[0].AtS, fromS+c.widthS/4, c.widthS/4+stepS)
			near(t, "IOFF of that period", r.periods[c.period].IOffA, c.loadA, 1)
		})
	}
}

func TestRecoveryIsLearnedAnewAtAHigherBus(t *testing.T) {
	for busRatio, want := range map[float64]string{1.1: "shoot_through", 1.5: ""} {
		b := chopper
		b.recoveryA = 80
		fromS := firstOnS + 6*b.periodS
		in := b.record(7).addSpike(fromS+0.5*us, us, 120)
		for _, atS := range in.timeS {
			volts := busV
			if atS > fromS-50*us {
				volts *= busRatio
			}
			in.signals[estimate.SignalVBus] = append(in.signals[estimate.SignalVBus], volts)
		}
		if got := causes(in.estimate(protected(), estimate.SignalGate, estimate.SignalIC, estimate.SignalVBus).trips); got != want {
			t.Errorf("at %g times the bus: %q, want %q", busRatio, got, want)
		}
	}
}

func TestOnsetOfAShort(t *testing.T) {
	for _, c := range []struct {
		name           string
		fromUs, aPerUs float64
		withVoltage    bool
		want           string
	}{
		{"bolted, at the turn-on", 0, 800, true, "hard_shortturn_on"},
		{"bolted, at the turn-on, no voltage", 0, 800, false, "hard_shortturn_on"},
		{"through a cable, at the turn-on", 0, 20, true, "hard_shortturn_on"},
		{"through a cable, at the turn-on, no voltage", 0, 20, false, "soft_shortturn_on"},
		{"bolted, early in the conduction", 8, 800, true, "hard_shortunder_load"},
		{"bolted, late", 90, 800, true, "hard_shortunder_load"},
		{"bolted, late, no voltage", 90, 800, false, "soft_shortunder_load"},
		{"through a cable, under load", 50, 20, true, "hard_shortunder_load"},
	} {
		const saturationA = 800
		in := chopper.record(1)
		ic, vce := in.signals[estimate.SignalIC], in.signals[estimate.SignalVce]
		for n := row(firstOnS + c.fromUs*us); n < row(firstOnS+chopper.onS); n++ {
			ic[n] = min(saturationA, ic[n]+c.aPerUs*((in.timeS[n]-firstOnS)/us-c.fromUs))
			if ic[n] == saturationA || c.fromUs == 0 && c.aPerUs > 100 {
				vce[n] = busV
			}
		}
		signals := []estimate.Signal{estimate.SignalGate, estimate.SignalIC}
		if c.withVoltage {
			signals = append(signals, estimate.SignalVce)
		}
		if got := causes(in.estimate(protected(), signals...).trips); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}
