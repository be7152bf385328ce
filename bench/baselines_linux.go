package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"
)

func init() { children["relay"] = baselineRelay }

// socketBuffer is what aoilab asks for, so every relay gets it.
const socketBuffer = 4 << 20

// baselineRelay is a relay as one would write it with the standard library.
// With a delay it holds each packet in a Go timer; without one it only reads
// and writes, from one buffer and to a connected socket.
func baselineRelay(args []string) error {
	if len(args) != 3 {
		return errors.New("a baseline relay takes LISTEN TO DELAY")
	}
	listen, listenErr := netip.ParseAddrPort(args[0])
	to, toErr := netip.ParseAddrPort(args[1])
	delay, delayErr := time.ParseDuration(args[2])
	if err := errors.Join(listenErr, toErr, delayErr); err != nil {
		return err
	}
	in, inErr := net.ListenUDP("udp", net.UDPAddrFromAddrPort(listen))
	out, outErr := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	if err := errors.Join(in.SetReadBuffer(socketBuffer), out.SetWriteBuffer(socketBuffer)); err != nil {
		return err
	}
	buffer := make([]byte, 1<<16)
	for {
		n, _, err := in.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return fmt.Errorf("baseline relay: %w", err)
		}
		// A failed write shows as a lost packet.
		if delay == 0 {
			_, _ = out.Write(buffer[:n])
		} else {
			packet := bytes.Clone(buffer[:n])
			time.AfterFunc(delay, func() { _, _ = out.Write(packet) })
		}
	}
}
