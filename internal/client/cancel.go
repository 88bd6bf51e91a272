package client

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file stops alerts and warnings.

// Stop says what is to be stopped, in one of three ways, and where.
type Stop struct {
	Subject string     // an alert, a prepared alert, or a warning as it is printed
	All     bool       // every warning
	Spec    alert.Spec // a warning by its kind, serial number or text; it also has the area
}

// Cancel has the gateway stop something.
func (c *Client) Cancel(ctx context.Context, stop Stop) error {
	what, err := c.whatToStop(ctx, stop)
	if err != nil {
		return err
	}
	send := func(dryRun bool) (answer, error) { return c.ask(ctx, stopRequest(what, stop.Spec.Area, dryRun)) }
	if what.All {
		err = c.confirm(ctx, "Stop them?", func() (answer, error) { return send(true) })
		if err != nil {
			return err
		}
	}
	got, err := send(false)
	if err != nil {
		return err
	}
	err = c.show(got)
	byNumbers := what.Alert == "" && !what.All
	if byNumbers && got.Entry != nil {
		c.mentionOtherLanguages(ctx, *got.Entry)
	}
	endsRealAlert := got.WasLive && got.Entry != nil && !got.Test
	if endsRealAlert && !c.JSON {
		err = cmp.Or(err, c.println("If that was a mistake: cu-pwsgw warn "+got.Alert+" --resume --real"))
	}
	return cmp.Or(err, c.conclude(got.Answer, cancelFails(got.Answer)))
}

func (c *Client) whatToStop(ctx context.Context, stop Stop) (what alert.Stopping, err error) {
	spec := stop.Spec
	byFlags := stop.All || spec.HasKind() || spec.Serial != nil || spec.Text != ""
	switch {
	case stop.Subject != "" && byFlags:
		err = errors.New("name the warning in one way: as it is printed, or by flags")
	case strings.Contains(stop.Subject, "/"):
		what.Alert, what.ID, err = parseSubject(stop.Subject)
	case stop.Subject != "":
		what.Alert, err = c.alertNamed(ctx, stop.Subject, spec.Areas)
	case stop.All:
		what.All = true
	default:
		what.ID, err = c.findWarning(ctx, spec)
	}
	return what, err
}

func stopRequest(what alert.Stopping, area alert.Area, dryRun bool) request {
	r := request{method: http.MethodDelete, path: "warnings", query: admin.AreaQuery(area)}
	if dryRun {
		r.query.Set("dry_run", "true")
	}
	switch {
	case what.Alert != "":
		r.path = "alerts/" + what.Alert
	case what.All:
		r.query.Set("all", "true")
	default:
		r.path += "/" + what.ID.String()
	}
	return r
}

// mentionOtherLanguages names the live warnings that are the cancelled one in another language.
func (c *Client) mentionOtherLanguages(ctx context.Context, cancelled view.Entry) {
	live, _ := c.liveWarnings(ctx) // the cancel is done, whatever becomes of this
	for _, w := range live {
		if w.Identity == nil || w.ID() == cancelled.ID() || w.Content == nil {
			continue
		}
		sameAlert := w.Alert != "" && w.Alert == cancelled.Alert
		sameNumber := w.Serial == cancelled.Serial && w.Kind == cancelled.Kind
		if sameAlert || sameNumber {
			c.remark(w.Name() + " is still live: cu-pwsgw cancel " + cmp.Or(w.Alert, w.ID().String()) + " stops it.")
		}
	}
}
