package main

import (
	"bufio"
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file asks a person at a terminal before a request that looks like a slip.

// atTerminal reports whether a person both sees the output and can answer. A script that has
// captured the output would wait for ever.
func atTerminal(cmd *cobra.Command) bool {
	in, inIsFile := cmd.InOrStdin().(*os.File)
	out, outIsFile := cmd.OutOrStdout().(*os.File)
	return inIsFile && outIsFile && isatty.IsTerminal(in.Fd()) && isatty.IsTerminal(out.Fd())
}

// askIfInDoubt shows the dry run of a request if that has a caution, and returns an error unless the person agrees.
func askIfInDoubt(c *client, question string, dryRun func() (*view.Answer, []byte, error)) error {
	answer, _, err := dryRun()
	if err != nil || answer.Unasked || len(answer.Cautions) == 0 {
		return nil //nolint:nilerr // The request itself is still tried, and meets the fault if that lasts.
	}
	if err := printPlan(c.cmd, answer, false); err != nil {
		return err
	}
	c.cmd.Print(question, " [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(c.cmd.InOrStdin()).ReadString('\n') // the end of the input is a no
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-c.cmd.Context().Done():
		return errors.Join(errNotSent, context.Cause(c.cmd.Context()))
	case line := <-typed:
		if !slices.Contains([]string{"y", "yes"}, line) {
			return errNotSent
		}
		return nil
	}
}

var errNotSent = errors.New("nothing was sent")
