// Package fleet sends the readings of made-up sensors over two like links at
// once, directly and through the bridge, on real sockets.
package fleet

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/network/relay"
)

// Fleet describes the sensors.
type Fleet struct {
	Sensors, Bytes int     // of each reading
	Rate           float64 // readings a second, of all together
	Warmup, Length time.Duration
}

// Load says what the sensors send.
func (f Fleet) Load() string {
	return fmt.Sprintf("%d sensors send %g readings of %d bytes a second in all", f.Sensors, f.Rate, f.Bytes)
}

// MinBytes holds a reading's sensor and time.
const MinBytes = 16

// The two ways, as the log names them.
const (
	Direct  = "plain UDP"
	Bridged = "the bridge"
)

// Run returns the log of what arrived after the warm-up.
func (f Fleet) Run(ctx context.Context, link relay.Config) (*Log, error) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	failure := ctx
	ctx, stop := context.WithTimeout(ctx, f.Warmup+f.Length)
	defer stop()
	arrivals := newLog(f, time.Now().Add(f.Warmup))
	across := func(server net.Addr) (string, error) {
		link.Guest = true
		r, err := relay.Listen(netip.MustParseAddrPort("127.0.0.1:0"), server.(*net.UDPAddr).AddrPort(), link)
		if err != nil {
			return "", err
		}
		running.Go(func() {
			if _, err := r.Run(ctx); err != nil && ctx.Err() == nil {
				fail(fmt.Errorf("the emulated link stopped: %w", err))
			}
		})
		return r.Addr().String(), nil
	}

	plain, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { plain.Close() })
	running.Go(func() {
		buffer := make([]byte, f.Bytes)
		for n, err := plain.Read(buffer); err == nil; n, err = plain.Read(buffer) {
			arrivals.add(Direct, buffer[:n])
		}
	})
	receiver, err := fresh.Listen("127.0.0.1:0", fresh.Options{}, func(v fresh.Value) { arrivals.add(Bridged, v.Data) })
	if err != nil {
		return nil, err
	}
	defer receiver.Close()
	toPlain, err := across(plain.LocalAddr())
	toReceiver, another := across(receiver.Addr())
	if err = cmp.Or(err, another); err != nil {
		return nil, err
	}
	direct, err := new(net.Dialer).DialContext(ctx, "udp", toPlain)
	if err != nil {
		return nil, err
	}
	defer direct.Close()
	sender, err := fresh.Dial(toReceiver, fresh.Options{})
	if err != nil {
		return nil, err
	}
	defer sender.Close()

	err = f.Sense(ctx, func(sensor int, reading []byte) error {
		arrivals.send(reading)
		_, _ = direct.Write(reading) // it may be lost
		return sender.Publish(strconv.Itoa(sensor), reading)
	})
	arrivals.end()
	return arrivals, cmp.Or(err, context.Cause(failure))
}

// Sense takes the sensors' readings in turn, at a steady rate.
func (f Fleet) Sense(ctx context.Context, send func(sensor int, reading []byte) error) error {
	reading := make([]byte, f.Bytes)
	for i, began := 0, time.Now(); ctx.Err() == nil; i++ {
		time.Sleep(time.Until(began.Add(time.Duration(float64(i) / f.Rate * 1e9))))
		binary.BigEndian.PutUint64(reading, uint64(i%f.Sensors))
		binary.BigEndian.PutUint64(reading[8:], uint64(time.Now().UnixNano()))
		if err := send(i%f.Sensors, reading); err != nil {
			return err
		}
	}
	return nil
}

// Bound is the least mean age that any scheme can give on a link. It and the delay are in ms.
func (f Fleet) Bound(delay, bitRate float64) float64 {
	return delay + 1000*float64(f.Sensors*8*f.Bytes)/(2*bitRate)
}
