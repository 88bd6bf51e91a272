// Package inline is the mode in which the gateway stands between a gNB-CU and its
// peers. It relays all but PWS, and reads the management procedures as they pass.
package inline

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// inlineMode is what all pairs share.
type inlineMode struct {
	*peers.Host
	learnNode func(pws.GNB)
}

// Start accepts DUs on f1, and the CU on one listener for each AMF, until the host
// stops. learnNode is told the gNB by the CU's NG Setup, and by each F1 Setup a node
// that has just the PLMN of the DU's cells.
func Start(host *peers.Host, f1 transport.Listener, ng []transport.Listener, learnNode func(pws.GNB)) {
	mode := &inlineMode{host, learnNode}
	host.Running.Go(func() { host.Accept(f1, mode.relayDU) })
	for i, amf := range host.Config.Load().AMFs {
		route := &amfRoute{AMF: amf, state: host.AMFs[i], listening: ng[i].Addr()}
		host.Running.Go(func() { host.Accept(ng[i], func(setup *peers.PendingSetup) { mode.relayAMF(setup, route) }) })
	}
}
