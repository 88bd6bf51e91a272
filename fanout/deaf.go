package fanout

import (
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file remembers the DUs that seem not to take warnings at all. Most open DUs ignore Write-Replace
// Warning and answer nothing. Such a DU is deaf from its first write that times out until its first answer.

// deafKey is the key of the note that a deaf DU has, so that it is still known after a restart.
func deafKey(id pws.DUID) string { return fmt.Sprint(ownNotes, "deaf/", id) }

func (e *Engine) setDeaf(d *du, deaf bool) {
	if d.deaf == deaf {
		return
	}
	d.deaf = deaf
	note := pws.Note{Key: deafKey(d.ID)}
	if deaf {
		note.Value = []byte("true")
		e.notify("DU %d has never answered a warning, so it probably does not support public warning, "+
			"and its cells warn nobody", d.ID)
	}
	e.setNotes([]pws.Note{note})
}
