package demo

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// serve starts the admin server. Only simulated cells are behind it, so it allows warnings.
func (s *testbed) serve(address, dir string, gw *gateway.Gateway) error {
	s.token = rand.Text()
	cfg := config.Admin{Listen: address, TokenFile: filepath.Join(dir, "token"), AllowWarnings: true}
	if err := os.WriteFile(cfg.TokenFile, []byte(s.token), 0o600); err != nil {
		return err
	}
	s.admin = admin.Listen(cfg, zerolog.Nop())
	s.admin.Serve(gw)
	s.cleanups = append(s.cleanups, s.admin.Close)
	return s.admin.Err()
}

// prepared are the alerts that a visitor finds on the page.
var prepared = []alert.Prepared{
	{Name: "monthly-test", Kind: "test", Duration: 5 * time.Minute},
	{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Areas: []string{"Quays"}, Texts: []alert.Text{
		{Language: "en", Text: "Storm surge. Leave the quays now, and go to high ground."},
		{Language: "de", Text: "Sturmflut. Verlassen Sie sofort die Kais."},
	}},
	{Name: "all-clear", Kind: "public-safety", Duration: 10 * time.Minute, Texts: []alert.Text{
		{Language: "en", Text: "The danger is over."}, {Language: "de", Text: "Die Gefahr ist vorüber."},
	}},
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
	if _, err := s.gnb.Cancel(ctx, &ngap.PWSCancelRequest{ID: a.ID, Area: everywhere}); err != nil {
		return err
	}
	s.say(`
Now the CAP alert is on air. One cell of DU 2 has restarted and the other has
failed, and DU 3 is away and has missed the cancel of another warning.

   The page   %[1]s/
   To send    sign in there with %[3]s; only simulated cells are behind it
   Try        cu-pwsgw warnings --admin %[1]s
              cu-pwsgw warn --admin %[1]s --token-file %[2]s --text Hello

Ctrl-C ends the demo.`, s.admin.URL(), s.admin.Config().TokenFile, s.token)
	return nil
}
