package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

// manualWidth is what man leaves of a terminal of 80 columns, after its indent.
const manualWidth = 73

// manualCommand is for whoever builds a package, and so is not listed.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual DIRECTORY",
		Short:  "Write a manual page for each command",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			root.Long += "\n\nThe whole manual begins at /usr/share/doc/cu-pwsgw/README.md."
			keepLayout(root)
			header := &doc.GenManHeader{Section: "1", Source: "cu-pwsgw", Manual: "cu-pwsgw manual"}
			return doc.GenManTree(root, header, args[0])
		},
	}
}

// keepLayout makes the help of a command and its subcommands, and their flags, blocks of code. The
// generator reads help as Markdown, which would run its tables together. Its own list of flags lacks
// the names of their values, so the flags are hidden from it.
func keepLayout(cmd *cobra.Command) {
	// The subcommands come first, since they list the flags that they inherit.
	for _, sub := range cmd.Commands() {
		keepLayout(sub)
	}
	cmd.DisableAutoGenTag = true
	cmd.InitDefaultHelpFlag()
	description := strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short))
	options := cmd.LocalFlags().FlagUsagesWrapped(manualWidth) + cmd.InheritedFlags().FlagUsagesWrapped(manualWidth)
	cmd.Long = "```\n" + description + "\n```\n\n# OPTIONS\n```\n" + options + "```"
	cmd.Use += " [flags]" // cobra adds this only for flags that are not hidden
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })
}
