package geo

import (
	"context"
	"errors"
)

// Effort is the work that the shapes of one request have taken. It is counted and not timed, so that
// a busy machine refuses nothing that an idle one would send.
type Effort struct{ steps int64 }

// A step takes about a nanosecond on the machine of docs/performance.md.
const (
	stepsOfGlance   = 8
	stepsOfSearch   = 200
	stepsOfRecord   = 50
	stepsOfEdge     = 5
	stepsOfNearEdge = 20
	stepsOfCrossing = 5
	stepsOfDistance = 150
	stepsOfPoint    = 700 // to parse it and to index it
	stepsOfStrip    = 60  // for one edge in one strip of an envelope

	maxSteps = 2_200_000_000
)

func (e *Effort) spend(steps int) { e.steps += int64(steps) }

// Check returns an error if the work is to stop, since it is too much or nobody waits for it.
func (e *Effort) Check(ctx context.Context) error {
	if e.steps > maxSteps {
		return errors.New("the shapes are too intricate to be held against the cells in time: " +
			"simplify them, or name the area")
	}
	return ctx.Err()
}
