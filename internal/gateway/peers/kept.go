package peers

import (
	"errors"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// This file has what both modes do to let associations outlive the process. Each type
// that is saved here or by a mode is part of the format in docs/dev/formats.md.

// The parts of what is saved with a kept socket.
const (
	associationPart = "association"
	queuesPart      = "queues"
	duPart          = "du"
)

// Origin says what an association is for.
type Origin struct {
	Role string `json:"role"`

	// Route sums up the settings under which it was made. It is not taken over under others.
	Route string `json:"route"`
}

type savedAssociation struct {
	Origin
	transport.Association
}

// keptConn is an association that systemd holds too.
type keptConn struct {
	transport.Keepable
	socket *keep.Socket
	queues savedQueues // from the earlier process, until Adopt takes them
	drop   sync.Once
}

func (c *keptConn) Close() {
	c.Keepable.Close()
	c.drop.Do(c.socket.Drop)
}

// keep has a new association kept, if associations are.
func (h *Host) keep(conn transport.Conn, origin Origin) transport.Conn {
	keepable, ok := conn.(transport.Keepable)
	if !ok {
		return conn
	}
	socket := h.Keeper.Keep(keepable)
	if socket == nil {
		return conn
	}
	keepable.RecordReadsIn(&socket.Memory().Reads)
	in, out := conn.Streams()
	association := transport.Association{
		LocalAddr:  conn.Local(),
		RemoteAddr: conn.Remote(),
		In:         uint16(in),
		Out:        uint16(out),
	}
	socket.Save(associationPart, savedAssociation{origin, association})
	return &keptConn{Keepable: keepable, socket: socket}
}

// Handed is an association of the earlier process. A mode resumes it, or passes it to Lose.
type Handed struct {
	Origin
	Conn  transport.Conn
	Notes *keep.Socket
}

// TakeOver returns the associations among sockets, and ends those that are not described.
// listeners are ours, by route.
func (h *Host) TakeOver(
	sockets []*keep.Socket,
	listeners map[string]transport.Listener,
	retune bool,
) (handed []Handed) {
	for _, socket := range sockets {
		var saved savedAssociation
		if !socket.Load(associationPart, &saved) {
			h.Limited.Warn().Msg("an association of the earlier process is ended: its description cannot be read")
			socket.Discard()
			continue
		}
		c := &keptConn{socket: socket, queues: decodeQueues(socket.Octets(queuesPart))}
		socket.Delete(queuesPart) // after a crash they must not be sent twice
		var err error
		c.Keepable, err = h.Config.Load().Network.Resume(transport.Handed{
			File:        socket.File,
			Association: saved.Association,
			Reads:       &socket.Memory().Reads,
			HalfRead:    c.queues.HalfRead,
			Listener:    listeners[saved.Route],
			Retune:      retune,
		})
		if err != nil {
			h.Limited.Warn().Stringer(saved.Role, saved.RemoteAddr).Err(err).
				Msg("an association of the earlier process cannot be taken over")
			socket.Discard()
			continue
		}
		handed = append(handed, Handed{saved.Origin, c, socket})
	}
	return handed
}

// Lose ends an association that cannot be resumed, once it has had what was queued for it.
// A DU's cells fail. Call it after the others have been resumed.
func (h *Host) Lose(handed Handed, why error) {
	protocol := ap.F1AP
	if handed.Role == RoleAMF {
		protocol = ap.NGAP
	}
	p := h.Adopt(handed.Conn, protocol, handed.Role)
	h.Limited.Warn().Stringer(handed.Role, p.Remote).Err(why).Msg("an association of the earlier process is ended")
	p.Finish()
	var saved savedDU
	if handed.Notes.Load(duPart, &saved) && !h.hasDU(saved.ID) {
		du := h.NewDU(p)
		du.Resume(nil, nil)
		du.End(why)
	}
	handed.Notes.Save(associationPart, savedAssociation{}) // no later process may resume it
	h.Running.Go(func() { _ = h.Serve(p, func(transport.Message) {}) })
}

// ErrExcluded is why an association is lost whose Route the configuration no longer has.
var ErrExcluded = errors.New("the configuration has changed")

// handOverPhase is how far the host has come in handing its associations over. It starts at zero, where
// everything is served, and only moves forward.
type handOverPhase int32

const (
	// deferring saves the AMFs' requests for the next process, and serves everything else.
	deferring handOverPhase = iota + 1

	// suspended reads, dials and accepts nothing more.
	suspended
)

func (h *Host) enter(phase handOverPhase) { h.phase.Store(int32(phase)) }

func (h *Host) hasReached(phase handOverPhase) bool { return handOverPhase(h.phase.Load()) >= phase }

// DeferRequests has the AMFs' requests saved for the next process from now on. It comes before Suspend.
func (h *Host) DeferRequests() { h.enter(deferring) }

// HandingOver reports whether associations are to be left as they are.
func (h *Host) HandingOver() bool { return h.hasReached(suspended) }

// Suspend stops everything that reads, dials or accepts, and ends no association. Close the
// listeners after it, and then wait for Running.
func (h *Host) Suspend() {
	h.enter(suspended)
	h.Stop()
	for _, p := range h.allPeers() {
		p.suspend()
	}
}

func (p *Peer) suspend() {
	if p.kept == nil {
		p.Abort(errStopping)
	} else {
		p.Suspend()
	}
}

// Release saves what is in hand for each association, after Suspend and the engine's last
// messages. It returns their number.
func (h *Host) Release() int {
	all := h.allPeers()
	for _, p := range all {
		queues := savedQueues{Unsent: p.Release(), Deferred: p.deferred, HalfRead: p.kept.HalfRead()}
		p.Notes.SaveOctets(queuesPart, queues.encode())
	}
	return len(all)
}
