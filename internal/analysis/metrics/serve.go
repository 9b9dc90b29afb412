// Package metrics serves a run's readings to Prometheus. A value that is not known is absent, never zero.
package metrics

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run"
)

// Limits that keep a stuck or eager client from costing the run anything.
const (
	requestTime    = 10 * time.Second
	idleTime       = 5 * time.Minute
	maxScrapes     = 4
	maxHeaderBytes = 16 << 10
)

// Address completes what the user gave: a port with no host is on loopback.
func Address(given string) (string, error) {
	host, port, err := net.SplitHostPort(given)
	if !strings.Contains(given, ":") {
		host, port, err = "", given, nil
	}
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return "", fmt.Errorf("--metrics %s is no address: give a port such as 9464, or a host and a port such as 0.0.0.0:9464", given)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// Server serves one run's metrics.
type Server struct{ collector *collector }

// Serve answers at /metrics until the program ends. It must be called before the run starts.
func (s *Server) Serve(address string, held *run.Run, e *engine.Engine, toldToRecord bool) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--metrics: %w. Give each run a port of its own, on an address of this machine", err)
	}
	s.collector = newCollector(held, e, toldToRecord)
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", pageHandler(s.collector.collect))
	routes.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	server := &http.Server{
		Handler: routes, ReadTimeout: requestTime, WriteTimeout: requestTime, IdleTimeout: idleTime, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: log.New(io.Discard, "", 0), // Nothing may be printed over the screen.
	}
	go server.Serve(listener) //nolint:errcheck // It ends only with the program.
	return nil
}

// pageHandler refuses a scrape while maxScrapes others are under way.
func pageHandler(page func() []byte) http.HandlerFunc {
	inFlight := make(chan struct{}, maxScrapes)
	return func(w http.ResponseWriter, _ *http.Request) {
		select {
		case inFlight <- struct{}{}:
			defer func() { <-inFlight }()
			w.Header().Set("Content-Type", contentType)
			_, _ = w.Write(page()) // A client that has gone needs no answer.
		default:
			http.Error(w, fmt.Sprintf("%d scrapes are under way: try again later", maxScrapes), http.StatusServiceUnavailable)
		}
	}
}

// AwaitScrape holds back the end of a run that stops on a trip, until Prometheus has fetched that trip or
// is overdue. It returns at once if nothing has ever scraped the run.
func (s *Server) AwaitScrape(ctx context.Context, say func(...string)) {
	const usualEvery, longestWait, lookEvery = time.Minute, 3 * time.Minute, 100 * time.Millisecond
	c := s.collector
	for said := false; c != nil && ctx.Err() == nil; said = true {
		var waiting bool
		c.run.Inspect(func(*engine.Engine) {
			waiting = c.tripSinceScraping && time.Since(c.scrapedAt) < min(2*max(c.scrapeEvery, usualEvery), longestWait)
		})
		if !waiting {
			break
		}
		if !said {
			say("waiting for Prometheus to fetch the trip; Ctrl-C ends that")
		}
		time.Sleep(lookEvery)
	}
	if c != nil {
		time.Sleep(lookEvery) // The last answer is still on its way.
	}
}
