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
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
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
Other kinds sound real phones on a real gNB.` + kindsHelp(),
		Example: `  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw sim amf --config config.yaml --text "Flood drill" --cancel
  cu-pwsgw sim amf --listen 127.0.0.5 --kind etws-test --text "地震の訓練" --period 5 --count 3`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	p.addFlags(cmd, "the Serial Number (default: made from the text, so that a new text is a new warning)", "allow a CAP message whose status is Actual")
	flags := cmd.Flags()
	flags.BoolVar(&p.cancel, "cancel", false, "cancel the warning that the other flags describe")
	flags.BoolVar(&p.cancelAll, "cancel-all", false, "cancel every warning in the area")
	flags.StringVar(&p.ledgerFile, "ledger", "", "the `FILE` that remembers CAP messages (default: sim-amf.cap, beside --config if that is given)")
	cmd.MarkFlagsMutuallyExclusive("cap", "cancel")
	cmd.MarkFlagsMutuallyExclusive("cap", "cancel-all")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "cancel-all")
	p.config = configFlag(cmd, "", "take the transport, the first AMF's address and the cells' coverage from a gateway's `FILE`")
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
		if cfg, err = loadConfig(cmd, *p.config); err != nil {
			return err
		}
	}
	if err := p.load(cmd); err != nil {
		return err
	}
	ledger := ledger{Book: alert.NewBook()}
	if p.Message != nil {
		ledger.path = cmp.Or(p.ledgerFile, filepath.Join(filepath.Dir(*p.config), "sim-amf.cap"))
		if ledger.Book, err = alert.OpenLedger(ledger.path, time.Now()); err != nil {
			cmd.PrintErrln("warning:", err)
		}
	} else {
		id, _ := p.ID(p.serialFromText) // planning refuses a kind that is wrong
		p.Serial = &id.Serial
	}
	if p.DryRun {
		return p.dryRun(cmd, cfg, ledger.Book)
	}
	// Mistakes are found before anything is waited for.
	if b, err := p.batch(cfg, homeOf(cfg), ledger.Book); err != nil {
		if b.order != nil && p.Message != nil {
			ledger.record(cmd, ledger.NoteRefused(b.order))
		}
		return err
	} else if len(b.requests) == 0 {
		return b.send(cmd, nil, ledger)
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
	b, err := p.batch(cfg, gnb.Setup.Node.PLMN, ledger.Book)
	if err != nil {
		return err
	}
	err = b.send(cmd, gnb, ledger)
	if err == nil && p.stay {
		<-cmd.Context().Done()
	}
	return err
}

// serialFromText lets a later command cancel a warning by its text, with nothing stored.
func (p *simAMF) serialFromText(identifier uint16) uint16 {
	return alert.Serial(identifier, crc32.ChecksumIEEE([]byte(p.Text)))
}

func (p *simAMF) dryRun(cmd *cobra.Command, cfg *config.Config, book *alert.Book) error {
	answer, err := p.dryRunAlone(cfg, book)
	if err != nil {
		return err
	}
	if p.cancel {
		answer.Notes = append(answer.Notes, "with --cancel, these are cancelled and not sent")
	}
	return printAnswer(cmd, answer, true)
}

func (p *simAMF) batch(cfg *config.Config, home pws.PLMN, book *alert.Book) (b batch, err error) {
	if p.cancelAll || p.cancel && p.SecondText == "" && p.Polygons == nil && p.Circles == nil {
		if p.Polygons != nil || p.Circles != nil {
			return b, errors.New("--cancel-all takes no shapes: name the area with --area, --cell, --tai or --emergency-area")
		}
		id, err := p.ID(p.serialFromText)
		area, areaErr := p.Resolve(cfg.AlertSite(home, cfg.Details(), nil))
		return batch{order: new(alert.Order), requests: []ngap.Message{&ngap.PWSCancelRequest{ID: id, Area: area, CancelAll: p.cancelAll}}}, cmp.Or(err, areaErr)
	}
	if b.order, err = p.orderAlone(cfg, home, book); err != nil {
		return b, err
	}
	if err := b.order.Guard(p.Real || p.Message == nil); err != nil {
		return b, alert.RefuseCAP(err)
	}
	for _, d := range b.order.Drafts {
		switch {
		case d.Nowhere():
		case p.cancel:
			b.requests = append(b.requests, &ngap.PWSCancelRequest{ID: d.Warning.ID, Area: d.Area})
		default:
			b.requests = append(b.requests, &d.WriteReplaceWarningRequest)
		}
	}
	b.requests = b.withStops()
	return b, nil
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
