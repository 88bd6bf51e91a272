package gateway

import "github.com/cu-pwsgw/cu-pwsgw/internal/view"

// This file takes what the admin server has to report.

// Admin is what the gateway asks of its admin server.
type Admin interface {
	Err() error
	Weaknesses() []view.Problem
	Flush()
}

// WatchAdmin makes an admin server a part of the gateway's health and status.
func (g *Gateway) WatchAdmin(a Admin) { g.admin.Store(&a) }

// CountWrongToken counts a wrong token in the metrics.
func (g *Gateway) CountWrongToken() { g.host.Metrics.WrongTokens.Inc() }

// JournalWrongTokens journals a number of wrong tokens, and the client that presented the last.
func (g *Gateway) JournalWrongTokens(from string, count int) {
	g.host.Journal.WrongTokens(from, count)
}
