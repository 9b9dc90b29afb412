package sim

import (
	"math"
	"strings"
)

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

// motor is the state that every stand-in reports from. Its load swells and ebbs, and it trips now and then.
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
