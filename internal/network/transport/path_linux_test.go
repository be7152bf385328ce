package transport

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/testenv"
)

func TestABrokenConnectionIsMadeAgain(t *testing.T) {
	served := make(chan conn, 2)
	kinds["breaking"] = kind{dial: dialTCP, serve: func(ctx context.Context, s setup, use accepted) error {
		return serveTCP(ctx, s, func(process int, c conn) {
			served <- c
			use(process, c)
		})
	}}
	var ends [2]*path
	for side, s := range []setup{{process: 2}, {processes: 3}} {
		s.Kind = "breaking"
		var err error
		if ends[side], err = open(tunnel.Side(side), s, func() {}); errors.Is(err, tunnel.ErrUnavailable) {
			testenv.Missing(t, "the right to make network namespaces")
		} else if err != nil {
			t.Fatal(err)
		}
		defer ends[side].close()
	}
	near, far := ends[0], ends[1]
	near.connect(func(error) {})
	for connections := 0; ; {
		select {
		case p := <-near.leaving:
			far.end.Deliver(p.data, 2)
		case p := <-far.leaving:
			near.end.Deliver(p.data, 0)
		case c := <-served:
			if connections++; connections == 1 {
				c.close()
			} else {
				near.waiting[0] <- []byte("again")
			}
		case got := <-far.arrived:
			if string(got.data) != "again" || got.process != 2 || near.connections.Load() != 2 {
				t.Errorf("got %+v over %d connections", got, near.connections.Load())
			}
			return
		case <-time.After(time.Minute):
			t.Fatal("nothing moves")
		}
	}
}
