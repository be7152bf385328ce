package udp

import (
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// warmer runs the kernel's send path just before a deadline.
type warmer struct {
	port [1]tunedPort
	box  outbox
}

func newWarmer() *warmer {
	port, addr, _ := bind(netip.MustParseAddrPort("127.0.0.1:0"))
	return &warmer{port: [1]tunedPort{port}, box: outbox{data: make([]byte, 1), queue: []outgoing{{to: addr}}}}
}

func (w *warmer) run(s *sender) {
	if fd := w.port[0].fd; fd >= 0 && warmMode > 0 {
		if warmMode == 1 {
			s.prepare(w.box.data, w.box.queue, false)
			unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(fd), uintptr(unsafe.Pointer(&s.messages[0])), 1, 0x10, 0, 0)
			return
		}
		s.send(&w.box, w.port[:])
		unix.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(&w.box.data[0])), 1)
	}
}

var warmMode = 0
