package admin

import (
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestWhatPhonesWillNotShowIsLoggedJournalledAndListed(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	m := rig.Alert(1, rig.Everywhere())
	m.Warning.ID.Identifier = 4393
	m.Warning.Contents = []byte("no pages")
	rig.Same(t, "completed", r.Write(m), rig.All())

	want := []string{"phones will show no text: 8 octets are not the CB pages that they claim to be"}
	r.Gateway.AwaitLine("warning outcome", want[0])
	rig.Same(t, "in the journal", decode[[]view.Entry](r, "GET /api/v1/history?identifier=4393", "")[0].Remarks, want)
	live := decode[[]view.Warning](r, "GET /api/v1/warnings", "")[0]
	rig.Same(t, "in the list", live.Remarks, want)
	rig.Same(t, "title", live.Title(), "Monthly test (additional language)")
}

func TestPhonesThatWereNotWarnedAreCountedLoggedAndJournalled(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	w := r.StartWired(0)
	w.AMF.Tell(rig.Alert(1, rig.Everywhere()))
	answer := w.Cells.Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](w.DU)).(*f1ap.WriteReplaceWarningResponse)
	answer.DedicatedDelivery = []f1ap.UE{{ID: 7, Cell: rig.A1}, {ID: 8, Cell: rig.A2}}
	w.DU.Tell(answer)
	r.Gateway.AwaitLine("phones are not warned")
	r.Gateway.AwaitLine("warning outcome")

	entry := decode[[]view.Entry](r, "GET /api/v1/history?serial=1", "")[1]
	rig.Same(t, "event", entry.Event, view.NotWarned)
	rig.Same(t, "phones", entry.DUs[0].UEs, []view.UE{{ID: 7, Cell: rig.A1.String()}, {ID: 8, Cell: rig.A2.String()}})
	_, metrics := call(r, "GET /metrics", "")
	rig.Same(t, "counted", strings.Contains(metrics, "cu_pwsgw_ues_not_warned_total 2\n"), true)
}
