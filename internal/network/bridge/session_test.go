package bridge_test

import (
	"bytes"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/testenv/paths"
)

var key = bytes.Repeat([]byte{7}, 32)

func world(t testing.TB, link string, seed uint64) *paths.World {
	t.Helper()
	w, err := paths.NewWorld(link, link, seed)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// pair is a caller and a listener, with all that they have handed on and told.
type pair struct {
	*paths.World

	got     []*bridge.Arrival
	notices []bridge.NoticeKind
}

func newPair(t testing.TB, link string, key []byte) *pair {
	p := &pair{World: world(t, link, 1)}
	p.Config.Key = key
	p.Config.Notify = func(n bridge.Notice) { p.notices = append(p.notices, n.Kind) }
	p.Consume = func(_ int, a *bridge.Arrival) { p.got = append(p.got, a) }
	p.Start(paths.Listener)
	p.Start(0)
	return p
}

func (p *pair) wait(d time.Duration) { p.Until(p.Now + d) }

func (p *pair) send(t testing.TB, m bridge.Message) {
	t.Helper()
	if err := p.Publish(0, m); err != nil {
		t.Fatal(err)
	}
}

func (p *pair) count(kind bridge.NoticeKind) int {
	return len(slices.DeleteFunc(slices.Clone(p.notices), func(k bridge.NoticeKind) bool { return k != kind }))
}

func TestARecordedSessionIsWorthlessLater(t *testing.T) {
	p := newPair(t, "{delay: 10ms}", key)
	var recorded []paths.Packet
	p.Tap = func(way int, packet paths.Packet) {
		if way == paths.Forward {
			recorded = append(recorded, packet)
		}
	}
	p.send(t, bridge.Message{Key: "door", Data: []byte("open sesame"), Event: true})
	p.wait(time.Second)
	p.Tap, p.Callers[0] = nil, nil
	for _, restarts := range []bool{false, true} {
		if restarts {
			p.Start(paths.Listener)
		}
		for _, packet := range recorded {
			if bytes.Contains(packet.Data, []byte("sesame")) {
				t.Error("anyone can read the event")
			}
			p.Offer(paths.Forward, packet)
			p.wait(50 * time.Millisecond)
		}
		if len(p.got) != 1 {
			t.Errorf("after a restart (%t) the event has come %d times", restarts, len(p.got))
		}
	}
	if peers := p.Listener.Status().Peers; peers != 0 {
		t.Errorf("a recording has made %d peers", peers)
	}
}

func TestAStrangerGetsNoAnswerAndTheListenerSaysWhy(t *testing.T) {
	for want, keys := range map[bridge.NoticeKind][2][]byte{
		bridge.WrongKey: {key, bytes.Repeat([]byte{8}, 32)}, bridge.LacksKey: {key, nil}, bridge.HasKey: {nil, key},
	} {
		p := newPair(t, "{delay: 10ms}", keys[0])
		p.Config.Key = keys[1]
		p.Start(0)
		p.send(t, bridge.Message{Key: "a"})
		p.wait(20 * time.Second)
		if sent := p.Listener.Status().SentBytes; sent > 0 || p.got != nil || !slices.Equal(p.notices, []bridge.NoticeKind{want, bridge.Unanswered}) {
			t.Errorf("for %d: %d bytes in answer, notices %v", want, sent, p.notices)
		}
	}
}

func TestEndsOfOtherVersionsSaySo(t *testing.T) {
	for version, datagram := range map[int][]byte{
		1: append([]byte{0xa4}, make([]byte, 40)...), 3: append([]byte{0xb0, 3}, make([]byte, 40)...),
	} {
		p := newPair(t, "{}", nil)
		var told []bridge.Notice
		p.Config.Notify = func(n bridge.Notice) { told = append(told, n) }
		p.Start(paths.Listener).Receive(0, &net.UDPAddr{}, datagram)
		caller := p.Start(0)
		caller.Next(0)
		caller.Receive(0, &net.UDPAddr{}, map[int][]byte{1: {0xa6, 0}, 3: {0xb2, 3}}[version])
		if len(told) != 2 || slices.ContainsFunc(told, func(n bridge.Notice) bool { return n.Kind != bridge.OtherVersion || n.Version != version }) {
			t.Errorf("of version %d they tell %+v", version, told)
		}
	}
}

func TestBothEndsTellOfAnOutageOnce(t *testing.T) {
	p := newPair(t, "{delay: 300ms}", key)
	p.wait(time.Minute)
	p.IsCut = [2]bool{true, true}
	p.wait(10 * time.Second)
	p.IsCut = [2]bool{}
	p.wait(time.Minute)
	if want := []bridge.NoticeKind{bridge.Opened, bridge.Opened, bridge.Down, bridge.Down, bridge.Back, bridge.Back}; !slices.Equal(p.notices, want) {
		t.Errorf("they tell %v", p.notices)
	}
}

func TestAListenerTellsOfACallerThatItsAnswersDoNotReach(t *testing.T) {
	p := newPair(t, "{delay: 10ms}", key)
	p.IsCut[paths.Reverse] = true
	p.wait(10 * time.Second)
	if p.count(bridge.Unheard) != 1 || p.count(bridge.Unanswered) != 1 {
		t.Errorf("they tell %v", p.notices)
	}
}

func TestACallerThatStartsAgainGetsWhatWasForTheDeadOne(t *testing.T) {
	p := newPair(t, "{delay: 10ms}", key)
	p.wait(time.Second)
	p.Callers[0] = nil
	for _, m := range []bridge.Message{{Key: "land", Event: true}, {Key: "speed"}} {
		_ = p.Publish(paths.Listener, m)
	}
	p.wait(time.Second)
	p.Start(0)
	p.wait(time.Minute)
	if len(p.got) != 2 || p.got[0].Again || p.got[1].Again || p.Listener.Status().Out.Pending != 0 {
		t.Errorf("it gets %+v, and the listener counts %+v", p.got, p.Listener.Status().Out)
	}
}

func TestAPassphraseIsStretchedAndARandomKeyIsNot(t *testing.T) {
	if got := bridge.Stretch([]byte(strings.Repeat("07", 32))); !bytes.Equal(got, key) {
		t.Errorf("got %x", got)
	}
	a, b := bridge.Stretch([]byte("correct horse battery")), bridge.Stretch([]byte("correct horse batterz"))
	if len(a) != 32 || bytes.Equal(a, b) || !bytes.Equal(a, bridge.Stretch([]byte("correct horse battery"))) {
		t.Errorf("got %x and %x", a, b)
	}
}

// FuzzDatagram puts any frames into an open session, whose counts must go on adding up.
func FuzzDatagram(f *testing.F) {
	begin := func(t testing.TB) (p *pair, seen [2][][]byte) {
		p = newPair(t, "{delay: 1ms}", nil)
		p.Tap = func(way int, packet paths.Packet) { seen[way] = append(seen[way], packet.Data) }
		for _, m := range []bridge.Message{{Key: "a", Data: []byte("1"), Kept: true}, {Key: "b", Event: true}, {Key: "c", Data: make([]byte, 1500)}} {
			p.send(t, m)
		}
		p.wait(50 * time.Millisecond)
		p.Tap = nil
		return p, seen
	}
	const headerSize, numberAt = 10, 5
	_, seen := begin(f)
	for _, datagram := range slices.Concat(seen[0], seen[1]) {
		f.Add(datagram, datagram[headerSize:])
	}
	f.Fuzz(func(t *testing.T, whole, frames []byte) {
		p, seen := begin(t)
		p.send(t, bridge.Message{Key: "c", Data: make([]byte, 3000)})
		p.wait(time.Microsecond)
		for way, all := range seen {
			header := bytes.Clone(all[len(all)-1][:headerSize])
			header[numberAt] += 9
			p.Offer(way, paths.Packet{Data: append(header, frames...)})
			p.Offer(way, paths.Packet{Data: whole})
		}
		p.wait(time.Second)
		checkSums(t, p.Listener)
		checkSums(t, p.Callers[0])
	})
}
