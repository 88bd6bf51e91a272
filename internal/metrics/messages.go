package metrics

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/ap"
)

// Messages returns the function that counts the messages of one direction of an
// association. It is for one goroutine, and keeps the counter that it last used,
// so that a run of relayed messages costs no look-up by labels.
func (m *Metrics) Messages(protocol *ap.Protocol, direction string) func(pdu []byte) {
	type key struct {
		procedure, outcome string
	}
	var last key
	var counter prometheus.Counter
	name := strings.ToLower(strings.TrimSuffix(protocol.Name, "AP"))
	return func(pdu []byte) {
		k := key{"unknown", "undecodable"}
		if h, ok := protocol.Peek(pdu); ok {
			k = key{protocol.ProcedureName(h.Procedure), [...]string{"initiating", "successful", "unsuccessful"}[h.Kind]}
		}
		if k != last {
			last, counter = k, m.messages.WithLabelValues(name, direction, k.procedure, k.outcome)
		}
		counter.Inc()
	}
}
