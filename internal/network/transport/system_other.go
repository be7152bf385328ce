//go:build !linux

package transport

import (
	"errors"
	"syscall"
)

// Only Linux has the tunnel, so these are never reached.

func setCongestion(syscall.RawConn, string) error { return errors.ErrUnsupported }

func endsWithParent() *syscall.SysProcAttr { return nil }
