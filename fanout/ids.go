package fanout

import (
	"maps"
	"math"
	"slices"
	"time"
)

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
// Only when no other ID is left is it taken away. The ID's next answer of that
// procedure may then be the old request's, so it is credited to no request.
type transactionIDs struct {
	next    uint8 // IDs go round, so each rests as long as it can
	late    map[uint8]lateAnswers
	holders map[uint8]*transaction
	record  *Unanswered // nil unless the host wants one
}

// Unanswered counts, for each Transaction ID, the writes and the cancels whose answers may
// still come. The engine raises a count before it sends the request.
type Unanswered [256][2]uint8

// newTransactionIDs takes the answers that are outstanding in a record for late ones.
func newTransactionIDs(record *Unanswered) *transactionIDs {
	ids := &transactionIDs{late: map[uint8]lateAnswers{}, holders: map[uint8]*transaction{}, record: record}
	if record == nil {
		return ids
	}
	for id, counts := range record {
		if counts != [2]uint8{} {
			// A crash may have lost the request or its answer, so they are not awaited for ever.
			ids.late[uint8(id)] = lateAnswers{[2]int{int(counts[writing]), int(counts[cancelling])}, time.Now()}
		}
	}
	return ids
}

// updateRecord brings the record up to date after a change of one ID.
func (ids *transactionIDs) updateRecord(id uint8) {
	if ids.record == nil {
		return
	}
	counts := ids.late[id].missing
	holder := ids.holders[id]
	if holder != nil {
		counts[holder.procedure()]++
	}
	for p, count := range counts {
		ids.record[id][p] = uint8(min(count, math.MaxUint8))
	}
}

// lateAnswers are those that may still come for requests which have lost an ID.
type lateAnswers struct {
	missing  [2]int    // by procedure
	lastSeen time.Time // when one came, since the ID was last taken
}

// presumeDroppedAfter is the number of timeouts after which a DU that has sent one
// late answer for an ID is taken to have dropped the other requests that had it. Without
// that, a DU which dropped 256 requests would never be believed again.
const presumeDroppedAfter = 10

func (late lateAnswers) presumedDropped(timeout time.Duration) bool {
	return !late.lastSeen.IsZero() && time.Since(late.lastSeen) >= presumeDroppedAfter*timeout
}

// take gives t the best ID, and returns the overdue request that had it, if
// any. It fails while all IDs are within their time.
func (ids *transactionIDs) take(t *transaction, timeout time.Duration) (id uint8, evicted *transaction, ok bool) {
	id, ok = ids.cheapest(t.procedure(), timeout)
	if !ok {
		return 0, nil, false
	}
	evicted = ids.holders[id]
	ids.holders[id] = t
	ids.next = id + 1
	late := ids.late[id]
	if evicted != nil {
		late.missing[evicted.procedure()]++
	}
	if late.missing == [2]int{} || late.presumedDropped(timeout) {
		delete(ids.late, id)
	} else {
		ids.late[id] = lateAnswers{missing: late.missing}
	}
	ids.updateRecord(id)
	return id, evicted, true
}

// cheapest returns the first ID from next on that has the lowest cost.
func (ids *transactionIDs) cheapest(p procedure, timeout time.Duration) (id uint8, found bool) {
	best := inUse
	for i := range math.MaxUint8 + 1 {
		candidate := ids.next + uint8(i)
		cost := ids.cost(candidate, p, timeout)
		if cost == free {
			return candidate, true
		}
		if cost < best {
			id = candidate
			best = cost
		}
	}
	return id, best != inUse
}

// The costs of an ID. Between ambiguous and inUse, it rises with the answers that may be mistaken for a new one.
const (
	free        = 0
	unambiguous = 1 // its answer is sure to be credited, but a late one may be lost for that
	ambiguous   = 2
	inUse       = math.MaxInt
)

// cost ranks an ID for a request. One that has just had a late answer is left alone until the
// others are presumed dropped.
func (ids *transactionIDs) cost(id uint8, p procedure, timeout time.Duration) int {
	holder := ids.holders[id]
	if holder != nil && holder.phase != overdue {
		return inUse
	}
	late := ids.late[id]
	noneIsMissing := late.missing[p] == 0
	switch {
	case noneIsMissing && holder == nil:
		return free
	case noneIsMissing && holder.procedure() != p, late.presumedDropped(timeout):
		return unambiguous
	case late.lastSeen.IsZero():
		return ambiguous + 2*late.missing[p]
	}
	return ambiguous + 2*late.missing[p] + 1
}

// answered returns the request that an answer is for and frees its ID, or
// returns nil.
func (ids *transactionIDs) answered(p procedure, id uint8) *transaction {
	defer ids.updateRecord(id)
	late := ids.late[id]
	if late.missing[p] > 0 {
		late.missing[p]--
		ids.late[id] = lateAnswers{late.missing, time.Now()}
		return nil
	}
	t := ids.holders[id]
	if t == nil || t.procedure() != p {
		return nil
	}
	delete(ids.holders, id)
	return t
}

// open returns the requests that hold an ID.
func (ids *transactionIDs) open() (holders []*transaction) {
	for _, id := range slices.Sorted(maps.Keys(ids.holders)) {
		holders = append(holders, ids.holders[id])
	}
	return holders
}
