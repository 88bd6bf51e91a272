// Package metrics counts what the gateway does, for Prometheus. No label names a
// cell or a peer, and only a bounded number of warnings have series of their own.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Metrics is safe for concurrent use, and no method waits for a scrape.
type Metrics struct {
	Registry *prometheus.Registry

	Faults      prometheus.Counter
	StoreErrors prometheus.Counter
	WrongTokens prometheus.Counter
	NotWarned   prometheus.Counter

	messages                           *prometheus.CounterVec
	requests, asked, confirmed, missed *prometheus.CounterVec
	indications                        *prometheus.CounterVec
	timeouts                           prometheus.Counter
	dispatch, answer                   prometheus.Histogram
}

// Source is the gateway, as far as the gauges read it.
type Source interface {
	Status() view.Status
	Live() []pws.Record

	// MessageOf returns the identity of the CAP message that a warning of the named alert carries, or "".
	MessageOf(alert string, id pws.WarningID) string
}

const prefix = "cu_pwsgw_"

// New returns the metrics of a gateway. Each scrape reads the source.
func New(source Source) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		gauges(source.Status),
		warningGauges{source},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	auto := promauto.With(prometheus.WrapRegistererWithPrefix(prefix, registry))
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	counter := func(name, help string) prometheus.Counter { return counters(name, help).WithLabelValues() }
	histogram := func(name, help string) prometheus.Histogram {
		return auto.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: []float64{
			0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10,
		}})
	}
	m := &Metrics{
		Registry:    registry,
		Faults:      counter("peer_faults_total", "Messages that were faulty, out of place, or an Error Indication."),
		WrongTokens: counter("wrong_tokens_total", "Requests to the admin server with a token that is not known."),
		StoreErrors: counter("store_errors_total", "Writes to the store that failed."),
		NotWarned: counter("ues_not_warned_total",
			"Phones that a DU named as unable to receive a broadcast, once for each request."),
		messages: counters("messages_total", "NG and F1 messages.",
			"interface", "direction", "procedure", "outcome"),
		requests:    counters("requests_total", "Warnings and cancels that have an outcome.", "action", "outcome"),
		asked:       counters("cells_asked_total", "Cells in the areas of requests.", "action"),
		confirmed:   counters("cells_confirmed_total", "Cells that DUs confirmed.", "action"),
		missed:      counters("cells_missed_total", "Cells that a warning did not reach.", "reason"),
		indications: counters("indications_total", "Restarts and failures of a DU's cells.", "indication"),
		timeouts:    counter("timeouts_total", "Times that a DU did not answer a request in time."),
		dispatch: histogram("dispatch_seconds",
			"From a request's arrival until its last F1 request was handed to a link."),
		answer: histogram("answer_seconds", "From a request's arrival until its answer was sent."),
	}
	m.startAtZero()
	return m
}

// startAtZero makes the first event show as an increase. Warnings are rare, and
// the first is the one that matters.
func (m *Metrics) startAtZero() {
	for _, action := range view.Actions() {
		m.asked.WithLabelValues(action)
		m.confirmed.WithLabelValues(action)
		for _, outcome := range []string{complete, partial, none, elsewhere} {
			m.requests.WithLabelValues(action, outcome)
		}
	}
	for _, reason := range view.Reasons() {
		m.missed.WithLabelValues(string(reason))
	}
	m.indications.WithLabelValues(string(fanout.Restart))
	m.indications.WithLabelValues(string(fanout.Failure))
}

// The outcomes of requests.
const (
	complete  = "complete"
	partial   = "partial"
	none      = "none"
	elsewhere = "elsewhere" // the area has no cell of ours
)

// Outcome counts a request.
func (m *Metrics) Outcome(o *fanout.Outcome, totals *view.Totals) {
	action := string(o.Action)
	outcome := none
	switch {
	case totals.Asked == 0:
		outcome = elsewhere
	case view.Complete(o):
		outcome = complete
	case totals.Confirmed > 0:
		outcome = partial
	}
	m.requests.WithLabelValues(action, outcome).Inc()
	m.asked.WithLabelValues(action).Add(float64(totals.Asked))
	m.confirmed.WithLabelValues(action).Add(float64(totals.Confirmed))
	for _, r := range o.Results {
		if r.Reason == fanout.Timeout {
			m.timeouts.Inc()
		}
	}
	if o.Warning != nil {
		for reason, cells := range totals.Missed {
			m.missed.WithLabelValues(string(reason)).Add(float64(cells))
		}
	}
	if o.From != "" {
		m.dispatch.Observe(o.Dispatched.Seconds())
		m.answer.Observe(o.Took.Seconds())
	}
}

// Indication counts a restart or a failure.
func (m *Metrics) Indication(kind fanout.Indication) {
	m.indications.WithLabelValues(string(kind)).Inc()
}
