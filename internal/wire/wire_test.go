package wire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

func randomPacket(r *rand.Rand) Packet {
	at := func() timing.Instant { return timing.Instant(r.Int64N(2*farthest) - farthest) }
	p := Packet{
		Header: Header{Kind: Update + Kind(r.IntN(5)), Run: r.Uint32(), Leg: uint16(r.Uint32())},
		Flags:  Flags(r.Uint32()) & allFlags, Source: r.Uint32N(largestIndex), Seq: r.Uint64N(farthest),
		Sampled: at(), Sent: at(), Entered: at(), Due: at(), Lateness: Brief(r.Uint32()), Return: Brief(r.Uint32()), Payload: []byte{},
	}
	if p.IsFeedback() {
		p.Delivered, p.UpdateSent = at(), at()
	} else {
		p.Transmissions, p.Samples, p.Wake, p.Feedback = r.Uint32(), r.Uint32(), Brief(r.Uint32()), Brief(r.Uint32())
	}
	if p.Kind == Update {
		p.Payload = bytes.Repeat([]byte{byte(r.Uint32())}, r.IntN(100))
	}
	return p
}

func randomControl(r *rand.Rand) Control {
	at := func() timing.Instant { return timing.Instant(r.Int64N(farthest)) }
	c := Control{
		Header: Header{Kind: Hello + Kind(r.IntN(int(Chunk-Hello)+1)), Run: r.Uint32(), Leg: uint16(r.Uint32())},
		Phase:  Phase(r.IntN(int(Refused) + 1)), Peer: Peer(r.Uint32()), Nonce: r.Uint64(), Digest: r.Uint64(), Asked: at(),
		Data: bytes.Repeat([]byte{'x'}, r.IntN(MaxData+1)),
	}
	switch c.Kind {
	case Hello:
		c.Clock = Clock{time.Duration(-at()), time.Duration(at()), -r.Int64()}
		for i := range c.Counts {
			c.Counts[i] = r.Uint64()
		}
	case Status:
		c.Heard, c.Answered, c.WallOffset, c.Epoch, c.Turns = at(), at(), time.Duration(at()), at(), r.Uint64()
		c.Terms = Terms{timing.Unit(at()), r.Uint32(), r.IntN(2) == 1}
		c.LeadAddr = netip.MustParseAddrPort([]string{"127.0.0.1:7", "[::1]:65535"}[r.IntN(2)])
	case Fetch, Chunk:
		c.Offset, c.Total = r.Uint32N(largestIndex), r.Uint32()
	}
	return c
}

func TestDatagramsSurviveARoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		p, c := randomPacket(r), randomControl(r)
		var p2 Packet
		var c2 Control
		if err := p2.Decode(p.Append(nil)); err != nil || !reflect.DeepEqual(p, p2) {
			t.Fatalf("%+v came back as %+v, %v", p, p2, err)
		}
		if err := c2.Decode(c.Append(nil)); err != nil || !reflect.DeepEqual(c, c2) {
			t.Fatalf("%+v came back as %+v, %v", c, c2, err)
		}
	}
}

func TestTheLayoutIsTheDocumentedOne(t *testing.T) {
	p := Packet{
		Header: Header{Update, 0x01020304, 5}, Flags: Cached, Source: 6, Seq: 7, Sampled: 8, Sent: 9,
		Transmissions: 10, Samples: 11, Wake: 12, Feedback: -1, Entered: 14, Due: 15, Lateness: 16, Return: 17, Payload: []byte{0xff},
	}
	want := strings.ReplaceAll("416f 01 01 01020304 0005 0001 00000006 0000000000000007 0000000000000008 0000000000000009 "+
		"0000000a 0000000b 0000000c ffffffff 000000000000000e 000000000000000f 00000010 00000011 ff", " ", "")
	if got := hex.EncodeToString(p.Append(nil)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestCutOrAlteredDatagramsAreRefused(t *testing.T) {
	whole := (&Packet{Header: Header{Kind: Ack}}).Append(nil)
	var p Packet
	for n := range len(whole) {
		if p.Decode(whole[:n]) == nil {
			t.Errorf("%d bytes were accepted", n)
		}
	}
	for name, c := range map[string]struct {
		at   int
		want error
	}{"magic": {0, ErrMalformed}, "version": {2, ErrVersion}, "kind": {3, ErrMalformed}, "flags": {10, ErrMalformed}, "timestamp": {24, ErrMalformed}} {
		altered := bytes.Clone(whole)
		altered[c.at] = 0x7f
		if err := p.Decode(altered); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if p.Decode(append(whole, 0)) == nil {
		t.Error("an ACK with a payload was accepted")
	}
}

// FuzzDecode holds that no input panics, and that what decodes has one encoding.
func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		p, c := randomPacket(r), randomControl(r)
		f.Add(p.Append(nil))
		f.Add(c.Append(nil))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var p Packet
		var c Control
		if p.Decode(b) == nil && !bytes.Equal(p.Append(nil), b) {
			t.Errorf("the packet %x encodes as %x", b, p.Append(nil))
		}
		if c.Decode(b) == nil && !bytes.Equal(c.Append(nil), b) {
			t.Errorf("the control message %x encodes as %x", b, c.Append(nil))
		}
	})
}

func TestAHelloGrowsOnlyForATransportAndAFrameIsShort(t *testing.T) {
	hello := Control{Header: Header{Kind: Hello}}
	if size := len(hello.Append(nil)); size != 214 {
		t.Errorf("a hello has %d bytes", size)
	}
	frame, got := Packet{Header: Header{Kind: FrameBack}, Source: 3, Sent: -9, Entered: 10, Due: 15, Payload: []byte("ip")}, Packet{}
	b := frame.Append(nil)
	if err := got.Decode(b); err != nil || len(b) != 30 || got.Source != 3 || got.Transit(0) != 4 || string(got.Payload) != "ip" {
		t.Errorf("%d bytes give %+v, %v", len(b), got, err)
	}
}
