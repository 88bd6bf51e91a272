package gateway

import (
	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

// observe is called with the engine's lock held.
func (g *Gateway) observe(event fanout.Event) {
	switch e := event.(type) {
	case *fanout.Outcome:
		g.logOutcome(e)
	case fanout.CellsIndicated:
		level := zerolog.InfoLevel
		if e.Indication == fanout.Failure {
			level = zerolog.WarnLevel
		}
		g.notices.WithLevel(level).Uint64("id", uint64(e.DU)).Int("cells", len(e.Cells)).Str("why", e.Why).
			Msg("PWS " + string(e.Indication) + " of a DU's cells")
	case fanout.AreasChanged:
		g.setKnownTAIs(e.TAIs)
	case fanout.Notice:
		g.notices.Warn().Msg(e.Text)
	case fanout.StoreHealth:
		if e.Err != nil {
			g.log.Error().Err(e.Err).Msg("health is degraded: warnings still go out, but a restart would forget them")
		} else {
			g.log.Info().Msg("the store works again, and is up to date")
		}
	}
}

// logOutcome writes the one line of a request.
func (g *Gateway) logOutcome(o *fanout.Outcome) {
	asked, confirmed := o.Cells()
	missed := map[fanout.Reason]int{}
	for _, r := range o.Results {
		// A cell that a cancel's answer leaves out had nothing to stop.
		if n := len(r.Asked) - len(r.Confirmed); n > 0 && (o.Warning != nil || r.Reason != fanout.NotListed) {
			missed[r.Reason] += n
		}
	}
	level := zerolog.InfoLevel
	if len(missed) > 0 {
		level = zerolog.WarnLevel
	} else if o.Action == fanout.Replace {
		level = zerolog.DebugLevel
	}
	line := g.log.WithLevel(level).Str("action", string(o.Action))
	if o.From != "" {
		line.Str("from", o.From)
	} else {
		line.Uint64("id", uint64(o.Results[0].DU))
	}
	line.Uint16("identifier", o.ID.Identifier).Uint16("serial", o.ID.Serial).
		Int("cells_asked", asked).Int("cells_confirmed", confirmed)
	for reason, n := range missed {
		line.Int("cells_"+string(reason), n)
	}
	line.Float64("took_ms", float64(o.Took.Microseconds())/1000).Msg("warning outcome")
}
