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
	learnPLMN func(plmn pws.PLMN, sure bool)
}

// Start accepts DUs on f1, and the CU on one listener for each AMF, until the host
// stops. learnPLMN is told which network the cells are in: for sure by the CU's
// NG Setup, and as a guess by each F1 Setup.
func Start(host *peers.Host, f1 transport.Listener, ng []transport.Listener, learnPLMN func(plmn pws.PLMN, sure bool)) {
	mode := &inlineMode{host, learnPLMN}
	host.Running.Go(func() { host.Accept(f1, mode.relayDU) })
	for i, amf := range host.Config.Load().AMFs {
		host.Running.Go(func() {
			host.Accept(ng[i], func(setup *peers.PendingSetup) { mode.relayAMF(setup, amf, host.AMFs[i]) })
		})
	}
}
