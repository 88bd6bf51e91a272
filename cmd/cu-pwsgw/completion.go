package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// This file offers the names of alerts, areas and kinds to a shell's completion.

// source returns the names that there are.
type source func(context.Context) []string

// completionTimeout keeps a gateway that hangs from holding up a shell.
const completionTimeout = 2 * time.Second

// completion offers those names that begin with what has been typed, in any letter case.
func completion(sources ...source) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (fitting []string, _ cobra.ShellCompDirective) {
		ctx, stop := context.WithTimeout(cmd.Context(), completionTimeout)
		defer stop()
		for _, names := range sources {
			for _, name := range names(ctx) {
				if strings.HasPrefix(alert.Fold(name), alert.Fold(typed)) {
					fitting = append(fitting, name)
				}
			}
		}
		return fitting, cobra.ShellCompDirectiveNoFileComp
	}
}

func completeWith(cmd *cobra.Command, flag string, names source) {
	_ = cmd.RegisterFlagCompletionFunc(flag, completion(names)) // it fails only for a flag that does not exist
}

// completeArgument is for a command that takes one argument.
func completeArgument(sources ...source) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return completion(sources...)(cmd, args, typed)
	}
}

// offers has the sources that ask a gateway.
type offers struct{ client *client.Client }

func (o offers) areas(ctx context.Context) []string { return o.client.Catalogue(ctx).Areas }

func (o offers) preparedAlerts(ctx context.Context) (names []string) {
	for _, p := range o.client.Catalogue(ctx).Prepared {
		names = append(names, cobra.CompletionWithDesc(p.Name, p.Kind))
	}
	return names
}

// shownKinds leaves out the kinds that the site's phones ignore, if the site is known.
func (o offers) shownKinds(ctx context.Context) (names []string) {
	kinds := o.client.Catalogue(ctx).Kinds
	if kinds == nil {
		return cbs.KindNames()
	}
	for _, kind := range kinds {
		if !kind.Ignored {
			names = append(names, cobra.CompletionWithDesc(kind.Name, withCaveat(kind)))
		}
	}
	return names
}

func (o offers) liveAlerts(ctx context.Context) []string { return o.alerts(ctx, false) }

// recentAlerts are the latest few, whether or not they have ended.
func (o offers) recentAlerts(ctx context.Context) []string {
	const offered = 20
	names := o.alerts(ctx, true)
	return names[:min(len(names), offered)]
}

func (o offers) alerts(ctx context.Context, endedToo bool) (names []string) {
	alerts, _ := o.client.Alerts(ctx, endedToo) // a shell has no place for an error
	for _, a := range alerts {
		description := fmt.Sprintf("%s in %s, since %s", a.Title, strings.Join(a.Place, ", "), printer().Clock(a.Since))
		names = append(names, cobra.CompletionWithDesc(a.Name, escape.Text(description)))
	}
	return names
}
