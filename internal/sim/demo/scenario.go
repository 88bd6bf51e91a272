package demo

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	timeLimit = 30 * time.Second
	serial    = 0x3000
)

// Options vary the demo.
type Options struct {
	Inline bool   // put the gateway in front of a simulated CU
	Serve  string // if set, go on behind an admin server at this address until ctx ends
}

// Run plays the demo. It fails if any outcome is not what it should be.
func Run(ctx context.Context, out io.Writer, options Options) error {
	playing, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	s := &scenario{testbed: testbed{out: out}, want: map[pws.Cell][]*warning{}}
	defer s.close()
	if err := s.open(playing, options); err != nil {
		return err
	}
	if err := s.play(playing); err != nil {
		return err
	}
	if s.admin == nil {
		return nil
	}
	if err := s.createEveryState(playing); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}

// warning comes with the lines that a phone must get out of it.
type warning struct {
	pws.Warning
	reads []string
}

func newWarning(identifier uint16, text string, reads ...string) (*warning, error) {
	part := alert.Part{
		Number:   alert.Number{Identifier: identifier, Serial: serial},
		Text:     text,
		Schedule: alert.Schedule{Period: 10},
	}
	w, err := part.Warning(false, time.Now())
	reads[len(reads)-1] += ` "` + text + `"`
	return &warning{w, reads}, err
}

// scenario knows what each cell should have on air.
type scenario struct {
	testbed
	want map[pws.Cell][]*warning
}

func cells(ncis ...uint64) (list []pws.Cell) {
	for _, nci := range ncis {
		list = append(list, pws.NewCell(node.PLMN, nci))
	}
	return list
}

func (s *scenario) play(ctx context.Context) error {
	flood, err := newWarning(4380, "TEST: flood drill [zone 2]. No action is needed.", "SIB8 4380/0x3000 Monthly test:")
	if err != nil {
		return err
	}
	quake, err := newWarning(4355, "訓練: 緊急地震速報のテストです",
		"SIB6 4355/0x3000 ETWS test: primary notification (test)", "SIB7 4355/0x3000 ETWS test:")
	if err != nil {
		return err
	}
	quake.Count = 600
	everywhere := pws.Area{All: true}
	zone := pws.Area{TAIs: []pws.TAI{{PLMN: node.PLMN, TAC: 2}}}
	all := cells(0x66c011, 0x66c012, 0x66c021, 0x66c022, 0x66c031)
	inZone := cells(0x66c012, 0x66c021, 0x66c022)
	restarted := cells(0x66c021)

	for i, step := range []struct {
		title string
		act   func() error
	}{
		{"A test alert to tracking area 2", func() error { return s.write(ctx, flood, zone, inZone) }},
		{"An ETWS test to all cells", func() error { return s.write(ctx, quake, everywhere, all) }},
		{"A cell of DU 2 restarts, and loses its warnings", func() error { return s.restart(ctx, 1, restarted[0]) }},
		{"The AMF reloads that cell", func() error {
			if err := s.write(ctx, flood, pws.Area{Cells: restarted}, restarted); err != nil {
				return err
			}
			return s.write(ctx, quake, pws.Area{Cells: restarted}, restarted)
		}},
		{"Both warnings are cancelled", func() error {
			if err := s.cancel(ctx, flood, zone, inZone); err != nil {
				return err
			}
			return s.cancel(ctx, quake, everywhere, all)
		}},
		{"A CAP alert in two languages, to the cells that its polygon touches", func() error {
			return s.sendDrill(ctx)
		}},
	} {
		s.say("\n%d. %s", i+1, step.title)
		if err := step.act(); err != nil {
			return err
		}
		if err := s.showPhones(); err != nil {
			return err
		}
	}
	if s.cu != nil {
		if err := s.showCU(ctx); err != nil {
			return err
		}
	}
	s.say("\nEvery cell and every answer was as it should be.")
	return nil
}

func (s *scenario) write(ctx context.Context, a *warning, area pws.Area, want []pws.Cell) error {
	response, err := s.gnb.Write(ctx, &ngap.WriteReplaceWarningRequest{Warning: a.Warning, Area: area})
	if err != nil {
		return err
	}
	for _, cell := range want {
		s.want[cell] = append(s.want[cell], a)
	}
	return s.showAMF(response, sim.Cells(response.Completed), want)
}

func (s *scenario) cancel(ctx context.Context, a *warning, area pws.Area, want []pws.Cell) error {
	response, err := s.gnb.Cancel(ctx, &ngap.PWSCancelRequest{ID: a.ID, Area: area})
	if err != nil {
		return err
	}
	var got []pws.Cell
	for _, count := range sim.Cells(response.Cancelled) {
		got = append(got, count.Cell)
	}
	for _, cell := range want {
		s.want[cell] = slices.DeleteFunc(s.want[cell], func(on *warning) bool { return on == a })
	}
	return s.showAMF(response, got, want)
}

func (s *scenario) restart(ctx context.Context, du int, cell pws.Cell) error {
	s.links[du].Tell(s.dus[du].Restart(cell))
	s.want[cell] = nil
	indication, err := sim.Expect[*ngap.PWSRestartIndication](ctx, s.gnb.Association)
	if err != nil {
		return err
	}
	return s.showAMF(indication, indication.Cells, []pws.Cell{cell})
}

func (s *scenario) showAMF(m ngap.Message, got, want []pws.Cell) error {
	for _, line := range sim.Describe(m) {
		s.say("   AMF is told    %s", line)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("the AMF was told of cells %v, and should have been of %v", got, want)
	}
	return nil
}

func (s *scenario) showPhones() error {
	for _, du := range s.dus {
		for _, served := range du.Cells {
			var got, want []string
			for _, b := range du.OnAir(served.Cell) {
				got = append(got, b.String())
			}
			for _, a := range s.want[served.Cell] {
				want = append(want, a.reads...)
			}
			place := fmt.Sprintf("DU %d %#x", du.ID, served.Cell.NCI())
			if len(got) == 0 {
				s.say("   %-14s -", place)
			}
			for _, line := range got {
				s.say("   %-14s %s", place, line)
				place = ""
			}
			if !slices.Equal(got, want) {
				return fmt.Errorf("cell %s should have on air: %q", served.Cell, want)
			}
		}
	}
	return nil
}
