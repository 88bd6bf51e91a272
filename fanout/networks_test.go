package fanout_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// shareCell11 has DU 1 announce that cell 11 is also a partner's cell 91, in TAC 9.
func (w *world) shareCell11() {
	shared := served(11, 12)
	tai := pws.TAI{TAC: 9}
	shared[0].TAIs = append(shared[0].TAIs, tai)
	shared[0].Aliases = []pws.Alias{{Cell: 91, TAIs: []pws.TAI{tai}}}
	w.one.link.Update(shared, nil)
	same(w, w.amf.told(), "restart [11 91]")
}

func TestRequestsForOneCellUnderTwoIdentitiesAreDuplicates(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.shareCell11()
		w.amf.send(alert(1, 91))
		same(w, w.one.serve(), "SIB8 1 [11]")
		same(w, w.amf.told(), "completed 1 [91]")
		w.amf.send(alert(1, 11))
		same(w, w.one.serve(), "")
		same(w, w.amf.told(), "completed 1 [11]")

		w.amf.send(cancel(1, 91))
		same(w, w.one.serve(), "cancel 1 [11]")
		same(w, w.amf.told(), "cancelled 1 [91]")
	})
}

func TestSharedCellFailsUnderEachIdentityAndStillGetsItsPartnersCancel(t *testing.T) {
	for _, after := range [][]pws.ServedCell{served(11, 12), served(12)} {
		play(t, fanout.Settings{}, func(w *world) {
			w.shareCell11()
			w.broadcast(alert(1, 91))
			w.one.link.Update(after, nil)
			if len(after) == 1 {
				same(w, w.amf.told(), "failure [11 91]")
			}
			w.crash()
			w.amf.send(cancel(1, 91))
			w.one.attach()
			w.one.serve()
			same(w, w.onAir(1), nil)
		})
	}
}

func TestPhonesThatCannotReceiveTheBroadcastArePassedToTheHost(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1, 11))
		request := w.one.received()[0].(*f1ap.WriteReplaceWarningRequest)
		ues := []f1ap.UE{{ID: 7, Cell: 11}, {ID: 8, Cell: 21}}
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: request.Cells, DedicatedDelivery: ues})
		same(w, eventsOf[fanout.DedicatedDelivery](w), []fanout.DedicatedDelivery{
			{DU: 1, ID: alert(1).Warning.ID, Information: request.Information, UEs: ues[:1]},
		})
		same(w, w.amf.told(), "completed 1 [11]")
	})
}

func TestCellsOutsideTheGNBAreMentionedOnce(t *testing.T) {
	play(t, fanout.Settings{Node: pws.GNB{Bits: 22}}, func(w *world) {
		const stray = 1 << 14
		same(w, eventsOf[fanout.Notice](w), nil)
		w.settings.DUs = nil
		w.engine.Configure(w.settings)
		w.newDU(pws.DU{ID: 3, Cells: served(31, stray, stray+1)}).attach()
		same(w, eventsOf[fanout.Notice](w), []fanout.Notice{
			{Text: "DU 3: cell 000-000/0x4000 does not begin with gNB ID 0, so an AMF may not send its warnings here (such cells: 2)"},
		})
	})
}

func TestETWSHasItsCoordinatesWhereTheyCanGoAndARemarkWhereNot(t *testing.T) {
	play(t, fanout.Settings{Options: translate.Options{MaxSegmentBytes: 160}}, func(w *world) {
		w.two.link = must(w.engine.AttachDU(fanout.DULink{DU: w.two.announced, Send: w.two.inbox.put, OneSlot: true}))
		for i, row := range []struct {
			cell                 pws.Cell
			size, inSIB6, inSIB7 int
			remark               string
		}{
			{11, 40, 40, 40, ""},
			{11, 200, 0, 200, "200 octets of coordinates do not fit SIB6 and are left out of it, so the primary notification alerts whole cells"},
			{21, 40, 0, 0, "DU 2 cannot transmit the coordinates of an ETWS warning, so its whole cells are alerted (such DUs: 1)"},
		} {
			m := quake(uint16(i), row.cell)
			m.Warning.Coordinates = make([]byte, row.size)
			w.broadcast(m)
			air := append(w.one.OnAir(row.cell), w.two.OnAir(row.cell)...)
			same(w, []int{len(air[0].Coordinates), len(air[1].Coordinates)}, []int{row.inSIB6, row.inSIB7})
			ofCoordinates := slices.DeleteFunc(eventsOf[*fanout.Outcome](w)[0].Remarks, func(remark string) bool { return !strings.Contains(remark, "coordinates") })
			same(w, strings.Join(ofCoordinates, "; "), row.remark)
		}
	})
}
