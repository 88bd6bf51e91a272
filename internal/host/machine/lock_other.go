//go:build !unix

package machine

import (
	"errors"
	"os"
)

// LockShared fails, since this system has no such locks.
func LockShared(*os.File) error { return errors.ErrUnsupported }

// TryLock fails, since this system has no such locks.
func TryLock(*os.File) error { return errors.ErrUnsupported }
