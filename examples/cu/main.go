// Command cu shows how a gNB-CU gets PWS from the engine.
//
// Only encoded PDUs pass between the CU and the library, so the CU may use any codec of its own, such as any version
// of free5gc/ngap. It shows the library the PDUs of NG Setup and F1 Setup, and offers the engine every later PDU
// before decoding that itself. Channels stand for the SCTP associations here, and peers.go for the CU and its peers.
package main

import (
	"errors"
	"fmt"
	"log"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// queueLength is ample for this example. Send and Observe must never block, so a real CU
// ends an association whose queue is full.
const queueLength = 64

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	// With a store.Store in the Config, the engine remembers its warnings across restarts.
	outcomes := make(chan *fanout.Outcome, queueLength)
	engine, err := fanout.New(fanout.Config{Observe: func(event fanout.Event) {
		if outcome, ok := event.(*fanout.Outcome); ok {
			outcomes <- outcome
		}
	}})
	if err != nil {
		return err
	}
	defer engine.Close()

	toAMF := make(chan []byte, queueLength)
	amf, err := attachAMF(engine, ngSetupRequest(), toAMF)
	if err != nil {
		return err
	}
	defer amf.Detach()

	// The CU keeps a tracker for each DU. After a configuration update, it calls
	// the tracker's DUUpdate or CUUpdate, and passes the report to du.Change.
	var tracker translate.CellTracker
	toDU := make(chan []byte, queueLength)
	du, err := attachDU(engine, &tracker, f1SetupRequest(), f1SetupResponse(), toDU)
	if err != nil {
		return err
	}
	defer du.Detach()

	receive(amf.Handle, overloadStop())
	receive(amf.Handle, warningRequest())
	<-toDU // the F1 Setup Response
	receive(du.Handle, confirmation(<-toDU))

	outcome := <-outcomes
	text, err := translate.Text(outcome.Warning)
	if err != nil {
		return err
	}
	fmt.Printf("CU: %s %q is confirmed in %v\n", outcome.ID, text, outcome.Results[0].Confirmed)
	readAsAMF(<-toAMF)
	return nil
}

// attachAMF follows an NG Setup that has succeeded.
func attachAMF(engine *fanout.Engine, request []byte, queue chan<- []byte) (*fanout.AMF, error) {
	setup, err := as[*ngap.NGSetupRequest](ngap.Decode(request))
	if err != nil {
		return nil, err
	}
	link := fanout.AMFLink{Name: "amf", Node: setup.Node, Send: func(pdu []byte) { queue <- pdu }}
	return engine.AttachAMF(link), nil
}

// attachDU takes the place of sending the F1 Setup Response.
func attachDU(
	engine *fanout.Engine,
	tracker *translate.CellTracker,
	request, response []byte,
	queue chan<- []byte,
) (*fanout.DU, error) {
	setup, err := as[*f1ap.F1SetupRequest](f1ap.Decode(request))
	if err != nil {
		return nil, err
	}
	accepted, err := as[*f1ap.F1SetupResponse](f1ap.Decode(response))
	if err != nil {
		return nil, err
	}
	report := tracker.SetUp(setup, accepted)
	return engine.AttachDU(fanout.DULink{
		DU:           pws.DU{ID: setup.DU, Cells: report.Cells},
		OutOfService: report.OutOfService,
		Send:         func(pdu []byte) { queue <- pdu },

		// The DU then gets no warning before the response, and misses none after it.
		Accept: func([]pws.Cell) { queue <- response },
	})
}

// receive is the body of the loop that reads one association. Handle needs a peer's PDUs in
// order, or a cancel could overtake its warning, so the CU starts no goroutine before it.
func receive(handle func(pdu []byte) (taken bool, err error), pdu []byte) {
	taken, err := handle(pdu)
	if err != nil {
		log.Print(err) // the peer has had its answer, and the association lives on
	}
	if !taken {
		dispatch(pdu)
	}
}

// as takes the results of ngap.Decode or f1ap.Decode, and returns the message if it is an M.
func as[M any](message any, _ *ngap.Diagnostics, err error) (M, error) {
	m, ok := message.(M)
	if !ok {
		return m, errors.Join(fmt.Errorf("the PDU is no %T", m), err)
	}
	return m, nil
}
