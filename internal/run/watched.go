package run

import (
	"sync"

	"gatescope/internal/engine"
	"gatescope/record"
)

// watchedEstimator lets the parts of a run look at its engine between two entries.
type watchedEstimator struct {
	mu         sync.Mutex
	estimator  Estimator
	engine     *engine.Engine
	afterEntry []func(record.Entry)
}

// Observe adds an observer of the run's engine. Call it before Run.
func (r *Run) Observe(observer engine.Observer) { r.watched.engine.Observe(observer) }

// AfterEntry has see called with each entry once the engine has had it. Call it before Run.
// Like an observer, see may read the engine, and must neither wait for the run nor insert into it.
func (r *Run) AfterEntry(see func(record.Entry)) {
	r.watched.afterEntry = append(r.watched.afterEntry, see)
}

// Inspect lets any goroutine read the engine, and what its observers keep. Estimation waits meanwhile.
func (r *Run) Inspect(read func(*engine.Engine)) {
	r.watched.mu.Lock()
	defer r.watched.mu.Unlock()
	read(r.watched.engine)
}

func (w *watchedEstimator) Entry(entry record.Entry) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.estimator.Entry(entry)
	for _, see := range w.afterEntry {
		see(entry)
	}
}

func (w *watchedEstimator) CheckPending() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.estimator.CheckPending()
}

func (w *watchedEstimator) End() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.estimator.End()
}

func (w *watchedEstimator) Memory() record.Entry {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.estimator.Memory()
}

func (w *watchedEstimator) Announce(kind engine.EventKind, severity engine.Severity, text string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.estimator.Announce(kind, severity, text)
}
