package metrics

import (
	"math"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

func TestAPageGroupsEscapesAndLeavesOutTheUnknown(t *testing.T) {
	s := scrape{families: map[string]family{}, labels: labels{"serial": "a\"b\\c\nd\xff", "leg": "1"}}
	s.gauge("volts", "One \\ and\nanother.", 1.5e9)
	s.counter("trips_total", "Trips.", 3)
	s.labels = labels{"leg": "0"}
	s.gauge("volts", "One \\ and\nanother.", math.Copysign(0, -1))
	s.gauge("unknown", "Absent.", math.NaN())
	s.gauge("over_range", "Absent.", math.Inf(1))
	want := `# HELP gatescope_trips_total Trips.
# TYPE gatescope_trips_total counter
gatescope_trips_total{leg="1",serial="a\"b\\c\nd�"} 3
# HELP gatescope_volts One \\ and\nanother.
# TYPE gatescope_volts gauge
gatescope_volts{leg="0"} 0
gatescope_volts{leg="1",serial="a\"b\\c\nd�"} 1.5e+09
`
	if got := string(s.page()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestScrapesPastTheLimitAreRefusedUntilOneEnds(t *testing.T) {
	entered, finish := make(chan struct{}, maxScrapes+1), make(chan struct{})
	handler := pageHandler(func() []byte {
		entered <- struct{}{}
		<-finish
		return nil
	})
	get := func() *httptest.ResponseRecorder {
		response := httptest.NewRecorder()
		handler(response, nil)
		return response
	}
	var scrapes sync.WaitGroup
	for range maxScrapes {
		scrapes.Go(func() { get() })
		<-entered
	}
	if code := get().Code; code != http.StatusServiceUnavailable {
		t.Errorf("one too many got status %d", code)
	}
	close(finish)
	scrapes.Wait()
	if response := get(); response.Code != http.StatusOK || response.Header().Get("Content-Type") != contentType {
		t.Errorf("afterwards: status %d, %v", response.Code, response.Header())
	}
}
