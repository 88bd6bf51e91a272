package client

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finds the alert or the warning that a person means.

// parseSubject reads an argument that names an alert, or else a warning.
func parseSubject(text string) (name string, id pws.WarningID, err error) {
	name, isAlert := alert.ParseName(text)
	if isAlert {
		return name, id, nil
	}
	id, err = alert.ParseID(text)
	if err != nil {
		return "", id, fmt.Errorf("%w, or name an alert, as in A17", err)
	}
	return "", id, nil
}

// alertNamed returns the name of the alert that a text means: its own name, or that of the prepared alert which
// one live alert was sent as. Among several, only those count that are in any of the areas, if there are any.
func (c *Client) alertNamed(ctx context.Context, text string, areas []string) (string, error) {
	name, isAlert := alert.ParseName(text)
	if isAlert {
		return name, nil
	}
	live, err := c.Alerts(ctx, false)
	if err != nil {
		return "", err
	}
	fitting := slices.DeleteFunc(slices.Clone(live), func(a view.Alert) bool {
		return a.Prepared == "" || alert.Fold(a.Prepared) != alert.Fold(text)
	})
	inAreas := slices.DeleteFunc(slices.Clone(fitting), func(a view.Alert) bool { return !isIn(a, areas) })
	switch {
	case len(fitting) == 1:
		return fitting[0].Name, nil
	case len(inAreas) == 1:
		return inAreas[0].Name, nil
	case len(fitting) > 1:
		return "", fmt.Errorf(
			"nothing is changed: %d live alerts were sent as %q, so name one of them:%s",
			len(fitting),
			fitting[0].Prepared,
			listed(fitting),
		)
	case len(live) > 0:
		return "", fmt.Errorf(
			"nothing is changed: no live alert was sent as %.40q, so name one of these:%s",
			text,
			listed(live),
		)
	}
	return "", fmt.Errorf("nothing is changed: no live alert was sent as %.40q, and none is live", text)
}

// isIn reports whether an alert was sent to any of some areas by name.
func isIn(a view.Alert, areas []string) bool {
	for _, area := range areas {
		if slices.ContainsFunc(a.Place, func(place string) bool { return alert.Fold(place) == alert.Fold(area) }) {
			return true
		}
	}
	return false
}

// listed gives each of the first few alerts a line of its own.
func listed(alerts []view.Alert) string {
	const most = 20
	var lines []string
	for _, a := range slices.Backward(alerts) {
		lines = append(lines, escape.Text(output.Placed(&a)))
	}
	return "\n  " + strings.Join(view.AtMost(most, lines), "\n  ")
}

func (c *Client) liveWarnings(ctx context.Context) ([]view.Warning, error) {
	live, _, err := fetch[[]view.Warning](ctx, c, get("warnings", url.Values{"cells": {"false"}}))
	return live, err
}

// findWarning returns the warning that a spec names, if need be by asking which are live.
func (c *Client) findWarning(ctx context.Context, spec alert.Spec) (pws.WarningID, error) {
	named, err := spec.ID(func(uint16) uint16 { return 0 })
	if err != nil {
		return named, err
	}
	// An alert of a kind has the identifier that the site's phones show. An AMF's warning may have the standard one.
	standard := named.Identifier
	if spec.Identifier == nil {
		named.Identifier = c.identifierFor(ctx, standard)
	}
	anyKind := !spec.HasKind() && (spec.Serial != nil || spec.Text != "")
	unambiguous := spec.Serial != nil && !anyKind && named.Identifier == standard
	if unambiguous {
		return named, nil
	}
	fits := func(w view.Warning) bool {
		if w.Identity == nil {
			return false
		}
		fitsKind := anyKind || w.Identifier == standard || w.Identifier == named.Identifier
		if spec.Serial != nil {
			return fitsKind && w.Serial == named.Serial
		}
		return fitsKind && w.Content != nil && (spec.Text == "" || w.Text == norm.NFC.String(spec.Text))
	}
	live, err := c.liveWarnings(ctx)
	live = slices.DeleteFunc(live, func(w view.Warning) bool { return !fits(w) })
	switch {
	case err != nil:
		return named, err
	case len(live) == 1:
		return live[0].ID(), nil
	case len(live) == 0 && spec.Serial != nil:
		return named, nil // a DU may have a test that the gateway has forgotten
	}
	var fitting []string
	for _, w := range live {
		fitting = append(fitting, strings.TrimSpace(w.Alert+" "+w.Name()))
	}
	candidates := cmp.Or(strings.Join(fitting, ", "), "cu-pwsgw warnings lists them")
	return named, fmt.Errorf(
		"%d live warnings fit, so name one as in cancel A17 or cancel 4370/0x4000: %s",
		len(live),
		candidates,
	)
}

// identifierFor returns the identifier that the gateway gives the kind of a standard one. A gateway of an
// earlier release names none, since it keeps the standard one.
func (c *Client) identifierFor(ctx context.Context, standard uint16) uint16 {
	for _, kind := range c.Catalogue(ctx).Kinds {
		if kind.Name == cbs.KindOf(standard).Name && kind.Identifier != 0 {
			return kind.Identifier
		}
	}
	return standard
}
