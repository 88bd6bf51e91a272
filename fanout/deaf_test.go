package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

func TestDUThatHasNeverAnsweredAWriteIsDeafUntilItDoes(t *testing.T) {
	for _, repetition := range []fanout.Repetition{{}, byGateway} {
		play(t, fanout.Settings{Repetition: repetition}, func(w *world) {
			deaf := func() []bool { return []bool{w.engine.DUs()[0].Deaf, w.engine.DUs()[1].Deaf} }
			attachOneSlot := func() {
				w.one.link = must(w.engine.AttachDU(fanout.DULink{DU: w.one.announced, Send: w.one.inbox.put, OneSlot: true}))
			}
			attachOneSlot()
			w.amf.send(alert(1))
			w.two.serve()
			same(w, deaf(), []bool{false, false})
			time.Sleep(time.Minute)
			w.amf.send(cancel(1))
			time.Sleep(time.Hour)
			same(w, deaf(), []bool{true, false}) // the second has answered once, and is only silent now
			same(w, w.engine.DUs()[0].CannotCancel, "")

			w.crash()
			w.one.ignore()
			attachOneSlot()
			same(w, deaf(), []bool{true, false})
			notes, _ := w.engine.Notes()
			same(w, notes, nil)

			w.broadcast(alert(2, 11))
			same(w, deaf(), []bool{false, false})
			w.crash()
			same(w, deaf(), []bool{false, false})
		})
	}
}
