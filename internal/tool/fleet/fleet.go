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
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Fleet describes the sensors.
type Fleet struct {
	Sensors, Bytes int     // of each reading
	Rate           float64 // readings a second, of all together
	Warmup, Length time.Duration
}

// MinBytes holds a reading's sensor and time.
const MinBytes = 16

// The two ways, as the log names them.
const (
	Direct  = "plain UDP"
	Bridged = "the bridge"
)

// log is a CSV file of the readings that arrive.
type log struct {
	mu   sync.Mutex
	text []byte
	from time.Time
}

func (l *log) add(way string, reading []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now := time.Now(); now.After(l.from) && len(reading) >= MinBytes {
		l.text = fmt.Appendf(l.text, "%s,sensor %d,%d,%d\n", way, binary.BigEndian.Uint64(reading), binary.BigEndian.Uint64(reading[8:]), now.UnixNano())
	}
}

// Run returns the log of what arrived after the warm-up, for package analyze.
func (f Fleet) Run(ctx context.Context, link relay.Config) ([]byte, error) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	failure := ctx
	ctx, stop := context.WithTimeout(ctx, f.Warmup+f.Length)
	defer stop()
	arrivals := &log{text: []byte("policy,sensor,generated_ns,received_ns\n"), from: time.Now().Add(f.Warmup)}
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
		_, _ = direct.Write(reading) // it may be lost
		return sender.Publish(strconv.Itoa(sensor), reading)
	})
	arrivals.mu.Lock()
	defer arrivals.mu.Unlock()
	return slices.Clip(arrivals.text), cmp.Or(err, context.Cause(failure))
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

// Conclude keeps the comparison of a finding, and sets the least possible age beside it.
func (f Fleet) Conclude(s *summary.Summary, l link.Config) {
	s.Finding = s.Headline()
	for _, way := range []string{Direct, Bridged} {
		if !slices.ContainsFunc(s.Results, func(r summary.Result) bool { return r.Policy == way }) {
			s.Finding = fmt.Sprintf("Nothing arrived by %s after the warm-up, so there is no comparison. %s", way, s.Finding)
		}
	}
	if l.BitRate > 0 && l.Timeline == nil && l.Hops == nil {
		bound := f.Bound(l.Delay.Quantile(0), l.BitRate)
		s.Finding += fmt.Sprintf(" On this link no scheme can go below %s, which is the delay and half the time to send one reading of each sensor.", summary.RealTime(bound, relay.Unit))
	}
}
