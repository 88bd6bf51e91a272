package main

import (
	"context"
	"errors"
	"hash/crc32"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func simCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sim",
		Short:   "Play an AMF or DUs against any gNB or CU",
		Example: "  cu-pwsgw sim du --config config.yaml\n  cu-pwsgw sim amf --config config.yaml --text \"Flood drill\"",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(simAMFCommand(), simDUCommand())
	return cmd
}

// simAMF is the flags of sim amf.
type simAMF struct {
	spec              alert.Spec
	cancel, cancelAll bool
	config            *string
	listen, transport string
	delay, timeout    time.Duration
}

func simAMFCommand() *cobra.Command {
	var p simAMF
	cmd := &cobra.Command{
		Use:   "amf",
		Short: "Send one warning or cancel to the first gNB that sets up",
		Long: `Wait for any gNB to set up, send it one warning or cancel, and print the answer.
It fails if no cell confirms. The default is a test alert, which phones show only
if they are set to. Other kinds sound real phones on a real gNB.` + kindsHelp(),
		Example: `  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --cancel
  cu-pwsgw sim amf --listen 127.0.0.5 --kind etws-test --text "地震の訓練" --period 5 --count 3`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	identityFlags(cmd, &p.spec, "the Serial Number (default: made from the text, so that a new text is a new warning)")
	contentFlags(cmd, &p.spec)
	flags := cmd.Flags()
	flags.BoolVar(&p.cancel, "cancel", false, "cancel the warning that the other flags describe")
	flags.BoolVar(&p.cancelAll, "cancel-all", false, "cancel every warning in the area")
	p.config = configFlag(cmd, "", "take the transport and the first AMF's address from a gateway's `FILE`")
	flags.StringVar(&p.listen, "listen", "127.0.0.1:38412", "the `ADDRESS` at which gNBs connect")
	flags.StringVar(&p.transport, "transport", "", "sctp or sctp-udp (default: sctp if this kernel has it)")
	flags.DurationVar(&p.delay, "delay", 0, "how long to wait after NG Setup, for a gNB whose DUs come later")
	flags.DurationVar(&p.timeout, "timeout", 0, "how long to wait for a gNB (default: for ever)")
	completeFrom(cmd, "transport", string(sctp.Kernel), string(sctp.UDP))
	return cmd
}

// answerTimeout is well above the time that a gNB gives its DUs.
const answerTimeout = 30 * time.Second

var errTimeIsUp = errors.New("the time is up")

func (p *simAMF) run(cmd *cobra.Command) error {
	if _, err := p.request(pws.PLMN{0x00, 0xf1, 0x10}); err != nil { // before anything is waited for
		return err
	}
	amf, err := p.open(cmd)
	if err != nil {
		return err
	}
	defer amf.Close()
	gnb, err := p.await(cmd.Context(), amf)
	if err != nil {
		return err
	}
	cmd.Printf("gNB %s \"%s\" has set up.\n", gnb.Setup.Node, escape.Text(gnb.Setup.Name))
	select {
	case <-time.After(p.delay):
	case <-cmd.Context().Done():
		return context.Cause(cmd.Context())
	}
	request, err := p.request(gnb.Setup.Node.PLMN)
	if err != nil {
		return err
	}
	ctx, stop := context.WithTimeoutCause(cmd.Context(), answerTimeout, errTimeIsUp)
	defer stop()
	response, confirmed, err := exchange(ctx, cmd, gnb, request)
	if err != nil {
		return err
	}
	gnb.Leave(ctx)
	for _, m := range append(gnb.Drain(), response) {
		for _, line := range sim.Describe(m) {
			cmd.Println(line)
		}
	}
	if confirmed == 0 {
		return errNoCell
	}
	return nil
}

var errNoCell = errors.New("no cell confirmed")

func (p *simAMF) request(home pws.PLMN) (ngap.Message, error) {
	id, err := p.spec.ID(func(identifier uint16) uint16 {
		return alert.Serial(identifier, crc32.ChecksumIEEE([]byte(p.spec.Text)))
	})
	if err != nil {
		return nil, err
	}
	if !p.cancel && !p.cancelAll {
		return p.spec.Request(id, home)
	}
	area, err := p.spec.Resolve(home)
	return &ngap.PWSCancelRequest{ID: id, Area: area, CancelAll: p.cancelAll}, err
}

func (p *simAMF) open(cmd *cobra.Command) (*sim.AMF, error) {
	network := sctp.Network{Kind: sctp.Available()}
	at, err := transport.ParseAddress(p.listen, transport.NGPort)
	if err != nil {
		return nil, err
	}
	if *p.config != "" {
		cfg, err := loadConfig(cmd, *p.config)
		if err != nil {
			return nil, err
		}
		if network = cfg.Network; !cmd.Flags().Changed("listen") && len(cfg.AMFs) > 0 {
			at = cfg.AMFs[0].Address
		}
	}
	if p.transport != "" {
		network.Kind = sctp.Kind(p.transport)
	}
	amf, err := sim.ListenAMF(network, at)
	if err == nil {
		cmd.Printf("Waiting for a gNB at %s, over %s.\n", amf.Address(), network.Kind)
	}
	return amf, err
}

func (p *simAMF) await(ctx context.Context, amf *sim.AMF) (*sim.GNB, error) {
	if p.timeout > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeoutCause(ctx, p.timeout, errTimeIsUp)
		defer stop()
	}
	return amf.Accept(ctx)
}

func exchange(ctx context.Context, cmd *cobra.Command, gnb *sim.GNB, request ngap.Message) (response ngap.Message, confirmed int, err error) {
	if write, ok := request.(*ngap.WriteReplaceWarningRequest); ok {
		id := write.Warning.ID
		cmd.Printf("Sending %s: --identifier %d --serial 0x%04x\n", cbs.KindOf(id.Identifier), id.Identifier, id.Serial)
		answer, err := gnb.Write(ctx, write)
		if err != nil {
			return nil, 0, err
		}
		return answer, len(sim.Cells(answer.Completed)), nil
	}
	answer, err := gnb.Cancel(ctx, request.(*ngap.PWSCancelRequest))
	if err != nil {
		return nil, 0, err
	}
	return answer, len(sim.Cells(answer.Cancelled)), nil
}
