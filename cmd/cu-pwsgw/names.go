package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file reads the names of alerts, and offers the names of alerts and areas to a shell's completion.

// parseSubject reads an argument that names an alert, or else a warning.
func parseSubject(text string) (name string, id pws.WarningID, err error) {
	if name, ok := alert.ParseName(text); ok {
		return name, id, nil
	}
	if id, err = alert.ParseID(text); err != nil {
		return "", id, fmt.Errorf("%w, or name an alert, as in A17", err)
	}
	return "", id, nil
}

// completionTimeout keeps a gateway that hangs from holding up a shell.
const completionTimeout = 2 * time.Second

// completion offers those names that begin with what has been typed, in any letter case.
func completion(sources ...func() []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		ctx, stop := context.WithTimeout(cmd.Context(), completionTimeout)
		defer stop()
		cmd.SetContext(ctx)
		for _, source := range sources {
			for _, name := range source() {
				if strings.HasPrefix(alert.Fold(name), alert.Fold(typed)) {
					offers = append(offers, name)
				}
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

func completeWith(cmd *cobra.Command, flag string, source func() []string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, completion(source)) // it fails only for a flag that does not exist
}

// completeArgument is for a command that takes one argument.
func completeArgument(sources ...func() []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return completion(sources...)(cmd, args, typed)
	}
}

// catalogue asks the gateway for its catalogue. If that fails, it makes one from the configuration file.
func (c *client) catalogue() view.Catalogue {
	catalogue, _, err := fetch[view.Catalogue](c, http.MethodGet, "catalogue", nil, nil)
	if err != nil && c.cfg != nil {
		return view.CatalogueOf(c.cfg.AlertSite(homeOf(c.cfg), c.cfg.Details(), nil))
	}
	return catalogue
}

func (c *client) areas() []string { return c.catalogue().Areas }

func (c *client) preparedAlerts() (names []string) {
	for _, p := range c.catalogue().Prepared {
		names = append(names, cobra.CompletionWithDesc(p.Name, p.Kind))
	}
	return names
}

func (c *client) liveAlerts() []string { return c.alerts(nil) }

// recentAlerts are the latest few, whether or not they have ended.
func (c *client) recentAlerts() []string {
	const offered = 20
	names := c.alerts(url.Values{"ended": {"true"}})
	return names[:min(len(names), offered)]
}

func (c *client) alerts(query url.Values) (names []string) {
	alerts, _, _ := fetch[[]view.Alert](c, http.MethodGet, "alerts", query, nil) // a shell has no place for an error
	for _, a := range alerts {
		description := "since " + clock(a.Since)
		if len(a.Warnings) > 0 {
			description = a.Warnings[0].Title() + ", " + description
		}
		names = append(names, cobra.CompletionWithDesc(a.Name, escape.Text(description)))
	}
	return names
}
