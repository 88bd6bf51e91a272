package metrics

import (
	"fmt"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// maxWarnings bounds the live warnings that have series of their own.
const maxWarnings = 32

// warningGauges reads the live warnings at each scrape.
type warningGauges struct{ source Source }

// Describe names nothing, so that registering reads no warnings.
func (warningGauges) Describe(chan<- *prometheus.Desc) {}

// Collect prefers real warnings to tests, and then later warnings to earlier ones.
func (g warningGauges) Collect(out chan<- prometheus.Metric) {
	var warnings []view.Warning
	for _, record := range g.source.Live() {
		if !record.Key.CancelAll {
			warnings = append(warnings, view.WarningOf(record, false, config.Details{}))
		}
	}
	slices.SortStableFunc(warnings, func(a, b view.Warning) int {
		switch {
		case a.Test == b.Test:
			return b.Since.Compare(a.Since)
		case a.Test:
			return 1
		}
		return -1
	})
	labels := []string{"identifier", "serial", "cap_message", "state"}
	const help = "The cells of a live warning, by its state in each."
	desc := prometheus.NewDesc(prefix+"warning_cells", help, labels, nil)
	for _, w := range warnings[:min(len(warnings), maxWarnings)] {
		identifier := fmt.Sprint(w.Identifier)
		serial := fmt.Sprintf("0x%04x", w.Serial)
		// The numbers of a CAP message can differ between gateways, and its identity cannot.
		message := g.source.MessageOf(w.Alert, w.ID())
		for _, state := range view.States() {
			cells := float64(w.Cells[state])
			values := []string{identifier, serial, message, string(state)}
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, cells, values...)
		}
	}
}
