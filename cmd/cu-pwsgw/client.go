package main

import (
	"fmt"
	"net/url"
	"os"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

// newClient gives a command the flags with which it reaches a running gateway.
func newClient(cmd *cobra.Command) *client.Client {
	c := &client.Client{Printer: printer(), Errors: os.Stderr}
	cmd.Args = cobra.NoArgs
	flags := cmd.Flags()
	flags.SortFlags = false
	const configUsage = "the gateway's configuration `FILE`, which gives its address, token and certificate"
	configFlagVar(cmd, &c.ConfigFile, "", configUsage)
	adminUsage := fmt.Sprintf("the admin server's `URL` (default http://127.0.0.1:%d)", config.AdminPort)
	flags.StringVar(&c.URL, "admin", "", adminUsage)
	flags.StringVar(&c.TokenFile, "token-file", "", "the `FILE` with the admin server's token")
	flags.StringVar(&c.CAFile, "ca", "", "a `FILE` of certificates to trust")
	flags.BoolVar(&c.JSON, "json", false, "print JSON")
	return c
}

func printer() output.Printer { return output.Printer{Out: os.Stdout, Zone: time.Local} }

// journalFlag lets a command read the journal's files in place of asking a gateway.
func journalFlag(cmd *cobra.Command, c *client.Client) {
	cmd.Flags().StringVar(&c.Journal, "journal", "", "read the journal in this `DIRECTORY`, and ask no gateway")
	cmd.MarkFlagsMutuallyExclusive("journal", "admin")
}

// queryFlag adds a flag whose value is a parameter of the API.
func queryFlag(cmd *cobra.Command, query url.Values, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) error {
		query.Set(name, text)
		return nil
	})
}

// yesFlag has a command ask a person about a slip, unless it is given --yes. That takes somebody who both
// sees the output and can answer: a script that has captured the output would wait for ever.
func yesFlag(cmd *cobra.Command, c *client.Client) {
	yes := cmd.Flags().Bool("yes", false, "ask no question at a terminal")
	cmd.PreRun = func(*cobra.Command, []string) {
		atTerminal := isatty.IsTerminal(os.Stdin.Fd()) && isatty.IsTerminal(os.Stdout.Fd())
		if atTerminal && !*yes {
			c.Person = os.Stdin
		}
	}
}
