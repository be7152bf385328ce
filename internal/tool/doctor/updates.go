package doctor

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/timing/cpu"
)

// measureUpdates sends updates the way a run does: from a source through a
// channel that holds them to a monitor, and the ACKs back. Each of the three has
// its own goroutine and socket. An update carries the time at which it was sent.
func (r *Report) measureUpdates(ctx context.Context, length time.Duration) error {
	var sockets [3]*udp.Socket
	for i := range sockets {
		var err error
		if sockets[i], err = udp.Listen(loopback, udp.Options{}); err != nil {
			return err
		}
		defer sockets[i].Close()
	}
	source, channel, monitor := sockets[0], sockets[1], sockets[2]
	if source.Path() == udp.TunedPath {
		defer cpu.Confine(uint32(os.Getpid()))()
	}
	running, stop := context.WithTimeout(ctx, length)
	defer stop()
	group, running := errgroup.WithContext(running)
	serve := func(s *udp.Socket, begin func(), handle func(d udp.Datagram, now timing.Instant) error) {
		group.Go(func() error { return loop(running, s, begin, handle) })
	}

	var wakeUp, forward, overhead timing.Histogram
	sentAt := func(d udp.Datagram) timing.Instant { return timing.Instant(binary.BigEndian.Uint64(d.Data)) }
	update := func() {
		var data [updateBytes]byte
		binary.BigEndian.PutUint64(data[:], uint64(timing.Now()))
		send(source, channel.Addr(), data[:])
	}
	serve(source, update, func(d udp.Datagram, now timing.Instant) error {
		overhead.Add(now.Sub(sentAt(d)) - hold)
		update()
		return nil
	})
	serve(channel, func() {}, func(d udp.Datagram, now timing.Instant) error {
		if d.From == monitor.Addr() {
			send(channel, source.Addr(), d.Data)
			return nil
		}
		wakeUp.Add(now.Sub(sentAt(d)))
		data := [updateBytes]byte(d.Data)
		err := waitUntil(channel, d.At.Add(hold), true)
		send(channel, monitor.Addr(), data[:])
		return err
	})
	serve(monitor, func() {}, func(d udp.Datagram, _ timing.Instant) error {
		send(monitor, d.From, d.Data)
		forward.Add(d.At.Sub(sentAt(d)) - hold)
		return nil
	})

	if err := errors.Join(group.Wait(), context.Cause(ctx)); err != nil {
		return err
	}
	if overhead.Count() == 0 {
		return errors.Join(fmt.Errorf("no datagram came back over loopback in %v; a firewall may block UDP there", length), source.Stats().LastSendError)
	}
	r.WakeUp, r.Forward, r.Update = wakeUp.Spread(), forward.Spread(), overhead.Spread()
	return nil
}

const updateBytes = 8

// loop handles a socket's updates until ctx ends.
func loop(ctx context.Context, s *udp.Socket, begin func(), handle func(udp.Datagram, timing.Instant) error) error {
	defer context.AfterFunc(ctx, s.Wake)()
	for begin(); ctx.Err() == nil; {
		batch, err := s.Wait(timing.Never, false)
		if err == nil && len(batch) > 0 && len(batch[0].Data) == updateBytes { // one is under way at a time
			err = handle(batch[0], timing.Now())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func send(s *udp.Socket, to netip.AddrPort, data []byte) {
	s.Send(to, data)
	s.Flush()
}
