//go:build !linux

package keep

import (
	"errors"
	"os"
	"syscall"
)

// Only Linux has systemd.

func newMemoryFile(string) (*os.File, error)            { return nil, errors.ErrUnsupported }
func mapFile(*os.File, int) ([]byte, error)             { return nil, errors.ErrUnsupported }
func freeRange(*os.File, int64, int64) error            { return errors.ErrUnsupported }
func inodeOf(syscall.Conn) (uint64, error)              { return 0, errors.ErrUnsupported }
func hasWriter(*os.File) bool                           { return false }
func openNotifySocket() (*os.File, error)               { return nil, errors.ErrUnsupported }
func send(*os.File, string, string, syscall.Conn) error { return errors.ErrUnsupported }
