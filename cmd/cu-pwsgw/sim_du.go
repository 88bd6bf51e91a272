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
	config   *string
	cu, plmn string
	only     []uint

	printing sync.Mutex
}

func simDUCommand() *cobra.Command {
	var p simDU
	cmd := &cobra.Command{
		Use:   "du",
		Short: "Play the DUs of a configuration file, and print what phones would read",
		Long: `Play the DUs of a configuration file against any CU, until interrupted. They set up
again whenever they lose it, and keep their broadcasts meanwhile.`,
		Example: "  cu-pwsgw sim du --config config.yaml\n  cu-pwsgw sim du --config config.yaml --cu 127.0.10.1 --du 1",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	p.config = configFlag(cmd, "config.yaml", "the `FILE` with the DUs and the transport")
	cmd.Flags().StringVar(&p.cu, "cu", "", "the CU's `ADDRESS` (default: the file's f1.listen)")
	cmd.Flags().UintSliceVar(&p.only, "du", nil, "play only the DUs with these `IDS`")
	cmd.Flags().StringVar(&p.plmn, "plmn", "001-01", "the cells' `PLMN`, for an inline file, which has no gnb")
	return cmd
}

func (p *simDU) run(cmd *cobra.Command) error {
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
	dus := slices.DeleteFunc(cfg.Site(cmp.Or(cfg.GNB.PLMN, plmn)), func(du pws.DU) bool {
		return len(p.only) > 0 && !slices.Contains(p.only, uint(du.ID))
	})
	if len(dus) == 0 {
		return errors.New("there is no DU to play: list some under dus")
	}
	var playing sync.WaitGroup
	for _, du := range dus {
		playing.Go(func() { p.play(cmd, sim.NewDU(du), cfg.Network, cu) })
	}
	playing.Wait()
	return nil
}

func (p *simDU) play(cmd *cobra.Command, du *sim.DU, network sctp.Network, cu transport.Address) {
	const setupTimeout, pause = 5 * time.Second, 500 * time.Millisecond
	last := ""
	say := func(text string) {
		p.printing.Lock()
		defer p.printing.Unlock()
		if text != last {
			cmd.Printf("%s DU %d %s\n", time.Now().Format(time.TimeOnly), du.ID, text)
		}
		last = text
	}
	du.Watch = func(cell pws.Cell, b *sim.Broadcast, started bool) {
		if started {
			say(fmt.Sprintf("cell %#x %s", cell.NCI(), b))
		} else {
			say(fmt.Sprintf("cell %#x SIB%d %s is cancelled", cell.NCI(), b.SIB, b.ID))
		}
	}
	for ctx := cmd.Context(); ctx.Err() == nil; {
		attempt, stop := context.WithTimeoutCause(ctx, setupTimeout, errTimeIsUp)
		link, err := du.Connect(attempt, network, cu)
		if stop(); err == nil {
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
