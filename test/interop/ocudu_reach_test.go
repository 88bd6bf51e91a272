package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// phases is in how many frames of an SI period a broadcast can begin. SIB1 has the same period.
const phases = int(siPeriod / frame)

// reachAtEveryPhase sends single broadcasts of SIB6, SIB7 and SIB8 until the DU has begun them at every
// phase. For each SIB it returns how many paging occasions each broadcast reached.
func (o *ocudu) reachAtEveryPhase(pages int) map[pws.SIB][]int {
	text := strings.Repeat("x", 93*pages)
	var sent []pws.Warning
	var seen [phases]bool
	var lag time.Duration // from a request to the DU's first paging
	for slices.Contains(seen[:], false) {
		before := o.schedule()
		aim := before.frameZero.Add(time.Duration(slices.Index(seen[:], false))*frame - lag)
		time.Sleep(siPeriod - time.Since(aim)%siPeriod)
		asked := time.Now()
		quake := warning(4355, 0, 1, text)
		flood := warning(4380, 0, 1, text)
		quake.Type = new(uint16(0x0600))
		for _, w := range []pws.Warning{quake, flood} {
			w.ID.Serial += uint16(len(sent))
			o.warn(w)
			sent = append(sent, w)
		}
		time.Sleep(pagingCycle + time.Duration(pages+4)*siPeriod) // until the cell is quiet
		first := o.schedule().pagings[len(before.pagings)]
		seen[before.occasion(first)%phases] = true
		lag = first.Sub(asked)
	}

	all := o.capture()
	reached := map[pws.SIB][]int{}
	for _, w := range sent {
		for _, sib := range translate.SIBs(&w) {
			broadcasts := only(all, sib, w.ID).broadcasts()
			rig.Same(o.T, fmt.Sprintf("broadcasts of SIB%d %s", sib, w.ID), len(broadcasts), 1)
			reached[sib] = append(reached[sib], o.times.reached(broadcasts[0]))
		}
	}
	o.T.Logf("paging occasions reached: %v", reached)
	return reached
}

func TestOCUDUReachesEveryPhoneWithOneBroadcastAtEveryPhase(t *testing.T) {
	for _, pages := range []int{1, 4} {
		t.Run(fmt.Sprint(pages, " pages"), func(t *testing.T) {
			for sib, reached := range startOCUDU(t, false, true).reachAtEveryPhase(pages) {
				rig.Same(t, fmt.Sprintf("fewest phones that got a SIB%d", sib), slices.Min(reached), occasions)
			}
		})
	}
}

// This shows that the second write of a turn is needed, and that the phones of the test above can miss one.
func TestOCUDUMissesPhonesWithASingleWrite(t *testing.T) {
	if fewest := slices.Min(startOCUDU(t, false, false).reachAtEveryPhase(1)[pws.SIB6]); fewest == occasions {
		t.Error("every phone got every SIB6")
	}
}
