package config

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxCellWarnings keeps a wrong gNB ID from drawing a warning for every cell.
const maxCellWarnings = 10

// checker finds the mistakes that lie between keys.
type checker struct {
	*form.Reader
	config *Config
	plan   []planRow
}

func (r checker) check() {
	r.checkTimers()
	r.checkMultiHoming()
	r.checkAddresses()
	r.checkAMFsAreGiven()
	r.checkDUs()
	r.checkCells()
	r.checkPlan()
	r.checkPositions()
	r.checkAlerts()
	r.checkAdmin()
	r.checkCapture()
	hasGNB := r.checkGNB()
	if hasGNB {
		r.checkCellsBeginWithGNB()
	}
}

func (r checker) checkTimers() {
	n := &r.config.Network
	bothUsable := form.Usable(r.Reader, &n.Heartbeat) && form.Usable(r.Reader, &n.PeerTimeout)
	if bothUsable && n.PeerTimeout <= n.Heartbeat {
		const mistake = "a peer would time out (%v) before it is probed (%v); " +
			"write a peer_timeout of several heartbeats"
		at := cmp.Or(form.Given(r.Reader, &n.PeerTimeout), form.Given(r.Reader, &n.Heartbeat))
		r.Fail(at, mistake, n.PeerTimeout, n.Heartbeat)
	}
}

// checkGNB returns whether there is a valid gNB ID.
func (r checker) checkGNB() bool {
	g := &r.config.GNB
	at := form.Given(r.Reader, &g.ID)
	if at == nil || !form.Usable(r.Reader, &g.Bits) {
		return false
	}
	most := uint64(1)<<g.Bits - 1
	if uint64(g.ID) > most {
		return r.Fail(
			at,
			"%d is out of range for %d bits; write a number up to %d, or raise gnb.id_bits",
			g.ID,
			g.Bits,
			most,
		)
	}
	return true
}

func (r checker) checkMultiHoming() {
	c := r.config
	if c.Network.Kind != sctp.UDP {
		return
	}
	single := func(at *form.Place, hosts []string) {
		if at != nil && len(hosts) > 1 {
			r.Fail(at, "sctp-udp has no multi-homing; write one host, or transport: sctp")
		}
	}
	addresses := []*transport.Address{&c.F1.Listen, &c.F1.CU}
	binds := []*[]string{&c.F1.Bind}
	for i := range c.AMFs {
		amf := &c.AMFs[i]
		addresses = append(addresses, &amf.Address, &amf.Listen)
		binds = append(binds, &amf.Bind)
	}
	for _, a := range addresses {
		single(form.Given(r.Reader, a), a.Hosts)
	}
	for _, hosts := range binds {
		single(form.Given(r.Reader, hosts), *hosts)
	}
}

type placedAddress struct {
	transport.Address
	at *form.Place
}

type placedAddresses []placedAddress

// find returns the place of an address that shares an endpoint with a, or nil.
func (all placedAddresses) find(a transport.Address) *form.Place {
	for _, other := range all {
		if overlap(a, other.Address) {
			return other.at
		}
	}
	return nil
}

func (r checker) checkAddresses() {
	c := r.config
	add := func(all placedAddresses, a *transport.Address) placedAddresses {
		at := form.Given(r.Reader, a)
		if at != nil {
			return append(all, placedAddress{*a, at})
		}
		return all
	}
	var listening, dialled placedAddresses
	for i := range min(len(c.AMFs), maxAMFs) {
		listening = add(listening, &c.AMFs[i].Listen)
		dialled = add(dialled, &c.AMFs[i].Address)
	}
	listening = add(listening, &c.F1.Listen)
	dialled = add(dialled, &c.F1.CU)

	for i, a := range listening {
		other := listening[:i].find(a.Address)
		if other != nil {
			r.Fail(a.at, "%v listens there already; write another host or port", other)
		}
	}
	for i, a := range dialled {
		own := listening.find(a.Address)
		other := dialled[:i].find(a.Address)
		switch {
		case slices.ContainsFunc(a.Hosts, isWildcard):
			r.Fail(a.at, "a wildcard cannot be dialled; write the peer's own address")
		case own != nil:
			r.Fail(
				a.at,
				"the gateway would dial itself at %v; write the peer's own address, or listen on another host or port",
				own,
			)
		case other != nil:
			r.Fail(a.at, "repeated peer, first given at %v; list each once", other)
		}
	}
}

// checkAMFsAreGiven lets only a gateway that can originate warnings do without an AMF.
func (r checker) checkAMFsAreGiven() {
	c := r.config
	isLeftOut := len(c.AMFs) == 0 && form.PlaceOf(r.Reader, &c.AMFs) == nil
	forbidsWarnings := !c.Admin.AllowWarnings && form.Usable(r.Reader, &c.Admin.AllowWarnings)
	needsAMF := c.Mode == Inline || forbidsWarnings
	if isLeftOut && needsAMF {
		r.Fail(
			r.Missing("amfs"),
			"missing; write a list of AMFs, each with an address. "+
				"A standalone gateway with admin.allow_warnings needs none",
		)
	}
}

func (r checker) checkDUs() {
	dus := map[pws.DUID]*form.Place{}
	for i := range r.config.DUs {
		id := &r.config.DUs[i].ID
		at := form.Given(r.Reader, id)
		if at == nil {
			continue
		}
		first := dus[*id]
		if first == nil {
			dus[*id] = at
			continue
		}
		r.Fail(at, "repeated DU %d, first given at %v; list its cells under one entry, or correct the id", *id, first)
	}
}

// cells yields the cells of dus and then those of the plan, each with its DU.
func (r checker) cells(yield func(pws.DUID, *Cell) bool) {
	for _, du := range r.config.DUs {
		for i := range du.Cells {
			if !yield(du.ID, &du.Cells[i]) {
				return
			}
		}
	}
	for i := range r.plan {
		row := &r.plan[i]
		if form.Given(r.Reader, &row.du) == nil {
			continue
		}
		if !yield(row.du, &row.cell) {
			return
		}
	}
}

// placeOfCells is where something is said about all cells.
func (r checker) placeOfCells() *form.Place {
	return cmp.Or(form.PlaceOf(r.Reader, &r.config.DUs), form.PlaceOf(r.Reader, &r.config.cellsFile))
}

func (r checker) checkCells() {
	seen := map[pws.Cell]listing{}
	perDU := map[pws.DUID]int{}
	total := 0
	for du, cell := range r.cells {
		r.checkCell(du, cell, seen)
		total++
		perDU[du]++
		at := form.Given(r.Reader, &cell.NCI)
		isFirstTooMany := perDU[du] == pws.MaxCellsPerDU+1
		if r.plan != nil && at != nil && isFirstTooMany {
			r.Fail(at, "DU %d has more than %d cells; write at most so many", du, pws.MaxCellsPerDU)
		}
	}
	if total > pws.MaxCells {
		r.Fail(r.placeOfCells(), "there are %d cells; write at most %d", total, pws.MaxCells)
	}
}

// listing is where a cell was first given.
type listing struct {
	du pws.DUID
	at *form.Place
}

func (r checker) checkCell(du pws.DUID, cell *Cell, seen map[pws.Cell]listing) {
	at := form.Given(r.Reader, &cell.NCI)
	if at == nil || !form.Usable(r.Reader, &cell.PLMN) {
		return
	}
	id := cell.in(r.config.GNB.PLMN)
	first := seen[id]
	switch {
	case first.at == nil:
		seen[id] = listing{du, at}
	case first.du == du:
		r.Fail(at, "cell %#x is listed twice under one DU, first at %v; keep one of them", cell.NCI, first.at)
	default:
		r.Fail(at, "cell %#x is under two DUs, first at %v; keep it under the one that serves it", cell.NCI, first.at)
	}
}

func (r checker) checkCellsBeginWithGNB() {
	g := r.config.GNB.GNB
	first := uint64(g.ID) << (nciBits - g.Bits)
	last := first | pws.MaxNCI>>g.Bits
	strays := 0
	for _, cell := range r.cells {
		at := form.Given(r.Reader, &cell.NCI)
		if at != nil && !g.Contains(cell.NCI) {
			strays++
			if strays <= maxCellWarnings {
				r.Warn(
					at,
					"%#x does not begin with gNB ID %d, so an AMF may not send its warnings here; "+
						"write %#x to %#x, or correct gnb.id and gnb.id_bits",
					cell.NCI,
					g.ID,
					first,
					last,
				)
			}
		}
	}
	if strays > maxCellWarnings {
		r.Warn(
			r.placeOfCells(),
			"%d cells do not begin with gNB ID %d, of which %d are listed; check gnb.id and gnb.id_bits",
			strays,
			g.ID,
			maxCellWarnings,
		)
	}
}
