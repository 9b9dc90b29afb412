package calibrate

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/source/table"
	"gatescope/protocol"
)

// File is a table of points or a device file, read whole.
type File struct {
	Name string
	Data []byte
}

// PointsError marks a file that cannot be read as a table of points.
type PointsError struct{ error }

// Points fits the Vce(on) surface to tables of points.
func Points(leg int, form calib.Form, options table.Options, files ...File) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		var points []calib.Point
		var names, warnings []string
		for _, file := range files {
			more, doubts, err := table.ReadPoints[calib.Point](table.Input{Name: file.Name, Reader: bytes.NewReader(file.Data), SizeBytes: int64(len(file.Data))}, options)
			if err != nil {
				return nil, PointsError{err}
			}
			points, names, warnings = append(points, more...), append(names, filepath.Base(file.Name)), append(warnings, doubts...)
		}
		result, err := calib.FitTj(p, leg, points, form, strings.Join(names, ", "))
		if err != nil {
			// What was left out of a table may be why it does not fit.
			return nil, errors.New(strings.Join(append(warnings, err.Error()), "; "))
		}
		result.Warnings = append(warnings, result.Warnings...)
		return result, nil
	}
}

// Device takes curves, ratings and the thermal network from a device file.
func Device(leg int, options calib.DeviceOptions, file File) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		result, err := calib.ImportDeviceWith(p, leg, file.Data, options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
		return result, nil
	}
}

// Zeros takes the sensors' zeros from a capture of each leg at rest.
func Zeros(idle ...calib.Capture) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		all := &calib.Result{Profile: p}
		for _, capture := range idle {
			one, err := calib.FitZeros(all.Profile, capture)
			if err != nil {
				return nil, fmt.Errorf("leg %d: %w", capture.Leg, err)
			}
			for _, line := range one.Summary {
				all.Summary = append(all.Summary, fmt.Sprintf("Leg %d: %s", capture.Leg, line))
			}
			all.Profile, all.Warnings, all.Changes = one.Profile, append(all.Warnings, one.Warnings...), append(all.Changes, one.Changes...)
		}
		return all, nil
	}
}

// Steady is what a leg's sensors made of a steady current. NaN is not known.
type Steady struct {
	IoA float64 // mean output current
	// IoSensor is the role that IoA comes from: coil, kelvin, uee, ic or io.
	IoSensor string
	// CoilA and KelvinA are each sensor's own mean current in conduction.
	CoilA, KelvinA float64
}

// SteadyOf reads the means of an interval, whose output current came from a sensor.
func SteadyOf(i *engine.Interval, sensor estimate.Sensor) Steady {
	return Steady{i.Mean(engine.IO), sensor.Name, i.Mean(engine.Coil), i.Mean(engine.Kelvin)}
}

// Meter scales a leg's sensors to a clamp meter. The correction is a factor on the profile under which
// the current was read, so it is refused for any other.
func Meter(leg int, nominal protocol.Nominal, read Steady, readUnder *calib.Profile, meterA, tolerance float64) Fit {
	// The output current is carried over to the other sensor by the ratio of their conduction currents.
	reading := calib.ClampReading{MeterA: meterA, Tolerance: tolerance, CoilA: read.CoilA, KelvinA: read.KelvinA}
	switch read.IoSensor {
	case protocol.RoleCoil:
		reading.CoilA, reading.KelvinA = read.IoA, read.IoA*read.KelvinA/read.CoilA
	case protocol.RoleKelvin, protocol.RoleUee:
		reading.KelvinA, reading.CoilA = read.IoA, read.IoA*read.CoilA/read.KelvinA
	case protocol.RoleIC:
		reading.DirectA = read.IoA
	}
	return func(p *calib.Profile) (*calib.Result, error) {
		if !Same(p, readUnder) {
			return nil, errors.New("the profile has changed since the reading; take it again")
		}
		return calib.FitClamp(p, leg, nominal, reading)
	}
}
