package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// simDU is the flags of sim du.
type simDU struct {
	config     *string
	cu, plmn   string
	only       []uint
	oneSlot    bool
	grantBytes int

	printing sync.Mutex
}

func simDUCommand() *cobra.Command {
	var p simDU
	cmd := &cobra.Command{
		Use:   "du",
		Short: "Play the DUs of a configuration file, and print what phones would read",
		Long: `Play the DUs of a configuration file against any CU, until interrupted. They set up
again whenever they lose it, and keep their broadcasts meanwhile.`,
		Example: `  cu-pwsgw sim du --config config.yaml
  cu-pwsgw sim du --config config.yaml --cu 127.0.10.1 --du 1`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	p.config = configFlag(cmd, "config.yaml", "the `FILE` with the DUs and the transport")
	cmd.Flags().StringVar(&p.cu, "cu", "", "the CU's `ADDRESS` (default: the file's f1.listen)")
	cmd.Flags().UintSliceVar(&p.only, "du", nil, "play only the DUs with these `IDS`")
	cmd.Flags().StringVar(&p.plmn, "plmn", "001-01", "the cells' `PLMN`, for an inline file, which has no gnb")
	const oneSlotUsage = "behave like OCUDU's DU: one broadcast per SIB, none for a count of 0, and no cancel"
	cmd.Flags().BoolVar(&p.oneSlot, "one-slot", false, oneSlotUsage)
	const grantUsage = "with --one-slot, the largest segment that is transmitted, in `OCTETS`"
	cmd.Flags().IntVar(&p.grantBytes, "grant-bytes", sim.DefaultGrantBytes, grantUsage)
	return cmd
}

func (p *simDU) run(cmd *cobra.Command) error {
	if cmd.Flags().Changed("grant-bytes") && (!p.oneSlot || p.grantBytes < 1) {
		return errors.New("--grant-bytes needs --one-slot, and a number from 1 up")
	}
	cfg, err := loadConfig(cmd, *p.config)
	if err != nil {
		return err
	}
	cu := cfg.F1.Listen
	if p.cu != "" {
		cu, err = transport.ParseAddress(p.cu, transport.F1Port)
	}
	plmn, plmnErr := pws.ParsePLMN(p.plmn)
	if err := cmp.Or(err, plmnErr, cfg.Network.Check()); err != nil {
		return err
	}
	var dus []*sim.DU
	for i, configured := range cfg.Site(cmp.Or(cfg.GNB.PLMN, plmn)) {
		if len(p.only) > 0 && !slices.Contains(p.only, uint(configured.ID)) {
			continue
		}
		du := sim.NewDU(configured)
		timing := cfg.RepetitionOf(cfg.DUs[i])
		if p.oneSlot {
			du.OneSlot = &sim.OneSlot{
				GrantBytes:  p.grantBytes,
				PagingCycle: timing.PagingCycle,
				SIPeriod:    timing.SIPeriod,
			}
		}
		dus = append(dus, du)
	}
	if len(dus) == 0 {
		return errors.New("there is no DU to play: list some under dus")
	}
	var playing sync.WaitGroup
	for _, du := range dus {
		playing.Go(func() { p.play(cmd, du, cfg.Network, cu) })
	}
	playing.Wait()
	return nil
}

func (p *simDU) play(cmd *cobra.Command, du *sim.DU, network sctp.Network, cu transport.Address) {
	const setupTimeout = 5 * time.Second
	const pause = 500 * time.Millisecond
	last := ""
	show := func(text string) {
		p.printing.Lock()
		defer p.printing.Unlock()
		cmd.Printf("%s DU %d %s\n", time.Now().Format("15:04:05 MST"), du.ID, text)
	}
	say := func(state string) { // of the association, which is said once
		if state != last {
			show(state)
		}
		last = state
	}
	du.Watch = func(cell pws.Cell, b *sim.Broadcast, what sim.Happening) {
		if what == sim.Started {
			show(fmt.Sprintf("cell %#x %s", cell.NCI(), b))
		} else {
			show(fmt.Sprintf("cell %#x SIB%d %s %s", cell.NCI(), b.SIB, b.ID, what))
		}
	}
	ctx := cmd.Context()
	for ctx.Err() == nil {
		attempt, stop := context.WithTimeoutCause(ctx, setupTimeout, errTimeIsUp)
		link, err := du.Connect(attempt, network, cu)
		stop()
		if err == nil {
			say(fmt.Sprintf("has set up with %s over %s", cu, network.Kind))
			select {
			case <-link.Ended():
				say("has lost the CU")
			case <-ctx.Done():
			}
			link.Close()
		} else if ctx.Err() == nil {
			say("keeps trying: " + err.Error())
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}
