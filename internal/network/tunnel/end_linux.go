package tunnel

import (
	"math"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/network/udp"
)

// End is one side alone. Its owner carries the IP packets to the other side, which
// may be on another host. A far end serves many near ones, which it tells apart by number.
type End struct {
	helper *helper
	side   Side
	device *os.File
	resent resent
	in     frames
	read   sync.WaitGroup
}

// OpenEnd makes a side whose packets have at most size bytes. It calls leave,
// from a goroutine of its own, with each packet that its sockets send and the near end that it is for.
func OpenEnd(side Side, size int, leave func(packet []byte, near int)) (*End, error) {
	h, err := startHelper(nil, size)
	if err != nil {
		return nil, err
	}
	fd, err := h.socket(side, packetSocket)
	if err != nil {
		h.stop()
		return nil, err
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 4<<20) // a smaller one works too
	e := &End{helper: h, side: side, device: os.NewFile(uintptr(fd), tapDevice)}
	e.resent.ends = map[[2]uint32]uint32{}
	e.in.write = func(_ Side, frame []byte) { _, _ = e.device.Write(frame) } // as on any network, it may be lost
	e.read.Go(func() { e.readAll(leave) })
	return e, nil
}

func (e *End) readAll(leave func([]byte, int)) {
	out, near := frames{resent: &e.resent}, NearAddr.As4()
	offer := func(data []byte, _ uint32) {
		p, number := packet(data), 0
		if e.side == Far {
			number = int(be.Uint16(p.target()[2:]))
			copy(p.target(), near[:])
		}
		p.seal()
		leave(p, number)
	}
	for buffer := make([]byte, frameHeader+math.MaxUint16); ; {
		n, err := e.device.Read(buffer)
		if err != nil {
			return
		}
		out.Split(&udp.Datagram{Data: buffer[:n], Port: udp.Port(e.side)}, offer)
	}
}

// Deliver hands this side a packet of the other, and may change it. One goroutine may call it.
func (e *End) Deliver(data []byte, near int) {
	p := packet(data)
	if !p.valid() {
		return
	}
	if e.side == Far {
		be.PutUint32(p.source(), 198<<24|18<<16|uint32(near))
	}
	e.in.Send(e.side == Far, p, 0)
	e.in.Flush()
}

// Control is the hook by which a net.Dialer or a net.ListenConfig gets its socket on this side.
func (e *End) Control(network, _ string, c syscall.RawConn) error {
	return e.helper.replace(e.side, network, c)
}

// Retransmissions counts the TCP segments that this side has sent again.
func (e *End) Retransmissions() uint64 { return e.resent.count.Load() }

// Close ends the namespace.
func (e *End) Close() {
	e.device.Close()
	e.read.Wait()
	e.helper.stop()
}
