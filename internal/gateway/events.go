package gateway

import (
	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// observe is called with the engine's lock held. Nothing that it calls waits.
func (g *Gateway) observe(event fanout.Event) {
	switch e := event.(type) {
	case *fanout.Outcome:
		totals := report.TotalsOf(e)
		g.host.Journal.Outcome(e)
		g.host.Metrics.Outcome(e, totals)
		g.logOutcome(e, totals)
	case fanout.CellsIndicated:
		g.host.Journal.Indication(e)
		g.host.Metrics.Indication(e.Indication)
		level := zerolog.InfoLevel
		if e.Indication == fanout.Failure {
			level = zerolog.WarnLevel
		}
		g.notices.WithLevel(level).Uint64("id", uint64(e.DU)).Int("cells", len(e.Cells)).Str("why", e.Why).
			Msg("PWS " + string(e.Indication) + " of a DU's cells")
	case fanout.ScheduleEvent:
		g.host.Journal.Schedule(e)
		level := zerolog.DebugLevel
		if e.Kind == fanout.RepetitionGap {
			level = zerolog.WarnLevel
		}
		g.notices.WithLevel(level).Uint64("id", uint64(e.DU)).Int("cells", len(e.Cells)).
			Uint16("identifier", e.ID.Identifier).Uint16("serial", e.ID.Serial).Msg(e.Why)
	case fanout.AreasChanged:
		if g.standalone != nil {
			g.standalone.SetKnownTAIs(e.TAIs)
		}
	case fanout.Notice:
		g.notices.Warn().Msg(e.Text)
	case fanout.StoreHealth:
		g.logHealth("store", "a restart would forget them")(e.Err)
	}
}

// logHealth returns the function that logs the failure of a file, or its recovery.
func (g *Gateway) logHealth(part, consequence string) func(error) {
	return func(err error) {
		if err != nil {
			g.notices.Error().Err(err).Msg("health is degraded: warnings still go out, but " + consequence)
		} else {
			g.notices.Info().Msg("the " + part + " works again")
		}
	}
}

// logOutcome writes the one line of a request.
func (g *Gateway) logOutcome(o *fanout.Outcome, totals *report.Totals) {
	level := zerolog.InfoLevel
	if !report.Complete(o) {
		level = zerolog.WarnLevel
	} else if o.Action == fanout.Replace {
		level = zerolog.DebugLevel
	}
	line := g.host.Log.WithLevel(level).Str("action", string(o.Action))
	if o.From != "" {
		line.Str("from", o.From)
	} else {
		line.Uint64("id", uint64(o.Results[0].DU))
	}
	line.Uint16("identifier", o.ID.Identifier).Uint16("serial", o.ID.Serial).
		Int("cells_asked", totals.Asked).Int("cells_confirmed", totals.Confirmed)
	for reason, n := range totals.Missed {
		line.Int("cells_"+string(reason), n)
	}
	line.Float64("took_ms", totals.TookMS).Msg("warning outcome")
}

// countingStore counts the writes that fail.
type countingStore struct {
	*store.Store
	failed func()
}

func (s countingStore) Save(change pws.Snapshot) error {
	err := s.Store.Save(change)
	if err != nil {
		s.failed()
	}
	return err
}
