package client

import (
	"context"
	"net/url"
	"strconv"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file reads how the gateway and its alerts stand.

// Status prints the gateway's status. With check, it fails on any problem.
func (c *Client) Status(ctx context.Context, check bool) error {
	status, raw, err := fetch[view.Status](ctx, c, get("status", nil))
	if err != nil {
		return err
	}
	if c.JSON {
		err = c.printJSON(raw)
	} else {
		alerts, _ := c.Alerts(ctx, false) // the status counts the warnings even without them
		err = c.Printer.Status(status, alerts)
	}
	if err == nil && check {
		return statusFault(status)
	}
	return err
}

// Warnings prints what is on air: of the alert with the given name, or with "" everything.
func (c *Client) Warnings(ctx context.Context, name string) error {
	query := url.Values{}
	none := "No warning is running or is owed a cancel."
	if name != "" {
		a, _, err := fetch[view.Alert](ctx, c, get("alerts/"+url.PathEscape(name), nil))
		if err != nil {
			return err
		}
		query.Set("alert", a.Name)
		none = a.Name + " has ended, at " + c.Printer.Clock(a.Ended) + ", and no cell is owed its cancel."
	}
	live, raw, err := fetch[[]view.Warning](ctx, c, get("warnings", query))
	switch {
	case err != nil:
		return err
	case c.JSON:
		return c.printJSON(raw)
	case len(live) == 0:
		return c.println(none)
	}
	// A gateway of an earlier release refuses this, and each warning is then printed by itself.
	alerts, _, _ := fetch[[]view.Alert](ctx, c, get("alerts", url.Values{"recent": {"true"}}))
	return c.Printer.Warnings(live, alerts)
}

// Alerts returns the live alerts, or also those that have ended. The latest comes first.
func (c *Client) Alerts(ctx context.Context, endedToo bool) ([]view.Alert, error) {
	query := url.Values{"ended": {strconv.FormatBool(endedToo)}}
	alerts, _, err := fetch[[]view.Alert](ctx, c, get("alerts", query))
	return alerts, err
}

// Catalogue asks the gateway for its catalogue. If that fails, it makes one from the configuration file.
func (c *Client) Catalogue(ctx context.Context) view.Catalogue {
	catalogue, _, err := fetch[view.Catalogue](ctx, c, get("catalogue", nil))
	cfg := c.config()
	if err != nil && cfg != nil {
		return view.CatalogueOf(OfflineSite(cfg, HomeOf(cfg)).Site)
	}
	return catalogue
}
