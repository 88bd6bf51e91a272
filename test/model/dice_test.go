package model

import (
	"math/rand/v2"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// dice make the choices of a history.
type dice struct{ *rand.Rand }

// diceFor returns the dice of one step. Dice of its own keep a step the same
// whatever order the engine chose before.
func diceFor(seed, step uint64) dice { return dice{rand.New(rand.NewPCG(seed, step))} }

// move is a kind of step, and how often it is taken.
type move[A any] struct {
	weight int
	take   func(A)
}

func choose[A any](a dice, moves []move[A]) move[A] {
	total := 0
	for _, m := range moves {
		total += m.weight
	}
	for i, n := 0, a.IntN(total); ; i++ {
		n -= moves[i].weight
		if n < 0 {
			return moves[i]
		}
	}
}

func (a dice) oneIn(n int) bool { return a.IntN(n) == 0 }

func pick[T any](a dice, from ...T) T { return from[a.IntN(len(from))] }

// some picks up to three, perhaps the same twice.
func some[T any](a dice, from ...T) (picked []T) {
	for range 1 + a.IntN(3) {
		picked = append(picked, pick(a, from...))
	}
	return picked
}

// warning returns a write of any kind that an identifier allows.
func (a dice) warning(id pws.WarningID, s schedule) *pws.Warning {
	w := &pws.Warning{ID: id, Period: s.period, Count: s.count, Concurrent: a.oneIn(2), Coding: new(uint8)}
	if id.ETWS() && !a.oneIn(4) {
		w.Type = new(uint16)
		if a.oneIn(3) {
			w.Coding = nil
		}
	}
	return w
}
