package fanout_test

import (
	"errors"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestLinkWithoutSendIsAnError(t *testing.T) {
	engine := must(fanout.New(fanout.Config{}))
	defer engine.Close()
	if _, err := engine.AttachDU(fanout.DULink{DU: site()[0]}); err == nil {
		t.Error("a DU was attached")
	}
	if taken, err := engine.AttachAMF(fanout.AMFLink{}).Handle(must(ngap.Encode(alert(1)))); !taken || err == nil {
		t.Errorf("got %v, %v", taken, err)
	}
}

func TestWarningThatIsNotApprovedChangesNothing(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		before := w.states()
		refusal := errors.New("no")
		_, err := w.engine.Originate(t.Context(), "test", replacing(2, site()[0].Cells[0].Cell, 5), func(p fanout.Preview) error {
			same(t, p.Stops, []pws.WarningID{alert(1).Warning.ID})
			same(t, p.Unmatched.Cells, []pws.Cell{5})
			return refusal
		})
		same(t, err, refusal)
		w.serve()
		same(t, w.states(), before)
	})
}
