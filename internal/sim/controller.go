package sim

import (
	"context"
	"io"
	"math"
	"net"
	"strings"
	"time"
)

// Controller stands in for another maker's board. It runs a motor whose load swells and ebbs, and trips now and then.
type Controller interface {
	// Run takes what the host has sent, which may be nothing, and returns what the controller sends by then.
	Run(nowS float64, received []byte) []byte
}

// Controllers describes the scenarios of other makers' boards. Each has the name of the preset that reads it.
var Controllers = []Description{
	{"openinverter", "An openinverter controller that answers `get`, and desaturates every 20 s"},
	{"vesc", "A VESC that answers COMM_GET_VALUES, and has an overcurrent every 20 s"},
	{"justfloat", "Firmware that streams two phase currents, the bus and a temperature as JustFloat"},
}

// NewController returns nil if there is none of that name.
func NewController(name string) Controller {
	switch strings.ToLower(name) {
	case "openinverter":
		return &openinverter{}
	case "vesc":
		return &vesc{}
	case "justfloat":
		return &justFloat{}
	}
	return nil
}

// motor is the state that every controller reports from.
type motor struct {
	peakA, phaseA, phaseB, loadShare, heatSinkC float64
	tripped                                     bool
}

const firstTripS, tripEveryS, tripLastsS = 12, 20, 0.5

func motorAt(nowS float64) motor {
	const outputHz, swellS = 7.3, 16
	m := motor{loadShare: 0.6 + 0.3*math.Sin(2*math.Pi*nowS/swellS), heatSinkC: 55 - 17*math.Exp(-nowS/60)}
	if m.tripped = nowS >= firstTripS && math.Mod(nowS-firstTripS, tripEveryS) < tripLastsS; m.tripped {
		m.loadShare = 0
	}
	angle := 2 * math.Pi * outputHz * nowS
	m.peakA = 150 * m.loadShare
	m.phaseA, m.phaseB = m.peakA*math.Sin(angle), m.peakA*math.Sin(angle-2*math.Pi/3)
	return m
}

// ServeController runs a controller in real time until ctx ends (then it returns nil) or the line fails. It closes the line.
func ServeController(ctx context.Context, controller Controller, line io.ReadWriteCloser) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	context.AfterFunc(running, func() { _ = line.Close() })
	received := make(chan []byte)
	go func() {
		for running.Err() == nil {
			chunk := make([]byte, 512)
			n, err := line.Read(chunk)
			if err != nil {
				stop(err)
			}
			select {
			case received <- chunk[:n]:
			case <-running.Done():
			}
		}
	}()
	for start, ticks := time.Now(), time.Tick(paceEvery); running.Err() == nil; {
		var chunk []byte
		select {
		case chunk = <-received:
		case <-ticks:
		}
		if wire := controller.Run(time.Since(start).Seconds(), chunk); len(wire) > 0 {
			if _, err := line.Write(wire); err != nil {
				stop(err)
			}
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(running)
}

// ConnectController returns the host's end of a line to a controller, which runs until that end is closed.
func ConnectController(controller Controller) io.ReadWriteCloser {
	host, far := net.Pipe()
	go ServeController(context.Background(), controller, far) //nolint:errcheck // It ends when the host closes the line.
	return host
}
