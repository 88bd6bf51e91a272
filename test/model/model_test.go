// Package model holds the engine against a plain model of its design, in random
// histories on a fake clock. It drives the engine only by its public API and encoded PDUs.
// After each move, it also has the engine check its own invariants.
//
// A history of the first kind (history_test.go) acts on a world (world_test.go) of
// one engine, two AMFs and two DUs (du_test.go) whose cells never change. The ledger
// (ledger*_test.go) judges each message that the engine sends, whatever the DUs do.
// Where they answer everything in order, the sequence (sequence_test.go) also
// predicts what is on air.
//
// In a history of the second kind (changing*_test.go) cells leave service, change
// and move, and two DUs have one ID. It is judged by the four principles of
// docs/dev/architecture.md, from what the DUs' radios have on air. Every request must be
// answered, and the reports from its journal must agree with those radios.
//
// In a history of the third kind (alerts*_test.go) people and CAP messages send, correct
// and stop alerts, areas change, and the gateway crashes between any two of its saves and
// messages. Cells must broadcast just what their senders have asked for there. Each change
// must be that of its dry run and that of the oracle, and each verdict true of the DUs.
//
//	go test ./test/model -histories 100000      # search further
//	go test ./test/model -seed 42 -histories 1  # replay one
package model

import (
	"flag"
	"testing"
)

var (
	histories = flag.Int("histories", usualHistories, "number of random histories")
	firstSeed = flag.Uint64("seed", 1, "seed of the first history; the others count up from it")
)

const usualHistories = 2000

func TestRandomHistories(t *testing.T) { search(t, playRandom, situations) }

func TestRandomHistoriesOfAChangingSite(t *testing.T) {
	dir := journalDirectory(t)
	search(t, func(t *testing.T, seed uint64) map[string]bool { return playChanging(t, seed, dir) }, changingSituations)
}

func TestRandomHistoriesOfAlerts(t *testing.T) { search(t, playAlerts, alertSituations) }

func search(t *testing.T, play func(*testing.T, uint64) map[string]bool, situations []string) {
	t.Parallel()
	reached := map[string]int{}
	for i := range uint64(*histories) {
		for situation := range play(t, *firstSeed+i) {
			reached[situation]++
		}
	}
	for _, situation := range situations {
		t.Logf("%5d histories: %s", reached[situation], situation)
		if *histories >= usualHistories && reached[situation] < 5 {
			t.Errorf("too few histories reached %q for the test to say anything about it", situation)
		}
	}
}

// situations are what the histories must reach, lest they pass vacuously.
var situations = []string{
	"SIB6", "SIB7", "SIB8", "nothing to broadcast",
	"answer by cell", "answer by TAI", "answer by emergency area", "answer for part of the area",
	"duplicate of a confirmed broadcast", "duplicate in flight", "duplicate through the other AMF",
	"write of a warning in doubt", "write of a warning that has run out", "write of a warning being cancelled",
	"replacement", "write during a replacement", "cancel with counts", "Cancel-all",
	"write after a Cancel-all that is sent again", "cancel sent three times", "cancel owed at F1 Setup", "reload",
	"late answer", "partial answer", "Error Indication", "missing answer", "all Transaction IDs in use",
	"Restart Indication", "Failure Indication", "DU lost with requests open", "DU takes over from itself",
	"DU back with broadcasts", "DU back without broadcasts", "AMF lost with requests open",
	"clean stop with requests open", "crash with requests open", "crash during a save",
	"air as predicted", "air as predicted after a reload", "cancelled warning checked off air",
}
