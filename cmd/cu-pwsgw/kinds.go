package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file lists the kinds of alert in the help.

const kindRow = "\n  %-20s %4d  %s"

// standardKindsHelp lists the kinds with the identifiers of TS 23.041.
func standardKindsHelp() string {
	var help strings.Builder
	help.WriteString("\n\nKinds of alert:")
	for _, name := range cbs.KindNames() {
		kind, _ := cbs.KindNamed(name)
		fmt.Fprintf(&help, kindRow, name, kind.Identifier, kind.Title)
	}
	return help.String()
}

// listKindsInHelp ends a command's description with the kinds, as they are for the phones of its --config.
func listKindsInHelp(cmd *cobra.Command, configFile *string) {
	description := cmd.Long
	const hint = "\n\nIn some countries, phones need other identifiers. Add --config to see those of your site."
	cmd.Long = description + standardKindsHelp() + hint
	cmd.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		if *configFile != "" {
			cfg, _, err := config.Load(*configFile)
			if err == nil {
				cmd.Long = description + kindsHelp(cfg.Phones.In(cfg.GNB.PLMN))
			}
		}
		cmd.Parent().HelpFunc()(cmd, args)
	})
}

func kindsHelp(local phones.Phones) string {
	var help strings.Builder
	fmt.Fprintf(&help, "\n\nKinds of alert, for %v:", local)
	for _, kind := range view.KindsOf(local) {
		fmt.Fprintf(&help, kindRow, kind.Name, kind.Identifier, withCaveat(kind))
	}
	return help.String()
}

func withCaveat(kind view.Kind) string {
	if kind.Caveat == "" {
		return kind.Title
	}
	return fmt.Sprintf("%s (%s)", kind.Title, kind.Caveat)
}
