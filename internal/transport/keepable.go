package transport

import (
	"errors"
	"os"
	"syscall"
)

// This file is the contract for associations that can outlive their process.

// ErrSuspended ends the reading or the writing of a Keepable.
var ErrSuspended = errors.New("the association is being handed over")

// Keepable is a Conn whose socket another process can take over. Those of the kernel
// transport are, and its listeners are a syscall.Conn too.
type Keepable interface {
	Conn
	syscall.Conn

	// RecordReadsIn has the kernel note the outcome of each read in memory that outlives
	// the process. So the next one knows, even after a crash, whether a message was half
	// read. Call it before the first Read.
	RecordReadsIn(*ReadRecord)

	// TryWrite is Write if that would not wait, and reports whether it has written.
	TryWrite(Message) bool

	// SuspendReading makes Read return ErrSuspended, now and from now on. SuspendWriting
	// does the same for Write, whose message is then not sent. It leaves TryWrite alone.
	SuspendReading()
	SuspendWriting()

	// HalfRead returns what a suspended Read had of its next message.
	HalfRead() HalfRead
}

// ReadRecord is for the transport's own use.
type ReadRecord [8]uint64

// HalfRead is the beginning of a message.
type HalfRead struct {
	Data     []byte
	TooLarge bool // Data is not kept
}

// Handed is an association that an earlier process has left.
type Handed struct {
	File *os.File
	Association
	Reads *ReadRecord

	// HalfRead is empty after a crash. The rest of such a message is then discarded.
	HalfRead HalfRead

	Listener Listener // the one that accepted it, if that is still there
	Retune   bool     // the Tuning has changed
}
