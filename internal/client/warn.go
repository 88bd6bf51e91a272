package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file sends and corrects alerts.

// Warning is a request to send or correct an alert.
type Warning struct {
	alert.Request
	CAP []byte // the file from which the request's Message was read
}

// answer is the gateway's answer to a request that sends or stops something.
type answer struct {
	*view.Answer
	raw []byte
}

// Warn has the gateway carry a request out. With requireAll, it fails if anything is missed.
func (c *Client) Warn(ctx context.Context, w Warning, requireAll bool) (err error) {
	if w.Update != "" {
		w.Update, err = c.alertNamed(ctx, w.Update, nil)
		if err != nil {
			return err
		}
	}
	if !w.DryRun {
		rehearsal := w
		rehearsal.DryRun = true
		err = c.confirm(ctx, "Send it?", func() (answer, error) { return c.post(ctx, rehearsal) })
		if err != nil {
			return err
		}
	}
	got, err := c.post(ctx, w)
	if err != nil {
		return err
	}
	err = c.show(got)
	return cmp.Or(err, c.conclude(got.Answer, warnFails(got.Answer, requireAll)))
}

// post asks the gateway. A dry run that the gateway cannot be asked for is made from its file.
func (c *Client) post(ctx context.Context, w Warning) (answer, error) {
	r := request{method: http.MethodPost, path: "warnings"}
	if w.Message != nil {
		r.path = "cap"
		r.query = admin.CAPQuery(w.Request)
		r.body = w.CAP
		r.bodyType = admin.CAPType
	} else {
		r.body, _ = json.Marshal(w.Request) // it has nothing that JSON cannot hold
	}
	got, err := c.ask(ctx, r)
	cfg := c.config()
	canUseFile := w.DryRun && cfg != nil && w.Update == ""
	if err == nil || !canUseFile {
		return got, err
	}
	wasRefused := cfg.Admin.AllowWarnings && cfg.Admin.Listen != "" && !errors.Is(err, errNoAnswer)
	if wasRefused {
		return got, err
	}
	return dryRunByFile(ctx, w.Request, cfg)
}

func dryRunByFile(ctx context.Context, r alert.Request, cfg *config.Config) (answer, error) {
	change, err := desk.NewOffline().Change(ctx, r, OfflineSite(cfg, HomeOf(cfg)))
	if err != nil {
		return answer{}, err
	}
	a := view.DryRunOf(change, cfg.Details())
	a.Unasked = true
	a.Notes = append(a.Notes, "the gateway cannot be asked, so this is by its file alone, as if nothing were on air")
	a.Judge()
	raw, err := json.Marshal(a)
	return answer{a, raw}, err
}

// OfflineSite returns the site as far as a configuration knows it, for a gNB in the given PLMN.
func OfflineSite(cfg *config.Config, home pws.PLMN) desk.Site {
	return desk.Site{Site: cfg.AlertSite(home, cfg.Details(), nil), CAP: cfg.CAP}
}

// HomeOf returns the gNB's PLMN, as far as a configuration knows it.
func HomeOf(cfg *config.Config) pws.PLMN { return cmp.Or(cfg.GNB.PLMN, config.TestNetwork()) }

// ask makes a request that sends or stops something.
func (c *Client) ask(ctx context.Context, r request) (answer, error) {
	a, raw, err := fetch[view.Answer](ctx, c, r)
	if err == nil && a.Verdict == nil {
		a.Judge() // the gateway is of an earlier release
	}
	return answer{&a, raw}, err
}

// show prints all of an answer but its verdict.
func (c *Client) show(a answer) error {
	if c.JSON {
		return c.printJSON(a.raw)
	}
	err := c.Printer.Answer(a.Answer)
	if err == nil && a.DryRun {
		err = c.println("This was a dry run, and nothing was sent.")
	}
	return err
}
