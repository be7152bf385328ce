package transport

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func setCongestion(raw syscall.RawConn, name string) (err error) {
	failed := raw.Control(func(fd uintptr) { err = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, name) })
	if err = cmp.Or(failed, err); err != nil {
		known, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
		return fmt.Errorf("the congestion control %q cannot be used (%w); this kernel has loaded: %s", name, err, bytes.TrimSpace(known))
	}
	return nil
}

// endsWithParent makes a child die with the thread that starts it.
func endsWithParent() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}
