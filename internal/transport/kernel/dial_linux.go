package kernel

import (
	"context"
	"errors"
	"slices"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// Dial connects to remote, from the addresses of local if it has any.
func Dial(
	ctx context.Context,
	local, remote transport.Endpoint,
	streams uint16,
	t transport.Tuning,
) (transport.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, err := openSocket(familyOf(slices.Concat(local.IPs, remote.IPs)))
	if err != nil {
		return nil, err
	}
	err = s.control(func(fd int) error {
		if err := configure(fd, streams, t); err != nil {
			return err
		}
		if len(local.IPs) > 0 {
			if err := setAddresses(fd, sctp.SCTP_SOCKOPT_BINDX_ADD, local); err != nil {
				return err
			}
		}
		return setAddresses(fd, sctp.SCTP_SOCKOPT_CONNECTX, remote)
	})
	if err != nil && !errors.Is(err, unix.EINPROGRESS) {
		s.close()
		return nil, explain(err)
	}
	stop := context.AfterFunc(ctx, s.close)
	conn, err := newAssociation(s, remote.Primary())
	givenUp := !stop()
	if givenUp {
		s.close()
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return conn, nil
}
