package udp

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	MaxPacket     = maxPacket
	ChunkSack     = chunkSack
	ChunkAbort    = chunkAbort
	FlagReflected = flagReflected
)

var (
	ErrMultiHomed = errMultiHomed
	Configure     = configure
	NameOf        = nameOf
)

// FirstChunk returns the type of a packet's first chunk.
func FirstChunk(p []byte) byte { return packet(p).first().kind() }

// UntaggedAbort returns an ABORT whose verification tag is 0.
func UntaggedAbort(flags byte) []byte {
	return newPacket(5000, 5000, 0, chunk{chunkAbort, flags, 0, 0})
}

// Unlimited returns a way to write a message that Write refuses.
func Unlimited(_ *testing.T, conn transport.Conn, size int) func(transport.Message) error {
	c := conn.(*association)
	c.sctp.SetMaxMessageSize(uint32(size))
	return c.send
}
