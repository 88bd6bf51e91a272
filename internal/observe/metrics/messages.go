package metrics

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
)

// Messages returns the function that counts the messages of one direction of an
// association. It is for one goroutine, and keeps the counters that it has used,
// so that a message costs no look-up by labels.
func (m *Metrics) Messages(protocol *ap.Protocol, direction string) func(pdu []byte) {
	name := strings.ToLower(strings.TrimSuffix(protocol.Name, "AP"))
	counters := map[ap.Header]prometheus.Counter{}
	return func(pdu []byte) {
		h, ok := protocol.Peek(pdu)
		if !ok {
			m.messages.WithLabelValues(name, direction, "unknown", "undecodable").Inc()
			return
		}
		if counters[h] == nil {
			outcome := [...]string{"initiating", "successful", "unsuccessful"}[h.Kind]
			counters[h] = m.messages.WithLabelValues(name, direction, protocol.ProcedureName(h.Procedure), outcome)
		}
		counters[h].Inc()
	}
}
