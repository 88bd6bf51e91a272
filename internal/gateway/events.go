package gateway

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// observe is called with the engine's lock held. Nothing that it calls waits.
func (g *Gateway) observe(event fanout.Event) {
	switch e := event.(type) {
	case *fanout.Taken:
		g.host.Journal.Taken(e)
		if e.Alert == "" && e.Warning != nil {
			g.amfNumbers.add(e.ID)
		}
	case fanout.Progress:
		g.host.Journal.Progress(e)
	case *fanout.Outcome:
		totals := view.TotalsOf(e)
		g.host.Journal.Outcome(e)
		g.host.Metrics.Outcome(e, totals)
		g.logOutcome(e, totals)
	case fanout.LateAnswer:
		g.host.Journal.Late(e)
		g.aboutDU(g.notices.Info(), e.Result.DU).
			Str("action", string(e.Action)).
			Uint16("identifier", e.ID.Identifier).
			Uint16("serial", e.ID.Serial).
			Int("cells_confirmed", len(e.Result.Confirmed)).
			Msg("a DU has answered after the request's outcome")
	case fanout.CellsIndicated:
		g.host.Journal.Indication(e)
		g.host.Metrics.Indication(e.Indication)
		level := zerolog.InfoLevel
		if e.Indication == fanout.Failure {
			level = zerolog.WarnLevel
		}
		g.aboutDU(g.notices.WithLevel(level), e.DU).Int("cells", len(e.Cells)).Str("why", e.Why).
			Msg("PWS " + string(e.Indication) + " of a DU's cells")
	case fanout.ScheduleEvent:
		g.host.Journal.Schedule(e)
		level := zerolog.DebugLevel
		if e.Kind == fanout.RepetitionGap {
			level = zerolog.WarnLevel
		}
		g.aboutDU(g.notices.WithLevel(level), e.DU).Int("cells", len(e.Cells)).
			Uint16("identifier", e.ID.Identifier).Uint16("serial", e.ID.Serial).Msg(e.Why)
	case fanout.DedicatedDelivery:
		g.notWarned(e)
	case fanout.AreasChanged:
		if g.standalone != nil {
			g.standalone.SetKnownNetworks(e.Networks)
		}
	case fanout.Notice:
		g.notices.Warn().Msg(e.Text)
	case fanout.StoreHealth:
		g.logHealth("store", "a restart would forget them")(e.Err)
	}
}

// names returns what the gNB, its DUs and its cells are called now.
func (g *Gateway) names() view.Names {
	names := view.Names{Details: g.Details()}
	node := g.host.Node()
	if node != (pws.GNB{}) {
		names.GNB = strings.TrimSuffix(node.String()+", "+g.host.Config.Load().GNB.Name, ", ")
	}
	return names
}

// aboutDU puts a DU's ID and its configured name in a line of the log.
func (g *Gateway) aboutDU(line *zerolog.Event, id pws.DUID) *zerolog.Event {
	line.Uint64("id", uint64(id))
	if g.Details().DUName(id) != "" {
		line.Str("configured_name", g.Details().DUName(id))
	}
	return line
}

// notWarned reports phones that the gateway cannot warn, as it has no RRC connections.
// A DU may name the same ones at every turn, so repetitions are recorded now and then.
func (g *Gateway) notWarned(e fanout.DedicatedDelivery) {
	g.host.Metrics.NotWarned.Add(float64(len(e.UEs)))
	if !e.Repeated || g.repeatedUELists.Allow() {
		g.host.Journal.NotWarned(e)
		g.aboutDU(g.notices.Warn(), e.DU).Uint16("identifier", e.ID.Identifier).Uint16("serial", e.ID.Serial).
			Int("ues", len(e.UEs)).Msg("phones are not warned: their DU says that they cannot receive the broadcast")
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
func (g *Gateway) logOutcome(o *fanout.Outcome, totals *view.Totals) {
	level := zerolog.InfoLevel
	remarks := o.Remarks
	if o.Action == fanout.Write {
		remarks = append(view.Remarks(o.Warning), remarks...)
	}
	if o.Contradicts {
		remarks = append(slices.Clip(remarks), totals.Contradiction())
	}
	if !view.Complete(o) || len(remarks) > 0 {
		level = zerolog.WarnLevel
	} else if o.Action == fanout.Replace {
		level = zerolog.DebugLevel
	}
	line := g.host.Log.WithLevel(level).Str("action", string(o.Action))
	if o.From != "" {
		line.Str("from", o.From)
	} else {
		g.aboutDU(line, o.Results[0].DU)
	}
	if o.Alert != "" {
		line.Str("alert", o.Alert)
	}
	line.Uint16("identifier", o.ID.Identifier).Uint16("serial", o.ID.Serial).
		Int("cells_asked", totals.Asked).Int("cells_confirmed", totals.Confirmed)
	for reason, n := range totals.Missed {
		line.Int("cells_"+string(reason), n)
	}
	if totals.Duplicates > 0 {
		line.Int("cells_duplicate", totals.Duplicates)
	}
	if len(o.Stops) > 0 {
		line.Str("stops", fmt.Sprint(o.Stops))
	}
	if len(remarks) > 0 {
		line.Strs("remarks", remarks)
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
