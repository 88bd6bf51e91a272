package main

import (
	"cmp"
	"context"
	"errors"
	"hash/crc32"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/ngsetup"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func simCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Play an AMF or DUs against any gNB or CU",
		Example: `  cu-pwsgw sim du --config config.yaml
  cu-pwsgw sim amf --config config.yaml --text "Flood drill"`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(simAMFCommand(), simDUCommand())
	return cmd
}

// simAMF is the flags of sim amf.
type simAMF struct {
	description
	ledgerFile        string
	cancel, cancelAll bool
	stay              bool
	config            *string
	listen, transport string
	delay, timeout    time.Duration
}

func simAMFCommand() *cobra.Command {
	var p simAMF
	cmd := &cobra.Command{
		Use:   "amf",
		Short: "Send one warning or cancel to the first gNB that sets up",
		Long: `Wait for any gNB to set up, send it one warning or cancel, or those of a CAP message,
and print the answers. It fails if no cell confirms.

The default is a test alert, which phones show only if they are set to.
Other kinds sound real phones on a real gNB.` + standardKindsHelp(),
		Example: `  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --cancel
  cu-pwsgw sim amf --listen 127.0.0.5 --kind etws-test --text "地震の訓練" --period 5 --count 3`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	p.addFlags(
		cmd,
		"the Serial Number (default: made from the text, so that a new text is a new warning)",
		"allow a CAP message whose status is Actual",
	)
	completeFrom(cmd, "kind", cbs.KindNames()...)
	flags := cmd.Flags()
	flags.BoolVar(&p.cancel, "cancel", false, "cancel the warning that the other flags describe")
	flags.BoolVar(&p.cancelAll, "cancel-all", false, "cancel every warning in the area")
	const ledgerUsage = "the `FILE` that remembers CAP messages " +
		"(default: sim-amf.cap, beside --config if that is given)"
	flags.StringVar(&p.ledgerFile, "ledger", "", ledgerUsage)
	cmd.MarkFlagsMutuallyExclusive("cap", "cancel")
	cmd.MarkFlagsMutuallyExclusive("cap", "cancel-all")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "cancel-all")
	const configUsage = "take the transport, the first AMF's address and the cells' coverage from a gateway's `FILE`"
	p.config = configFlag(cmd, "", configUsage)
	flags.StringVar(&p.listen, "listen", "127.0.0.1:38412", "the `ADDRESS` at which gNBs connect")
	flags.StringVar(&p.transport, "transport", "", "sctp or sctp-udp (default: sctp if this kernel has it)")
	flags.DurationVar(&p.delay, "delay", 0, "how long to wait after NG Setup, for a gNB whose DUs come later")
	flags.DurationVar(&p.timeout, "timeout", 0, "how long to wait for a gNB (default: for ever)")
	flags.BoolVar(&p.stay, "stay", false, "after the answers, stay up until interrupted, and send nothing more")
	completeFrom(cmd, "transport", string(sctp.Kernel), string(sctp.UDP))
	return cmd
}

// answerTimeout is well above the time that a gNB gives its DUs.
const answerTimeout = 30 * time.Second

var errTimeIsUp = errors.New("the time is up")

func (p *simAMF) run(cmd *cobra.Command) (err error) {
	cfg := &config.Config{Network: sctp.Network{Kind: sctp.Available()}}
	if *p.config != "" {
		cfg, err = loadConfig(cmd, *p.config)
		if err != nil {
			return err
		}
	}
	if err := p.load(cmd); err != nil {
		return err
	}
	p.Sender = alert.Simulator
	ledger := ledger{Offline: desk.NewOffline()}
	if p.Message != nil {
		ledger.path = cmp.Or(p.ledgerFile, filepath.Join(filepath.Dir(*p.config), "sim-amf.cap"))
		ledger.Offline, err = desk.OpenLedger(ledger.path)
		if err != nil {
			cmd.PrintErrln("warning:", err)
		}
	} else {
		id, _ := p.ID(p.serialFromText) // planning refuses a kind that is wrong
		p.Serial = &id.Serial
	}
	if p.DryRun {
		return p.dryRun(cmd, cfg, ledger.Offline)
	}
	// Mistakes are found before anything is waited for.
	change, err := p.change(cmd.Context(), cfg, client.HomeOf(cfg), ledger.Offline)
	if err != nil {
		ledger.Record(change)
		ledger.save(cmd)
		return err
	}
	if len(requestsOf(&change.Batch)) == 0 {
		return ledger.send(cmd, nil, change)
	}
	amf, err := p.open(cmd, cfg)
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
	change, err = p.change(cmd.Context(), cfg, gnb.Setup.Node.PLMN, ledger.Offline)
	if err != nil {
		return err
	}
	err = ledger.send(cmd, gnb, change)
	if err == nil && p.stay {
		<-cmd.Context().Done()
	}
	return err
}

// serialFromText lets a later command cancel a warning by its text, with nothing stored.
func (p *simAMF) serialFromText(identifier uint16) uint16 {
	return alert.Serial(identifier, crc32.ChecksumIEEE([]byte(p.Text)))
}

func (p *simAMF) dryRun(cmd *cobra.Command, cfg *config.Config, sender *desk.Offline) error {
	change, err := sender.Change(cmd.Context(), p.Request, client.OfflineSite(cfg, client.HomeOf(cfg)))
	if err != nil {
		return err
	}
	answer := view.DryRunOf(change, cfg.Details())
	if p.cancel {
		answer.Notes = append(answer.Notes, "with --cancel, these are cancelled and not sent")
	}
	detailed := printer()
	detailed.Cells = true
	err = detailed.Answer(answer)
	cmd.Println("This was a dry run, and nothing was sent.")
	return err
}

// change works out what the flags ask for. As with Offline.Change, there is a change even with an error.
func (p *simAMF) change(
	ctx context.Context,
	cfg *config.Config,
	home pws.PLMN,
	sender *desk.Offline,
) (*alert.Change, error) {
	if p.cancelAll && p.HasShapes() {
		return &alert.Change{}, errors.New("--cancel-all takes no shapes: " + alert.NameTheArea)
	}
	// One warning can be cancelled by its numbers alone. Further languages and shapes need the whole description.
	isOneWarning := p.SecondText == "" && !p.HasShapes()
	byNumbers := p.cancelAll || (p.cancel && isOneWarning)
	if byNumbers {
		id, err := p.ID(p.serialFromText)
		if err != nil {
			return &alert.Change{}, err
		}
		stop := alert.Request{Stop: &alert.Stopping{ID: id, All: p.cancelAll}}
		stop.Area = p.Area
		return sender.Change(ctx, stop, client.OfflineSite(cfg, home))
	}
	change, err := sender.Change(ctx, p.Request, client.OfflineSite(cfg, home))
	if p.cancel {
		for _, w := range change.Batch.Writes {
			change.Batch.Stops = append(change.Batch.Stops, bridge.Stop{ID: w.Request.Warning.ID, Area: w.Request.Area})
		}
		change.Batch.Writes = nil
	}
	return change, err
}

func (p *simAMF) open(cmd *cobra.Command, cfg *config.Config) (*sim.AMF, error) {
	network := cfg.Network
	at, err := transport.ParseAddress(p.listen, transport.NGPort)
	if err != nil {
		return nil, err
	}
	if !cmd.Flags().Changed("listen") && len(cfg.AMFs) > 0 {
		at = cfg.AMFs[0].Address
	}
	if p.transport != "" {
		network.Kind = sctp.Kind(p.transport)
	}
	amf, err := sim.ListenAMF(network, at, ngsetup.Answer)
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
