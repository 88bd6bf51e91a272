package demo

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// listen prepares the admin server. Only simulated cells are behind it, so it
// allows warnings.
func (s *testbed) listen(address, dir string) (err error) {
	s.config.Admin = config.Admin{Listen: address, TokenFile: filepath.Join(dir, "token"), AllowWarnings: true}
	if err := os.WriteFile(s.config.Admin.TokenFile, []byte(rand.Text()), 0o600); err != nil {
		return err
	}
	if s.admin, err = admin.Listen(s.config.Admin, zerolog.Nop()); err == nil {
		s.cleanups = append(s.cleanups, s.admin.Close)
	}
	return err
}

// createEveryState leaves the site with something in every state for the page to show.
func (s *scenario) createEveryState(ctx context.Context) error {
	everywhere := pws.Area{All: true}
	a, err := newWarning(4398, "TEST: this alert was sent by mistake.", "")
	if err != nil {
		return err
	}
	if _, err := s.gnb.Write(ctx, &ngap.WriteReplaceWarningRequest{Warning: a.Warning, Area: everywhere}); err != nil {
		return err
	}
	s.links[2].Close()
	if _, err := sim.Expect[*ngap.PWSFailureIndication](ctx, s.gnb.Association); err != nil {
		return err
	}
	s.links[1].Tell(&f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: cells(0x66c022)[0]}}})
	s.links[1].Tell(s.dus[1].Restart(cells(0x66c021)...))
	if _, err := sim.Expect[*ngap.PWSRestartIndication](ctx, s.gnb.Association); err != nil {
		return err
	}
	if _, err := s.gnb.Cancel(ctx, &ngap.PWSCancelRequest{ID: pws.WarningID{Identifier: 4398, Serial: serial}, Area: everywhere}); err != nil {
		return err
	}
	s.say(`
Now the CAP alert is on air. One cell of DU 2 has restarted and the other has
failed, and DU 3 is away and has missed the cancel of another warning.

   The page   %[1]s/
   Try        cu-pwsgw warnings --admin %[1]s
              cu-pwsgw warn --admin %[1]s --token-file %[2]s --text Hello

Ctrl-C ends the demo.`, s.admin.URL(), s.config.Admin.TokenFile)
	return nil
}
