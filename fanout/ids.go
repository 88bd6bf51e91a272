package fanout

import "time"

// procedure tells the answers to writes from those to cancels.
type procedure int

const (
	writing procedure = iota
	cancelling
)

// transactionIDs hands out the 256 Transaction IDs of one association, and sees
// to it that no answer is credited to the wrong request.
//
// A request that times out keeps its ID, so that a late answer still finds it.
// Only when no other ID is left is it taken away, and then the ID is in debt:
// its next answer of that procedure may be the old request's, and counts for
// nobody.
type transactionIDs struct {
	slots [256]slot
	next  uint8 // IDs go round, so each rests as long as it can
}

type slot struct {
	holder *transaction
	debt   [2]int    // by procedure
	paid   time.Time // when an answer went to the debt, since the ID was last taken
}

// forgiveAfter is the number of timeouts after which a DU that has answered an
// indebted ID is taken to have dropped the other requests that had it. Without
// that, a DU which dropped 256 requests would never be believed again.
const forgiveAfter = 10

// take gives t the best ID, and returns the overdue request that had it, if
// any. It fails while all IDs are within their time.
func (ids *transactionIDs) take(t *transaction, timeout time.Duration) (id uint8, evicted *transaction, ok bool) {
	best, p := -1, t.procedure()
	for i := 0; i < len(ids.slots) && best != 0; i++ {
		candidate := ids.next + uint8(i)
		if cost := ids.slots[candidate].cost(p, timeout); cost >= 0 && (best < 0 || cost < best) {
			id, best = candidate, cost
		}
	}
	if best < 0 {
		return 0, nil, false
	}
	s := &ids.slots[id]
	evicted = s.holder
	if s.forgiven(timeout) {
		*s = slot{}
	} else if evicted != nil {
		s.debt[evicted.procedure()]++
	}
	s.holder, s.paid, ids.next = t, time.Time{}, id+1
	return id, evicted, true
}

// cost ranks a slot for a request: 0 is best, and -1 is out of the question.
// An ID whose answer is sure to be credited comes before any other, and one that
// has been paid is left to be forgiven.
func (s *slot) cost(p procedure, timeout time.Duration) int {
	switch {
	case s.holder != nil && !s.holder.overdue:
		return -1
	case s.holder == nil && s.debt[p] == 0:
		return 0
	case s.forgiven(timeout) || s.debt[p] == 0 && s.holder.procedure() != p:
		return 1
	case s.paid.IsZero():
		return 2 + 2*s.debt[p]
	default:
		return 3 + 2*s.debt[p]
	}
}

func (s *slot) forgiven(timeout time.Duration) bool {
	return !s.paid.IsZero() && time.Since(s.paid) >= forgiveAfter*timeout
}

// answered returns the request that an answer is for and frees its ID, or
// returns nil.
func (ids *transactionIDs) answered(p procedure, id uint8) *transaction {
	s := &ids.slots[id]
	if s.debt[p] > 0 {
		s.debt[p]--
		s.paid = time.Now()
		return nil
	}
	t := s.holder
	if t == nil || t.procedure() != p {
		return nil
	}
	s.holder = nil
	return t
}

// open returns the requests that hold an ID.
func (ids *transactionIDs) open() (holders []*transaction) {
	for i := range ids.slots {
		if t := ids.slots[i].holder; t != nil {
			holders = append(holders, t)
		}
	}
	return holders
}
