package keep

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/queue"
)

const (
	// answerTime is how long systemd gets to take a notification.
	answerTime = 10 * time.Second

	// batchSize keeps systemd's queue short, since the watchdog's notifications share it.
	batchSize = 64
)

// notifier sends notifications in order, from a goroutine of its own. systemd compares each
// new descriptor with all that it has, so with thousands it is too slow to be waited for.
type notifier struct {
	address string
	socket  *os.File
	queue   *queue.Queue[notification]
	health  queue.Health
}

type notification struct {
	text    string
	conn    syscall.Conn  // is sent along, if set
	reached chan struct{} // marks a place in the queue, and is then all that is set
}

func newNotifier(address string, log zerolog.Logger) *notifier {
	n := &notifier{address: address, health: queue.Health{Changed: func(err error) {
		log.Error().Err(err).Msg("systemd cannot be told of a socket, so the next restart may end associations")
	}}}
	var err error
	n.socket, err = openNotifySocket()
	n.check(err)
	n.queue = queue.New(0, n.consume)
	return n
}

// add stores a descriptor. systemd is not to drop it when the peer hangs up, since what the
// peer sent before that is still to be read.
func (n *notifier) add(name string, conn syscall.Conn) {
	n.queue.Force(notification{text: "FDSTORE=1\nFDPOLL=0\nFDNAME=" + name, conn: conn})
}

func (n *notifier) remove(name string) {
	n.queue.Force(notification{text: "FDSTOREREMOVE=1\nFDNAME=" + name})
}

func (n *notifier) flush() {
	reached := make(chan struct{})
	n.queue.Force(notification{reached: reached})
	<-reached
}

func (n *notifier) close() {
	n.flush()
	n.queue.Close()
	_ = n.socket.Close() // it is nil if it could not be made
}

func (n *notifier) err() error { return n.health.Err() }

func (n *notifier) consume(all []notification, _ int) {
	sent := 0
	for i, item := range all {
		if item.reached == nil && n.err() == nil {
			n.check(send(n.socket, n.address, item.text, item.conn))
			sent++
		}
		endsBatch := item.reached != nil || sent == batchSize || i == len(all)-1
		if sent > 0 && endsBatch {
			n.check(n.barrier())
			sent = 0
		}
		if item.reached != nil {
			close(item.reached)
		}
	}
}

// check notes a failure for good, since systemd's view is then unknown.
func (n *notifier) check(err error) {
	if err != nil {
		n.health.Set(err)
	}
}

// barrier waits until systemd has acted on all that was sent (sd_notify_barrier(3)). It must
// have before this process ends, or it could no longer tell whose notifications they are.
func (n *notifier) barrier() error {
	read, write, err := os.Pipe()
	if err != nil {
		return nil // a want of descriptors passes, and is no fault of what was sent
	}
	defer func() { _ = read.Close() }()
	err = errors.Join(
		send(n.socket, n.address, "BARRIER=1", write),
		write.Close(),
		read.SetReadDeadline(time.Now().Add(answerTime)),
	)
	if err != nil {
		return err
	}
	_, _ = read.Read(make([]byte, 1)) // a systemd that is slow will still act on them
	return nil
}

// storesDescriptors finds out by experiment, since systemd says so only from version 254.
// It stores one end of a pipe, and sees whether the other end is then left alone.
func (n *notifier) storesDescriptors() bool {
	const name = "pws-probe"
	read, write, err := os.Pipe()
	if err != nil {
		return false
	}
	defer func() { _ = read.Close() }()
	n.add(name, write)
	n.flush()
	defer n.remove(name)
	return write.Close() == nil && n.err() == nil && hasWriter(read)
}
