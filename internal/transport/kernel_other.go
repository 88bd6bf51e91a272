//go:build !linux

package transport

import (
	"context"
	"errors"
)

var errNoSCTP = errors.New("kernel SCTP is supported only on Linux: set `transport: sctp-udp`")

func checkKernel() error      { return errNoSCTP }
func largestKernelWrite() int { return 0 }

func listenKernel(endpoint, timers) (Listener, error) { return nil, errNoSCTP }

func dialKernel(context.Context, endpoint, endpoint, uint16, timers) (Conn, error) {
	return nil, errNoSCTP
}
