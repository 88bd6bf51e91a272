package interop

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// The MAC capture has no paging indication, which travels on the control channel, and it has SIB1
// only once. So both are read from the log of the DU's scheduler.

// schedulerLog is the settings that make the DU log them.
const schedulerLog = "mac_level: debug, broadcast_enabled: true"

// frameNumbers is how long the cell takes to go round its 1,024 frame numbers.
const frameNumbers = 1024 * frame

// readSchedulerLog returns what the DU has logged so far. At 15 kHz a slot is a subframe.
func readSchedulerLog(r *rig.Rig, path string) *cellTimes {
	text, err := os.ReadFile(path)
	r.Check(err)
	heading := regexp.MustCompile(`^(\S+) \[SCHED *\] \[D\] \[ *(\d+)\.(\d)\] Slot decisions`)
	cell := new(cellTimes)
	slot := time.Time{}
	for line := range strings.Lines(string(text)) {
		switch m := heading.FindStringSubmatch(line); {
		case m != nil:
			logged, err := time.Parse("2006-01-02T15:04:05.999999", m[1])
			r.Check(err)
			subframes, err := strconv.Atoi(m[2] + m[3])
			r.Check(err)
			if cell.frameZero.IsZero() {
				cell.frameZero = logged.Add(-time.Duration(subframes) * time.Millisecond)
			}
			slot = cell.onAir(logged, subframes)
		case strings.Contains(line, "etwsCmas=yes"):
			cell.pagings = append(cell.pagings, slot)
		case strings.HasPrefix(line, "- SIB1 PDSCH"):
			cell.sib1 = append(cell.sib1, slot)
		}
	}
	return cell
}

// onAir returns the time of a subframe, which is counted from frame number 0. The time at which the DU
// recorded the subframe is not exact, and only tells which round of the frame numbers it is in.
func (c *cellTimes) onAir(recorded time.Time, subframes int) time.Time {
	inFirstRound := c.frameZero.Add(time.Duration(subframes) * time.Millisecond)
	return inFirstRound.Add(recorded.Sub(inFirstRound).Round(frameNumbers))
}
