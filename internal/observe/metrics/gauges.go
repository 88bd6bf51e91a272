package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// gauges reads the gateway's status at each scrape.
type gauges func() view.Status

// Describe names nothing, so that registering takes no status.
func (gauges) Describe(chan<- *prometheus.Desc) {}

func (status gauges) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, labels ...string) func(int, ...string) {
		desc := prometheus.NewDesc(prefix+name, help, labels, nil)
		return func(v int, values ...string) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(v), values...)
		}
	}
	s := status()
	amfs := map[bool]int{}
	dus := map[bool]int{}
	cells := map[pws.State]int{}
	problems := map[string]int{}
	for _, amf := range s.AMFs {
		amfs[amf.Up]++
	}
	outOfService := 0
	missing := 0
	for _, du := range s.DUs {
		dus[du.Up]++
		for _, cell := range du.Cells {
			cells[cell.State]++
			if cell.Missing {
				missing++
			}
			if cell.OutOfService {
				outOfService++
			}
		}
	}
	for _, problem := range s.Problems {
		problems[problem.Code] = 1
	}

	peers := gauge("peers", "AMFs and DUs.", "kind", "state")
	for up, state := range map[bool]string{true: "up", false: "down"} {
		peers(amfs[up], "amf", state)
		peers(dus[up], "du", state)
	}
	cellsIn := gauge("cells", "Cells, by the worst that is known of each.", "state")
	for _, state := range append(view.States(), view.Failed, view.Idle) {
		cellsIn(cells[state], string(state))
	}
	degraded := gauge("degraded",
		"1 while a file of the gateway cannot be written, or its admin server does not work.", "part")
	for _, part := range []string{"store", "journal", "capture", "admin"} {
		degraded(problems[part], part)
	}
	problem := gauge("problem", "1 while the status has a problem.", "code")
	for _, code := range view.ProblemCodes() {
		problem(problems[code], code)
	}
	gauge("cells_out_of_service", "Cells of connected DUs that are inactive or off air.")(outOfService)
	gauge("cells_missing", "Cells that are configured, and that their connected DU does not announce.")(missing)
	gauge("cells_lacking_alert", "Cells that may lack a live warning which is no test.")(s.CellsLackingAlert)
	keeping := 0
	if s.KeepingAssociations {
		keeping = 1
	}
	gauge("keeping_associations", "1 if associations would outlive a restart.")(keeping)
	gauge("associations_taken_over", "Associations that were taken over at the start.")(s.TakenOver)
	gauge("reload_failed", "1 if the latest SIGHUP found a mistake, and changed nothing.")(problems["reload_failed"])
	gauge("live_warnings", "Warnings that are running or are owed a cancel.")(s.Warnings)
	gauge("owed_cancels", "Cancels that DUs have not answered, by warning and cell.")(s.OwedCancels)
}
