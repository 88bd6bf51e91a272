package gateway

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// This file has the restarts that no peer notices.

// drainTime is how long a hand-over waits for open requests, twice at most. Everything else
// is served meanwhile.
const drainTime = 500 * time.Millisecond

// The parts of what the gateway saves for the next process, apart from any socket.
const (
	enginePart = "engine" // present only after a hand-over
	nodePart   = "node"
	tuningPart = "tuning"
)

var errNotAsked = errors.New("run was not given --keep-associations")

// inheritance is what the earlier process has left.
type inheritance struct {
	listeners    map[*keep.Socket]savedListener
	associations []*keep.Socket
	engine       json.RawMessage // nil after a crash
}

func (g *Gateway) openKeeper(asked bool) {
	var unwanted error
	if !asked {
		unwanted = errNotAsked
	} else if g.host.Config.Load().Network.Kind != sctp.Kernel {
		unwanted = errors.New("that needs transport: sctp")
	}
	g.host.Keeper, g.notKeeping = keep.Open(unwanted, g.host.Log)
	if asked && g.notKeeping != nil {
		g.host.Log.Warn().Err(g.notKeeping).Msg("associations are not kept, so a restart will end them")
	}
}

// FailBeforeStart records that this process has failed before Start. After too many failures in a row, the
// associations that systemd holds are given up.
func FailBeforeStart(log zerolog.Logger, keepAssociations bool) {
	if os.Getenv("LISTEN_FDS") == "" {
		return
	}
	var unwanted error
	if !keepAssociations {
		unwanted = errNotAsked
	}
	keeper, _ := keep.Open(unwanted, log) // without one there is nothing left to give up
	keeper.Close()
}

// whyNotKeeping returns nil if the associations would outlive the process.
func (g *Gateway) whyNotKeeping() error {
	if g.host.Keeper == nil {
		return g.notKeeping
	}
	return g.host.Keeper.Err()
}

func (g *Gateway) inherit() *inheritance {
	earlier := &inheritance{listeners: map[*keep.Socket]savedListener{}}
	own := g.host.Keeper.Own()
	for _, socket := range g.host.Keeper.Handed() {
		var saved savedListener
		if socket.Load(listenerPart, &saved) {
			earlier.listeners[socket] = saved
		} else {
			earlier.associations = append(earlier.associations, socket)
		}
	}
	own.Load(enginePart, &earlier.engine)
	if g.standalone == nil {
		own.Load(nodePart, &g.node)
	}
	return earlier
}

// takeOver returns the associations for the mode to resume.
func (g *Gateway) takeOver(earlier *inheritance) []peers.Handed {
	own := g.host.Keeper.Own()
	network := g.host.Config.Load().Network
	own.Delete(enginePart)
	listeners := map[string]transport.Listener{}
	for _, acceptor := range g.acceptors {
		listeners[acceptor.Route] = acceptor.Listener
	}
	var before string
	own.Load(tuningPart, &before)
	tuning := fmt.Sprint(network.Heartbeat, network.PeerTimeout, network.DSCP)
	defer own.Save(tuningPart, tuning)
	return g.host.TakeOver(earlier.associations, listeners, tuning != before)
}

func (g *Gateway) finishTakeOver(earlier *inheritance) {
	g.host.Keeper.Serving()
	switch {
	case len(earlier.associations) == 0:
	case earlier.engine == nil:
		g.host.Log.Warn().Int("associations", g.takenOver).
			Msg("associations are taken over after a crash: " +
				"messages that had been read and not passed on may be lost, and warnings are in doubt")
	default:
		g.host.Log.Info().Int("associations", g.takenOver).Msg("associations are taken over")
	}
}

// handOver stops so that the next process can go on as if this one had not.
func (g *Gateway) handOver() {
	h := g.host
	h.Keeper.Flush() // which may take long, so it is done while peers are still served

	// A request that is open at the end must be answered without its missing cells. So wait
	// for a quiet moment, and if requests keep coming, leave new ones to the next process.
	drain := func() {
		ctx, cancel := context.WithTimeout(context.Background(), drainTime)
		defer cancel()
		h.Engine.AwaitIdle(ctx)
	}
	drain()
	h.DeferRequests()
	drain()

	h.Suspend()
	g.closeListeners()
	h.Running.Wait()
	engine := h.Engine.HandOver()
	released := h.Release()
	h.Keeper.Own().Save(enginePart, json.RawMessage(engine))
	h.Log.Info().Int("associations", released).Msg("associations are handed over")
	g.closeFiles()
}
