package metrics

import (
	"fmt"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxWarnings bounds the live warnings that have series of their own.
const maxWarnings = 32

// warningGauges reads the live warnings at each scrape.
type warningGauges func() []pws.Record

// Describe names nothing, so that registering reads no warnings.
func (warningGauges) Describe(chan<- *prometheus.Desc) {}

// Collect prefers real warnings to tests, and then later warnings to earlier ones.
func (live warningGauges) Collect(out chan<- prometheus.Metric) {
	var warnings []view.Warning
	for _, record := range live() {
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
	desc := prometheus.NewDesc(prefix+"warning_cells", "The cells of a live warning, by its state in each.", []string{"identifier", "serial", "state"}, nil)
	for _, w := range warnings[:min(len(warnings), maxWarnings)] {
		for _, state := range view.States() {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(w.Cells[state]), fmt.Sprint(w.Identifier), fmt.Sprintf("0x%04x", w.Serial), string(state))
		}
	}
}
