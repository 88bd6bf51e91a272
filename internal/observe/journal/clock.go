package journal

import (
	"os"
	"path/filepath"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
)

// A file's age is that of its modification time. So that a jump of the clock deletes
// nothing, those times are moved along with it. Time that passes while no gateway runs
// cannot be told from a jump, so only one file's share of the age limit of it counts.
// The directory's modification time says when a gateway last ran.

// followClock moves the files' times if the clock has jumped since it last looked.
func (j *Journal) followClock() {
	now := time.Now()
	jump := j.clockJump(now)
	j.clockRead = now
	if jump.Abs() < time.Second {
		return
	}
	if jump < 0 {
		j.noteTime() // after a crash in between, the files must not be made older twice
	}
	for _, file := range j.files() {
		err := os.Chtimes(filepath.Join(j.options.Path, file.Name()), time.Time{}, file.ModTime().Add(jump))
		if err != nil {
			j.ageUnknown = true
		}
	}
	j.noteTime()
}

// clockJump returns how far the clock has jumped since this gateway, or else the one before, last looked.
func (j *Journal) clockJump(now time.Time) time.Duration {
	if !j.clockRead.IsZero() {
		return machine.ClockJump(j.clockRead, now)
	}
	dir, err := os.Stat(j.options.Path)
	if err != nil {
		return 0
	}
	downtime := now.Sub(dir.ModTime())
	return downtime - max(0, min(downtime, j.options.MaxAge/parts))
}

// noteTime records that the files' times agree with the clock as it is now.
func (j *Journal) noteTime() {
	_ = os.Chtimes(j.options.Path, time.Time{}, time.Now()) // if it fails, the files are only kept for longer
}
