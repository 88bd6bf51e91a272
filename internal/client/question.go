package client

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file asks a person at a terminal before a request that looks like a slip.

var errNotSent = errors.New("nothing was sent")

// confirm shows the dry run of a request if that has a caution, and returns an error unless the person agrees.
func (c *Client) confirm(ctx context.Context, question string, dryRun func() (answer, error)) error {
	if c.Person == nil {
		return nil
	}
	planned, err := dryRun()
	if err != nil || planned.Unasked || len(planned.Cautions) == 0 {
		return nil //nolint:nilerr // The request itself is still tried, and meets the fault if that lasts.
	}
	if err := c.Printer.Answer(planned.Answer); err != nil {
		return err
	}
	if planned.Verdict.State != view.NothingToDo {
		question = escape.Text(planned.Verdict.Text) + "\n" + question
	}
	if _, err := fmt.Fprint(c.Printer.Out, question, " [y/N] "); err != nil {
		return err
	}
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(c.Person).ReadString('\n') // the end of the input is a no
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
		return errors.Join(errNotSent, context.Cause(ctx))
	case line := <-typed:
		if line != "y" && line != "yes" {
			return errNotSent
		}
		return nil
	}
}
