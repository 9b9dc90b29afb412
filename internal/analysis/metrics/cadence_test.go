package metrics

import (
	"slices"
	"testing"
	"time"
)

func TestTimeoutFollowsTheBoardsUsualPause(t *testing.T) {
	steady := slices.Repeat([]float64{0.1}, 50)
	for name, c := range map[string]struct {
		gapsS []float64
		wantS float64
	}{
		"one row":                       {nil, 90},
		"a steady stream":               {steady, 10},
		"a row every 20 s":              {[]float64{20}, 60},
		"bursts every 20 s":             {[]float64{0.1, 0.1, 20, 0.1, 0.1, 20, 0.1}, 60},
		"a steady stream and an outage": {append(slices.Clone(steady), 3600), 10},
		"slow rows and an outage":       {[]float64{20, 20, 3600}, 60},
		"a stream that slows down":      {append(slices.Clone(steady), 20, 20), 60},
		"slow rows that speed up":       {append([]float64{20, 20}, steady...), 10},
	} {
		var board cadence
		now := time.Unix(1e9, 0)
		board.add(now)
		for _, gapS := range c.gapsS {
			now = now.Add(time.Duration(gapS * float64(time.Second)))
			board.add(now)
		}
		if board.timeoutS() != c.wantS {
			t.Errorf("%s: late after %v s, want %v", name, board.timeoutS(), c.wantS)
		}
	}
}
