package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

func init() {
	register(part{"allocations", "heap allocations of a relay with every impairment, both ways", 40, 2 * time.Second, relayAllocations})
}

const impairedRelay = `
forward: &link
  delay: {dist: lognormal, mean: 1ms, sigma: 0.5, max: 5ms}
  erasure: 0.01
  burst_loss: {enter: 0.01, leave: 0.5}
  duplicate: 0.01
  rate: 1Gbit
reverse: *link
`

// relayAllocations runs the relay inside this process, whose heap it can count.
// The count includes the client and the server, which allocate nothing.
func relayAllocations(s *session) error {
	root, err := yamltext.Parse("bench", []byte(impairedRelay))
	if err != nil {
		return err
	}
	config, configErr := relay.Read(&spec.Document{Root: root})
	ends, listenErr := udp.Listen(loopback, udp.Options{})
	if err := errors.Join(configErr, listenErr); err != nil {
		return err
	}
	defer ends.Close()
	r, err := relay.Listen(loopback, ends.Addr(), config)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(s.ctx)
	done := make(chan error)
	go func() {
		_, err := r.Run(ctx)
		done <- err
	}()
	// Buffers are made while the relay holds more than ever before.
	_, warmErr := echo(ends, r.Addr(), 64, s.length/4)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	packets, echoErr := echo(ends, r.Addr(), 32, s.length*3/4)
	runtime.ReadMemStats(&after)
	stop()
	if err := errors.Join(warmErr, echoErr, <-done, s.ctx.Err()); err != nil {
		return err
	}
	allocations := after.Mallocs - before.Mallocs
	perPacket := float64(allocations) / s.positive("the packets through the relay", float64(packets))
	s.printf("  %d allocations in the whole process, for %d packets\n", allocations, packets)
	s.verdict("allocations per packet in the relay", fmt.Sprintf("%.3f", perPacket), "0", perPacket < 0.0005)
	return nil
}

// echo is both the client, which sends a burst each millisecond, and the server.
// It returns how many packets have come through the relay, either way.
func echo(s *udp.Socket, relay netip.AddrPort, burst int, length time.Duration) (packets int, err error) {
	var data [packetBytes]byte
	for next, end := timing.Now(), timing.Now().Add(length); next < end && err == nil; {
		if now := timing.Now(); now >= next {
			for range burst {
				s.Send(relay, data[:])
			}
			next = now.Add(time.Millisecond)
		}
		s.Flush()
		var batch []udp.Datagram
		batch, err = s.Wait(next, false)
		for _, d := range batch {
			if packets++; d.From != relay {
				s.Send(d.From, d.Data)
			}
		}
	}
	return packets, err
}
