package udp

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/timing"
)

const hasTunedPath = true

// notAPort marks the events of the timer and of wake.
const notAPort = -1

// tuned waits in an epoll set of its own, outside Go's poller, whose timeouts
// are whole milliseconds. The deadline is a timerfd in that set: unlike the
// timeout of ppoll, it is absolute and has no slack.
type tuned struct {
	epoll, timer int
	armed        timing.Instant
	events       [64]unix.EpollEvent
	ports        []tunedPort
	closedDrops  uint64 // of ports that are gone
	in           *receiver
	out          *sender
	warmer       *warmer

	wakeMutex sync.Mutex // keeps wake from writing to a closed descriptor
	wakeEvent int
}

type tunedPort struct {
	fd   int // -1 when closed
	ipv6 bool
}

func newTuned(o Options) (path, error) {
	t := &tuned{armed: timing.Never, in: newReceiver(), out: newSender(o.Offload), warmer: newWarmer()}
	var errs [3]error
	t.epoll, errs[0] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	t.timer, errs[1] = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	t.wakeEvent, errs[2] = unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	err := errors.Join(errs[:]...)
	if err == nil {
		// Edge-triggered, so that neither has to be read.
		err = errors.Join(t.watch(t.timer, notAPort, unix.EPOLLET), t.watch(t.wakeEvent, notAPort, unix.EPOLLET))
	}
	if err != nil {
		return nil, errors.Join(err, t.close())
	}
	return t, nil
}

func (t *tuned) watch(fd int, p Port, flags uint32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(t.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN | flags, Fd: int32(p)}))
}

func (t *tuned) open(p Port, addr netip.AddrPort) (netip.AddrPort, error) {
	port, bound, err := bind(addr)
	if err != nil {
		return addr, err
	}
	if err := t.watch(port.fd, p, 0); err != nil {
		return addr, errors.Join(err, unix.Close(port.fd))
	}
	if int(p) == len(t.ports) {
		t.ports = append(t.ports, port)
	}
	t.ports[p] = port
	return bound, nil
}

func (t *tuned) receive(batch []Datagram, until timing.Instant) ([]Datagram, error) {
	ready, err := t.poll(until)
	t.in.reset()
	for i, event := range ready {
		if event.Fd != notAPort && err == nil {
			batch, err = t.in.read(batch, t.ports[event.Fd].fd, Port(event.Fd), len(ready)-i-1)
		}
	}
	return batch, err
}

func (t *tuned) poll(until timing.Instant) ([]unix.EpollEvent, error) {
	events := unsafe.Pointer(&t.events)
	var n uintptr
	var errno unix.Errno
	if until == atOnce {
		n, _, errno = unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(t.epoll), uintptr(events), uintptr(len(t.events)), 0, 0, 0)
	} else {
		if err := t.arm(until); err != nil {
			return nil, err
		}
		const forever = ^uintptr(0)
		n, _, errno = unix.Syscall6(unix.SYS_EPOLL_PWAIT, uintptr(t.epoll), uintptr(events), uintptr(len(t.events)), forever, 0, 0)
	}
	switch errno {
	case 0:
		return t.events[:n], nil
	case unix.EINTR:
		return nil, nil
	}
	return nil, os.NewSyscallError("epoll_pwait", errno)
}

// arm sets the timer, unless it is set already and still has to fire.
func (t *tuned) arm(until timing.Instant) error {
	if until == t.armed && timing.Now() < until {
		return nil
	}
	var setting unix.ItimerSpec
	if t.armed = until; until != timing.Never {
		setting.Value = unix.NsecToTimespec(int64(until))
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(t.timer), unix.TFD_TIMER_ABSTIME, uintptr(unsafe.Pointer(&setting)), 0, 0, 0)
	if errno != 0 {
		return os.NewSyscallError("timerfd_settime", errno)
	}
	return nil
}

func (t *tuned) send(o *outbox) { t.out.send(o, t.ports) }
func (t *tuned) warm()          { t.warmer.run(t.out) }

func (t *tuned) wake() {
	t.wakeMutex.Lock()
	defer t.wakeMutex.Unlock()
	if t.wakeEvent >= 0 {
		var one [8]byte
		binary.NativeEndian.PutUint64(one[:], 1)
		_, _ = unix.Write(t.wakeEvent, one[:]) // fails only after 2^64 calls
	}
}

func (t *tuned) readStats(s *Stats) {
	s.ReceiveBuffer, s.KernelDrops = receiveBuffer(uintptr(t.ports[0].fd)), t.closedDrops
	for _, port := range t.ports {
		if port.fd >= 0 {
			s.KernelDrops += kernelDrops(port.fd)
		}
	}
}

func (t *tuned) closePort(p Port) {
	if port := &t.ports[p]; port.fd >= 0 {
		t.closedDrops += kernelDrops(port.fd)
		// A child between fork and exec would keep the socket in the set.
		_ = unix.EpollCtl(t.epoll, unix.EPOLL_CTL_DEL, port.fd, nil)
		unix.Close(port.fd)
		port.fd = -1
	}
}

func (t *tuned) close() (err error) {
	for p := range t.ports {
		t.closePort(Port(p))
	}
	t.wakeMutex.Lock()
	defer t.wakeMutex.Unlock()
	for _, fd := range []int{t.epoll, t.timer, t.wakeEvent, t.warmer.port[0].fd} {
		if fd >= 0 {
			err = errors.Join(err, unix.Close(fd))
		}
	}
	t.wakeEvent = -1
	return err
}
