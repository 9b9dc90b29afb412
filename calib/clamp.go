package calib

import (
	"errors"
	"fmt"
	"math"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// ClampReading is a meter's reading of a leg's steady output current, beside what each sensor made of
// it under the profile that is to be corrected. A sensor that is 0 or NaN is left as it is.
type ClampReading struct {
	MeterA                  float64
	CoilA, KelvinA, DirectA float64
	Tolerance               float64 // the meter's, as a fraction; by default 0.02
}

const (
	defaultMeterTolerance = 0.02
	minMeterShare         = 0.05 // of the rated current
	maxClampRatio         = 2.5
	// One reading cannot tell RE from LE or α, so an uncalibrated Kelvin sensor stays this unsure at
	// other pulse widths and temperatures.
	clampKelvinRelSigma = 0.04
	clampCoilRelSigma   = 0.005
)

// FitClamp scales a leg's current sensors so that they agree with one reading of a clamp meter.
func FitClamp(p *Profile, leg int, nominal protocol.Nominal, reading ClampReading) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	f := p.inForce(leg, nominal)
	if meterA := math.Abs(reading.MeterA); !number.Finite(meterA) || meterA <= minMeterShare*f.number(keyRatedA) {
		return nil, fmt.Errorf("%s is too little to calibrate with; run the converter at a steady direct current, above 5 %% of the rated one", number.Format(reading.MeterA, "A"))
	}
	tolerance := reading.Tolerance
	if tolerance == 0 {
		tolerance = defaultMeterTolerance
	}
	from := today("clamp meter at " + number.Format(reading.MeterA, "A"))
	if _, found := f.settings[keyICGain]; !found {
		f.settings[keyICGain] = setting{value: value{number: 1}}
	}
	for _, sensor := range []struct {
		role            string
		readA, relSigma float64
		power           float64 // of the ratio, in the stored values
		keys            []string
	}{
		{protocol.RoleKelvin, reading.KelvinA, min(clampKelvinRelSigma, f.settings[keyRe].relSigma()), 1, []string{keyRe, keyLe}},
		{protocol.RoleCoil, reading.CoilA, clampCoilRelSigma, 1, []string{keyCoilGain}},
		{protocol.RoleIC, reading.DirectA, 0, -1, []string{keyICGain}},
	} {
		if sensor.readA == 0 || math.IsNaN(sensor.readA) {
			continue
		}
		ratio := sensor.readA / reading.MeterA
		if err := checkClampRatio(sensor.role, ratio); err != nil {
			return nil, err
		}
		for _, key := range sensor.keys {
			scaled := f.number(key) * math.Pow(ratio, sensor.power)
			r.Profile.set(leg, key, fitted(scaled, scaled*math.Hypot(tolerance/math.Sqrt(3), sensor.relSigma), from))
		}
		r.say("%s read %s, %+.1f %% from the meter.", sensor.role, number.Format(sensor.readA, "A"), 100*(ratio-1))
		if sensor.role == protocol.RoleKelvin {
			r.Profile.unset(leg, keyReTest) // It rests on another reference.
			r.warn("one reading cannot tell RE from LE, so Kelvin is right only near this pulse width and temperature; a pulse test settles both")
		}
	}
	if len(r.Summary) == 0 {
		return nil, errors.New("no sensor gives a current to compare; run the converter, and wait until the monitor shows its output current")
	}
	return r.finish(p, leg, nominal)
}

func checkClampRatio(role string, ratio float64) error {
	switch {
	case ratio < 0:
		return fmt.Errorf("the meter and the %s sensor disagree in sign; turn the meter round, or swap the sensor's leads if the meter is right", role)
	case ratio > maxClampRatio || ratio < 1/maxClampRatio:
		return fmt.Errorf("the %s sensor reads %.3g times the meter, more than tolerances explain; check that the meter is on this leg's output and set to DC", role, ratio)
	}
	return nil
}
