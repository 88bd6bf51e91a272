package peers

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// A DU's indications, set-ups and updates make work for the engine and for every
// AMF. Past this rate, its association is read more slowly.
const (
	duRequestsPerSecond = 50
	duRequestBurst      = 600
)

// DU is a DU's association, as both modes use it. The methods that take the DU
// through a management procedure are called one at a time. The goroutine that reads
// the DU calls the others at any time.
type DU struct {
	Peer    *Peer
	host    *Host
	limiter *rate.Limiter

	// attaching is held while the engine takes the DU on. In inline mode the
	// CU's reader does that, and the DU may answer a request before it is done.
	attaching sync.Mutex
	attached  *fanout.DU // nil until F1 Setup has succeeded; written with attaching held

	savedDU
	unanswered *fanout.Unanswered // nil unless the association is kept
	letGo      func()             // of the memory that unanswered is in
}

// savedDU is what a DU has said of itself.
type savedDU struct {
	ID    pws.DUID              `json:"id"`
	Name  string                `json:"name"`
	Since time.Time             `json:"since"`
	Cells translate.CellTracker `json:"cells"`
}

// duState is the association on which a DU last set up.
type duState struct {
	peer  *Peer
	name  string
	since time.Time
}

// NewDU returns the DU side of an association that has not set up yet. Finish with End.
func (h *Host) NewDU(p *Peer) *DU {
	d := &DU{host: h, Peer: p, limiter: rate.NewLimiter(duRequestsPerSecond, duRequestBurst), letGo: func() {}}
	if p.Notes != nil {
		d.letGo = p.Notes.Hold()
		d.unanswered = (*fanout.Unanswered)(&p.Notes.Memory().Unanswered)
	}
	return d
}

// Pace slows down a DU that sends too many requests. Call it before each one
// that makes work. The wait fails only when the gateway is stopping.
func (d *DU) Pace() { _ = d.limiter.Wait(d.host.Stopping) }

// HandlePWS sees every PDU of the DU, and reports whether it has dealt with it.
func (d *DU) HandlePWS(pdu []byte) bool {
	header, readable := ap.F1AP.Peek(pdu)
	isIndication := readable && header.Kind == ap.Initiating && ap.F1AP.IsPWS(header.Procedure)
	if isIndication {
		d.Pace()
	}
	d.attaching.Lock()
	du := d.attached
	d.attaching.Unlock()
	if du == nil {
		return false
	}
	taken, err := du.Handle(pdu)
	d.Peer.Complain(err)
	return taken
}

// Admissible says why the configuration keeps a DU out.
func (h *Host) Admissible(id pws.DUID, from netip.AddrPort, unknownToo bool) error {
	dus := h.Config.Load().DUs
	byID := func(du config.DU, id pws.DUID) int { return cmp.Compare(du.ID, id) }
	i, listed := slices.BinarySearchFunc(dus, id, byID)
	switch {
	case !listed && !unknownToo:
		return errors.New("it is not in the configuration: add it to dus, or set f1.unknown_dus to accept")
	case listed && !Allowed(dus[i].From, from.Addr()):
		return fmt.Errorf("its address is outside its from list %v", dus[i].From)
	}
	return nil
}

// Refuse answers F1 Setup with a failure, and logs why.
func (d *DU) Refuse(m *f1ap.F1SetupRequest, cause f1ap.Cause, why error) {
	d.Peer.SendF1(&f1ap.F1SetupFailure{Transaction: m.Transaction, Cause: cause})
	d.host.Limited.Warn().Stringer(RoleDU, d.Peer.Remote).Uint64("id", uint64(m.DU)).Err(why).Msg("a DU is refused")
}

// Attach hands the DU to the engine, and ends any earlier association of it. accept
// and activate are as in fanout.DULink.
func (d *DU) Attach(
	m *f1ap.F1SetupRequest,
	response *f1ap.F1SetupResponse,
	accept func([]pws.Cell),
	activate func([]pws.Cell) []pws.Cell,
) error {
	if m.DU != d.ID {
		d.Detach()
	}
	d.ID = m.DU
	d.Name = escape.Text(m.Name)
	d.Since = time.Now().UTC()
	d.Cells.SetUp(m, response)
	d.save()
	used := 0
	countAndAccept := func(cells []pws.Cell) {
		used = len(cells)
		accept(cells)
	}
	if err := d.attach(false, countAndAccept, activate); err != nil {
		d.Peer.Notes.Delete(duPart)
		return err
	}
	d.Peer.Limited.Info().Uint64("id", uint64(d.ID)).Str("name", d.Name).Int("cells", used).Msg("the DU is up")
	return nil
}

// save comes before the DU hears of a change, so that no crash can lose one that it counts on.
func (d *DU) save() { d.Peer.Notes.Save(duPart, &d.savedDU) }

// Resume is Attach for a DU that set up with the earlier process, and reports whether it had.
func (d *DU) Resume(accept func([]pws.Cell), activate func([]pws.Cell) []pws.Cell) bool {
	if !d.Peer.Notes.Load(duPart, &d.savedDU) {
		return false
	}
	return d.attach(true, accept, activate) == nil
}

// Excluded says why the configuration keeps out the DU that had set up on an association.
func (h *Host) Excluded(handed Handed, unknownToo bool) error {
	var saved struct {
		ID pws.DUID `json:"id"`
	}
	if !handed.Notes.Load(duPart, &saved) {
		return nil
	}
	return h.Admissible(saved.ID, handed.Conn.Remote(), unknownToo)
}

func (d *DU) attach(resumed bool, accept func([]pws.Cell), activate func([]pws.Cell) []pws.Cell) error {
	h := d.host
	report := d.Cells.Report()
	d.attaching.Lock()
	defer d.attaching.Unlock()
	link := fanout.DULink{
		DU:           pws.DU{ID: d.ID, Cells: report.Cells},
		OutOfService: report.OutOfService,
		Send:         d.Peer.Send,
		Activate:     activate,
		Resumed:      resumed,
		Unanswered:   d.unanswered,
	}
	// OCUDU's DU has no setting for its name, which is always this.
	link.OneSlot = d.Name == fmt.Sprintf("odu%d", d.ID)
	// Two associations of one DU must agree with the engine on which is the later.
	var earlier *Peer
	link.Accept = func(cells []pws.Cell) {
		h.mu.Lock()
		earlier = h.dus[d.ID].peer
		h.dus[d.ID] = duState{d.Peer, d.Name, d.Since}
		h.mu.Unlock()
		if earlier != nil && earlier != d.Peer {
			earlier.Notes.Delete(duPart)
		}
		if accept != nil {
			accept(cells)
		}
	}
	du, err := h.Engine.AttachDU(link)
	if err != nil {
		return err
	}
	d.attached = du
	if earlier != nil && earlier != d.Peer {
		h.Running.Go(func() { earlier.Abort(errors.New("it has set up on another association")) })
	}
	return nil
}

// Update applies a procedure that has changed the DU's cells, and reports whether
// the DU has set up.
func (d *DU) Update(procedure func(*translate.CellTracker) pws.CellReport, accept func([]pws.Cell)) bool {
	if d.attached == nil {
		return false
	}
	report := procedure(&d.Cells)
	d.save()
	d.attached.Change(report, accept)
	return true
}

// Reconfigured returns the procedure for Update that is a gNB-DU Configuration Update.
func (d *DU) Reconfigured(
	m *f1ap.GNBDUConfigurationUpdate,
	ack *f1ap.GNBDUConfigurationUpdateAcknowledge,
) func(*translate.CellTracker) pws.CellReport {
	return func(cells *translate.CellTracker) pws.CellReport {
		report := cells.DUUpdate(m, ack)
		if len(m.Add) == 0 {
			return report
		}
		// The tracker leaves out the last cells if it has no room for all.
		last := m.Add[len(m.Add)-1].Cell
		hasLast := slices.ContainsFunc(report.Cells, func(c pws.ServedCell) bool { return c.Cell == last })
		if !hasLast {
			d.Peer.Limited.Warn().Uint64("id", uint64(d.ID)).
				Msgf("the DU announces more than %d cells, and the further ones get no warnings", pws.MaxCellsPerDU)
		}
		return report
	}
}

// Detach takes the DU from the engine, and reports whether it had set up.
func (d *DU) Detach() bool { return d.release((*fanout.DU).Detach) }

// Remove is Detach after an F1 Removal.
func (d *DU) Remove() bool {
	removed := d.release((*fanout.DU).Remove)
	if removed {
		d.Peer.Limited.Info().Uint64("id", uint64(d.ID)).Msg("F1 with the DU has been removed")
	}
	return removed
}

func (d *DU) release(detach func(*fanout.DU)) bool {
	d.attaching.Lock()
	du := d.attached
	d.attached = nil
	d.attaching.Unlock()
	if du == nil {
		return false
	}
	d.Peer.Notes.Delete(duPart)
	detach(du)
	h := d.host
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.dus[d.ID].peer == d.Peer {
		delete(h.dus, d.ID)
	}
	return true
}

// End detaches the DU after its association has closed.
func (d *DU) End(why error) {
	defer d.letGo()
	if d.Detach() {
		d.host.LogEnd(d.Peer, why, fmt.Sprintf("the association of DU %d has ended", d.ID))
	}
}

// ActivateAll lists each of the cells for activation. It echoes the PCI, without
// which OpenAirInterface's DU does not start.
func ActivateAll(cells []f1ap.ServedCell) (list []f1ap.Activation) {
	for _, cell := range cells {
		list = append(list, f1ap.Activation{Cell: cell.Cell, PCI: &cell.PCI})
	}
	return list
}
