package main

import (
	"errors"
	"net/netip"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/timing"
)

// stamper sends datagrams and learns from the kernel when each left, so that
// the sender's own system call is no part of a measured delay.
type stamper struct {
	fd      int
	control [32]uint64
}

func newStamper() (*stamper, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	const flags = unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY
	if err := errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPING, flags),
		unix.Bind(fd, &unix.SockaddrInet4{Addr: loopback.Addr().As4()}),
	); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return &stamper{fd: fd}, nil
}

// send returns the kernel's transmit stamp. On loopback it is there at once.
func (s *stamper) send(to netip.AddrPort, data []byte) (timing.Instant, error) {
	if err := unix.Sendto(s.fd, data, 0, &unix.SockaddrInet4{Addr: to.Addr().As4(), Port: int(to.Port())}); err != nil {
		return 0, os.NewSyscallError("sendto", err)
	}
	control := (*[unsafe.Sizeof(s.control)]byte)(unsafe.Pointer(&s.control))[:]
	_, n, _, _, err := unix.Recvmsg(s.fd, nil, control, unix.MSG_ERRQUEUE)
	if err != nil {
		return 0, os.NewSyscallError("read the transmit stamp", err)
	}
	messages, err := unix.ParseSocketControlMessage(control[:n])
	for _, m := range messages {
		if m.Header.Level == unix.SOL_SOCKET && m.Header.Type == unix.SCM_TIMESTAMPING {
			return timing.Instant((*unix.Timespec)(unsafe.Pointer(&m.Data[0])).Nano()).Add(-timing.WallOffset()), nil
		}
	}
	return 0, errors.Join(errors.New("the kernel gave no transmit stamp"), err)
}
