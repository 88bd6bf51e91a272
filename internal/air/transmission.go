package air

import (
	"math"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the states of what may be on air, and the transitions between them. doc.go lists them.

// transmission is a broadcast that a DU was sent, and has not been seen to stop. Its Write is nil if
// a cancel is owed of a warning that is not known to have been sent.
type transmission struct {
	Broadcast
	state    state
	awaits   Ticket    // the write or cancel whose answer is outstanding, one of the stand-ins below, or 0
	progress *progress // nil unless it is sent in turns

	// replaced says that it is to stop although nobody has cancelled it, mostly because a later warning has
	// taken its place. A cancel clears the mark.
	replaced bool

	// overrun is how much longer than its write says it may be on air, if the clock was set while no engine ran.
	overrun time.Duration

	cancel owedCancel // zero unless the state is cancelOwed
}

type state uint8

const (
	unsent state = iota // only for a want that has no transmission
	sending
	confirmed
	refused
	inDoubt

	// confirmedLate is doubt, although the DU's last word confirms the broadcast. That word came after the
	// timeout, or went to an earlier engine. Nothing relies on it but the journal.
	confirmedLate

	cancelOwed
)

// publicStates has each state as the store and people see it.
var publicStates = [...]pws.State{
	unsent:        pws.Unsent,
	sending:       pws.Sending,
	confirmed:     pws.Confirmed,
	refused:       pws.Refused,
	inDoubt:       pws.InDoubt,
	confirmedLate: pws.InDoubt,
	cancelOwed:    pws.CancelOwed,
}

// owedCancel is how far a cancel has come.
type owedCancel struct {
	// order is that of the first cancel that stops the transmission. The answer to any from that one on does.
	order uint64

	// tries counts how often it has been sent on this association.
	tries uint8

	// precaution says that the cells are known not to have been sent the warning. People are not told of such a cancel.
	precaution bool
}

// maxTries is how often one cancel is sent on one association.
const maxTries = 3

// These stand in for a ticket where an owed cancel is not due, and yet awaits no answer.
const (
	heldForCorrection Ticket = math.MaxUint64 - iota // the DU has yet to answer the text that corrects it
	heldForTurn                                      // it needs no message, and waits for the end of a turn

	// dropped is for a cancel that a full queue has dropped. Until the queue has emptied, to send that again
	// would only push another request out.
	dropped
)

// owing returns a transmission of which nothing is known but that its cancel is owed.
func owing(b Broadcast, order uint64, precaution bool) transmission {
	return transmission{Broadcast: b, state: cancelOwed, cancel: owedCancel{order: order, precaution: precaution}}
}

// await is for a write that is being sent. A warning in turns stays confirmed while its next turn is sent.
func (t *transmission) await(ticket Ticket) {
	t.awaits = ticket
	if t.state != confirmed {
		t.state = sending
	}
}

// confirm and refuse apply the answer to the write that is awaited.
func (t *transmission) confirm() {
	t.state = confirmed
	t.awaits = 0
}

func (t *transmission) refuse() {
	t.state = refused
	t.awaits = 0
}

// confirmLate is for a transmission in doubt.
func (t *transmission) confirmLate() { t.state = confirmedLate }

// doubt withdraws what was believed or awaited. A refusal and an owed cancel stay as they are.
func (t *transmission) doubt() {
	if t.isTrusted() || t.state == confirmedLate {
		t.state = inDoubt
		t.awaits = 0
	}
}

// forgetRefusal is for a cell that has restarted, and so may take what it has refused.
func (t *transmission) forgetRefusal() {
	if t.state == refused {
		t.state = inDoubt
	}
}

// owe makes the transmission's cancel due, from any state. One that is owed already keeps its order.
func (t *transmission) owe(order uint64) {
	if !t.owed() {
		t.state = cancelOwed
		t.cancel.order = order
	}
	t.restartCancel()
}

// restartCancel, sendCancel and giveUpCancel are for a transmission whose cancel is owed.
func (t *transmission) restartCancel() {
	t.awaits = 0
	t.cancel.tries = 0
}

func (t *transmission) sendCancel(ticket Ticket) {
	t.awaits = ticket
	t.cancel.tries = min(t.cancel.tries+1, maxTries)
}

func (t *transmission) giveUpCancel() {
	t.awaits = 0
	t.cancel.tries = maxTries
}

func (t *transmission) owed() bool    { return t.state == cancelOwed }
func (t *transmission) notOwed() bool { return !t.owed() }

// cancelIsDue reports whether a cancel is owed, is not under way, and has tries left.
func (t *transmission) cancelIsDue() bool {
	return t.owed() && t.awaits == 0 && t.cancel.tries < maxTries
}

// isIdle reports whether no request about the transmission is under way.
func (t *transmission) isIdle() bool { return t.awaits == 0 || t.awaits == dropped }

// endedBy reports whether the answer to a cancel of the given order ends the transmission.
func (t *transmission) endedBy(order uint64) bool { return t.owed() && t.cancel.order <= order }

// current reports whether no request has put an end to the transmission.
func (t *transmission) current() bool { return !t.owed() && !t.replaced }

// leftOnAir reports whether a request has put an end to the transmission, and it may be on air still.
func (t *transmission) leftOnAir() bool { return t.Write != nil && !t.current() }

// awaitsReplacement reports whether the transmission is left on air until the cell confirms what replaces it.
func (t *transmission) awaitsReplacement() bool { return t.replaced && !t.owed() }

// isTrusted reports whether the DU has confirmed the transmission in time, or still has the time for that.
func (t *transmission) isTrusted() bool { return t.state == confirmed || t.state == sending }

// believed reports whether the transmission is wanted and on air, or about to be.
func (t *transmission) believed(now time.Time) bool {
	isOnAir := t.state == confirmed && t.runs(now)
	return t.current() && (t.state == sending || isOnAir)
}

// order returns the order that is stored with the transmission.
func (t *transmission) order() uint64 {
	if t.owed() {
		return t.cancel.order
	}
	return t.Order
}

func awaiting(ticket Ticket) func(*transmission) bool {
	return func(t *transmission) bool { return t.awaits == ticket }
}

func inState(s state) func(*transmission) bool {
	return func(t *transmission) bool { return t.state == s }
}
