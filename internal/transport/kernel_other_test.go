//go:build !linux

package transport

import "testing"

func unlimitedKernel(t *testing.T, _ Conn, _ int) func(Message) error {
	t.Skip(errNoSCTP)
	return nil
}
