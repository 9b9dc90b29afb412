package monitor

import (
	"errors"
	"time"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/engine"
	"gatescope/internal/monitor/wizard"
	"gatescope/internal/run/socket"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/protocol"
)

// workbench is the bench as the dialogues see it. In a replay, live is nil.
type workbench struct {
	*bench
	live *Live
}

func (w workbench) Live() bool { return w.live != nil }

func (w workbench) Hello() (protocol.Hello, bool) {
	v, unlock := w.read()
	defer unlock()
	return v.engine.Hello, len(v.engine.Channels) > 0
}

func (w workbench) Profile() *calib.Profile {
	v, unlock := w.read()
	defer unlock()
	return v.engine.Profile
}

func (w workbench) Apply(profile *calib.Profile) error {
	if w.live == nil {
		return errors.New("a replay's calibration cannot be changed here: make a profile with `gatescope calibrate`, and open the file with --profile")
	}
	before := w.Profile()
	request := socket.Request{Op: socket.Calibrate, Profile: string(profile.Marshal())}
	if before != nil {
		request.Since = string(before.Marshal())
	}
	origin, err := w.live.run.Do(request)
	if err != nil {
		return err
	}
	// The dialogue goes on from the profile in force, which reaches a viewer a moment later.
	for start := time.Now(); w.live.joined != nil && w.Profile() == before && time.Since(start) < time.Second/2; {
		time.Sleep(10 * time.Millisecond)
	}
	w.notices.dismissUpTo(snapshot.Warning)
	w.notices.add(snapshot.Info, "calibration in force: "+origin)
	return nil
}

func (w workbench) Send(command protocol.Command) <-chan error {
	answer := make(chan error, 1)
	if w.live == nil {
		answer <- errors.New("not sent: this is a replay")
		return answer
	}
	go func() {
		_, err := w.live.run.Do(socket.Request{Op: socket.Command, Command: &command})
		if err != nil {
			w.notices.Warn("the board has not confirmed " + command.Op.String() + ": " + err.Error())
		}
		answer <- err
	}()
	return answer
}

func (w workbench) Means(number int) wizard.Means {
	v, unlock := w.read()
	defer unlock()
	leg := v.engine.Leg(number)
	if leg == nil || w.live != nil && time.Since(w.live.run.Status().Activity.SamplesAt).Seconds() > freshestS(v.engine) {
		return wizard.Means{Steady: calibrate.Steady{IoA: nan, CoilA: nan, KelvinA: nan}, VceOnV: nan, VceAtA: nan, BusV: nan, ThermalGain: nan}
	}
	recent := v.recent(leg)
	// A board that samples only around its pulses leaves the last shot's means standing.
	stale := leg.Pace == nil || v.behind(leg.Pace)
	switching := !stale && (recent.Clipped || recent.Mean(engine.Duty) > 0)
	if recent.Clipped || stale {
		recent = &engine.Interval{}
	}
	status := leg.Status()
	return wizard.Means{
		Steady: calibrate.SteadyOf(recent, v.legs[number].sensor),
		VceOnV: recent.Mean(engine.VceOn), VceAtA: recent.Mean(engine.VceOnAt), BusV: status.BusV, ThermalGain: status.ThermalGain,
		Switching: switching,
	}
}

func (w workbench) Demo() wizard.Demo {
	if src, ok := w.source.(*source.Demo); ok {
		return demo{src.Board}
	}
	return nil
}

// demo is the equipment around the simulated board.
type demo struct{ *sim.Board }

func (d demo) Stop()        { d.Board.Stop(true) }
func (demo) LoadH() float64 { return sim.PulseInductorH }

func (d demo) ReleasePlate() {
	d.Board.ReleasePlate()
	d.Board.Stop(false)
}
