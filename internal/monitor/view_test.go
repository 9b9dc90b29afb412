package monitor

import (
	"slices"
	"testing"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
	"gatescope/record"
)

func TestPeakOfASlowSourceIsAValueThatItSent(t *testing.T) {
	v := newView(1 << 20)
	for _, entry := range []record.Entry{currentColumn, storedRows(100, 0), storedRows(100, 1), storedRows(10, 2)} {
		v.Entry(entry)
	}
	v.End()
	var s snapshot.Snapshot
	if v.describe(&s, false); s.Legs[0].IC.Value != 10 {
		t.Errorf("iC reads %v A, want 10", s.Legs[0].IC.Value)
	}
}

func TestZoomingKeepsWhatTheTriggerCaught(t *testing.T) {
	v := newView(1 << 16)
	v.Entry(currentColumn)
	trigger := snapshot.Trigger{Kind: snapshot.OnLevel, Trace: seriesIC, Level: 50, BeforeS: 2, AfterS: 2}
	v.arm(trigger)
	for second := range 20000 {
		amps := 10.0
		if second == 5 {
			amps = 99
		}
		v.Entry(storedRows(amps, float64(second)))
	}
	trigger.BeforeS, trigger.AfterS = 1, 1
	v.arm(trigger)
	if _, values := v.samples(0, 4, 6, nil).probe(5, 0); values[0] != 99 {
		t.Errorf("the spike reads %v", values)
	}
}

func TestSamplesAroundAMarkerAndALinkLossOutlastTheRest(t *testing.T) {
	v, b := newView(1<<16), &bench{}
	b.view.Store(v)
	v.Entry(currentColumn)
	for second := range 40000 {
		switch v.Entry(storedRows(float64(second), float64(second))); second {
		case 5000:
			b.Keep(5000)
		case 15000:
			v.Entry(record.HostEntry(record.Note{Kind: record.LinkLost}))
		}
	}
	for atS, kept := range map[float64]bool{4990: true, 10000: false, 14990: true, 39990: true} {
		if _, values := v.samples(0, atS-1, atS+1, nil).probe(atS, 0); (values[0] == atS) != kept {
			t.Errorf("at %v s it has %v, want kept: %v", atS, values, kept)
		}
	}
}

func TestFirstOfManyTripsAndLogLinesStaysListed(t *testing.T) {
	var board slowBoard
	v := newView(1 << 20)
	new(protocol.Decoder).Feed(board.advance(0), func(frame protocol.Frame) { v.Entry(record.Parse(frame)) })
	for second := range uint64(2000) {
		for _, latched := range []bool{true, false} {
			v.Entry(record.Parse(protocol.Frame{Type: protocol.TypeTrip, Payload: protocol.Trip{Ticks: second * 1e8, Cause: protocol.CauseDesaturation, Latched: latched}.Append(nil)}))
		}
		v.Entry(record.Parse(protocol.Frame{Type: protocol.TypeLog, Payload: protocol.Log{Ticks: second * 1e8, Text: "again"}.Append(nil)}))
	}
	for _, kind := range []engine.EventKind{engine.TripEvent, engine.LogEvent} {
		events := slices.DeleteFunc(v.events(), func(e snapshot.Event) bool { return e.Kind != kind })
		if len(events) != engine.FirstEvents+engine.NewestEvents || events[0].AtS != 0 || events[len(events)-1].AtS != 1999 {
			t.Errorf("%d of kind %s are listed, from %+v", len(events), kind, events[0])
		}
	}
}

func TestAChartsFirstColumnHoldsNoLaterValue(t *testing.T) {
	v := newView(1 << 20)
	for _, entry := range []record.Entry{currentColumn, storedRows(1, 1.5e-6, 2.5e-6, 3.5e-6), storedRows(45, 6.5e-6, 7.5e-6)} {
		v.Entry(entry)
	}
	v.End()
	if bands := v.trend(0, snapshot.TrendIC, snapshot.Window{ToS: 8e-6, Columns: 8}); bands[1].Max != 1 || bands[7].Max != 45 {
		t.Errorf("got %v, want 1 A at first and 45 A at last", bands)
	}
}
