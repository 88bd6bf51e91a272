package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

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

// keepLayout makes the help of a command and its subcommands a block of code. The generator reads
// help as Markdown, which would run its tables together.
func keepLayout(cmd *cobra.Command) {
	cmd.DisableAutoGenTag = true
	if cmd.Long != "" {
		cmd.Long = "```\n" + strings.TrimSpace(cmd.Long) + "\n```"
	}
	for _, sub := range cmd.Commands() {
		keepLayout(sub)
	}
}
