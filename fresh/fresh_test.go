package fresh_test

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aoilab/aoilab/emulate"
	"github.com/aoilab/aoilab/fresh"
)

// overPipe joins two ends by a bad link. Both close at the end of the test.
func overPipe(t *testing.T, each func(*fresh.Receiver, fresh.Value)) (*fresh.Sender, *fresh.Receiver) {
	t.Helper()
	link := emulate.Link{Delay: 40 * time.Millisecond, Jitter: 20 * time.Millisecond, Loss: 0.1, Duplicate: 0.05, Rate: 20e6, Buffer: 50}
	a, b, err := emulate.Pipe(link, link, 1)
	if err != nil {
		t.Fatal(err)
	}
	options := fresh.Options{Secret: bytes.Repeat([]byte("0f"), 32)}
	var receiver *fresh.Receiver
	if receiver, err = fresh.NewReceiver(b, options, func(v fresh.Value) { each(receiver, v) }); err != nil {
		t.Fatal(err)
	}
	sender, err := fresh.NewSender(a, b.LocalAddr(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _, _, _ = sender.Close(), receiver.Close(), a.Close(), b.Close() })
	return sender, receiver
}

func TestEventsAndTheLargestValueCrossAPipe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got, want []byte
		sender, receiver := overPipe(t, func(_ *fresh.Receiver, v fresh.Value) {
			if v.Event {
				got = append(got, v.Data...)
			}
		})
		large := bytes.Repeat([]byte("01234567"), 1<<20)
		err := sender.Publish("map", large)
		for i := range 1000 {
			want = fmt.Append(want, i)
			err = errors.Join(err, sender.PublishEvent("count", fmt.Append(nil, i)))
		}
		if err = errors.Join(err, sender.Flush(t.Context())); err != nil {
			t.Fatal(err)
		}
		value, _ := receiver.Latest("map")
		if stats := sender.Stats(); !bytes.Equal(got, want) || !bytes.Equal(value.Data, large) || stats.Confirmed != 1001 {
			t.Errorf("%d bytes of events, %d of the value, %+v", len(got), len(value.Data), stats)
		}
	})
}

func TestNothingHangsAroundClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		closed := make(chan error, 1)
		sender, receiver := overPipe(t, func(r *fresh.Receiver, _ fresh.Value) { closed <- r.Close() })
		if err := errors.Join(sender.Publish("a", nil), <-closed); err != nil {
			t.Fatal(err)
		}
		_ = sender.Publish("b", nil)
		flushed := make(chan error)
		go func() { flushed <- sender.Flush(t.Context()) }()
		time.Sleep(time.Second)
		if err := sender.Close(); err != nil {
			t.Error(err)
		}
		for i, err := range []error{<-flushed, sender.Flush(t.Context()), sender.Publish("c", nil), sender.Close(), receiver.Close()} {
			if !errors.Is(err, net.ErrClosed) {
				t.Errorf("call %d returns %v", i, err)
			}
		}
	})
}

func TestBadOptionsAreRefused(t *testing.T) {
	if _, err := fresh.Listen("0.0.0.0:0", fresh.Options{}, nil); !errors.Is(err, fresh.ErrNeedsSecret) {
		t.Error(err)
	}
	for _, o := range []fresh.Options{{Secret: []byte("short")}, {MaxRate: -1}} {
		if _, err := fresh.Dial("127.0.0.1:9", o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
}
