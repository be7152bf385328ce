package bridge_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/testenv/paths"
)

func TestTheNamedPathsKeepTheirAges(t *testing.T) {
	for name, holds := range map[string]func(p *paths.Path, ages paths.Ages) bool{
		"overload": func(p *paths.Path, ages paths.Ages) bool { return ages.Mean() < 1.25*p.Bound() },
		"camera":   func(_ *paths.Path, ages paths.Ages) bool { return ages[0] < 0.45 && ages[1] < 0.05 },
		"jitter":   func(p *paths.Path, ages paths.Ages) bool { return ages.Mean() < 1.05*p.Plain().Mean() },
		"loss":     func(p *paths.Path, ages paths.Ages) bool { return ages.Mean() < p.Plain().Mean() },
		"crowd":    func(p *paths.Path, ages paths.Ages) bool { return ages.Mean() < 1.6*p.Bound() },
		"mixed":    func(p *paths.Path, ages paths.Ages) bool { return ages.Mean() < 1.5*p.Bound() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := paths.Named()[name]
			if ages := p.Bridged(p.World()); !holds(p, ages) {
				t.Errorf("the mean age is %.3f s, the first key's %.3f, and the bound %.3f", ages.Mean(), ages[0], p.Bound())
			}
		})
	}
}

// The benchmark runs hundreds of these.
func TestOnRandomPathsItDoesNoHarmAndIsNearTheBound(t *testing.T) {
	t.Parallel()
	var ofBound []float64
	for seed := range uint64(60) {
		p := paths.Random(seed)
		if isSlowToSimulate := p.Rate > 2e6; isSlowToSimulate {
			continue
		}
		r := p.Measure()
		if r.Harm() > 1.15 {
			t.Errorf("%.2f times plain UDP on %v", r.Harm(), r.Path)
		}
		if r.Load() >= paths.Overload {
			ofBound = append(ofBound, r.OfBound())
		}
	}
	slices.Sort(ofBound)
	if ofBound[0] < 0.95 || ofBound[len(ofBound)/2] > 1.3 {
		t.Errorf("as multiples of the bound: %.2f", ofBound)
	}
}

func TestAHeavierKeyIsFresher(t *testing.T) {
	p := paths.Named()["overload"]
	w := p.World()
	w.Config.Weight = func(key string) float64 { return map[bool]float64{true: 9, false: 1}[key == "0"] }
	ages := p.Bridged(w)
	if waits := (ages[0] - p.Delay) / (ages[1:].Mean() - p.Delay); waits < 0.25 || waits > 0.55 {
		t.Errorf("with nine times the weight it waits %.2f as long", waits)
	}
}

func TestItFollowsALinkThatSlowsDown(t *testing.T) {
	p := paths.Named()["overload"]
	p.RateStep = 0.1
	if age := p.Bridged(p.World()).Mean(); age > 1.4*p.Bound() {
		t.Errorf("the age is %.3f s, and the bound %.3f", age, p.Bound())
	}
}

func TestOnAnIdlePathAValueLeavesAtOnce(t *testing.T) {
	p := paths.Path{Rate: 1e9, BackRate: 1e9, Delay: 0.05, Buffer: 100, Sizes: []int{100}, Periods: []float64{0.01}, InStep: true, Warmup: time.Second, Length: 5 * time.Second}
	if r := p.Measure(); r.Bridge > r.UDP+1e-5 {
		t.Errorf("%v s, and without the bridge %v", r.Bridge, r.UDP)
	}
}

// The rival keeps a fixed number of packets unanswered, as TCP does behind a buffer that it cannot overflow.
func TestItLeavesARivalItsPartAndDoesNotStarve(t *testing.T) {
	const window, size = 20, 1472
	p := paths.Named()["overload"]
	p.Loss = 0
	w, rivalBytes := p.World(), 0
	w.Tap = func(way int, packet paths.Packet) {
		switch {
		case packet.Caller >= 0:
		case way == paths.Forward:
			rivalBytes += size
			w.Offer(paths.Reverse, paths.Packet{Caller: -1, Data: make([]byte, 12)})
		default:
			w.Offer(paths.Forward, paths.Packet{Caller: -1, Data: make([]byte, size)})
		}
	}
	for range window {
		w.Offer(paths.Forward, paths.Packet{Caller: -1, Data: make([]byte, size)})
	}
	age := p.Bridged(w).Mean()
	if share := 8 * float64(rivalBytes) / w.Now.Seconds() / p.Rate; share < 0.45 || age > 2 {
		t.Errorf("the rival has %.2f of the link, and the age is %.2f s", share, age)
	} else {
		t.Log(share, age)
	}
}

// A cellular link holds its packets for a while, and is then as fast as before.
func TestItRecoversFromALinkThatStalls(t *testing.T) {
	const msAPacket, calm = 6, 20 * time.Second
	for seed := range uint64(12) {
		r, trace := rand.New(rand.NewPCG(seed, 3)), []byte(nil)
		for ms := 0; ms < 60_000; ms += msAPacket {
			if isStormy := ms > 3000 && ms < 15_000; isStormy && r.IntN(20) == 0 {
				ms += r.IntN(2000)
			}
			trace = fmt.Appendln(trace, ms)
		}
		file := filepath.Join(t.TempDir(), "stalls.up")
		if err := os.WriteFile(file, trace, 0o600); err != nil {
			t.Fatal(err)
		}
		p := paths.Named()["overload"]
		p.Warmup, p.Length = calm, calm
		w := world(t, fmt.Sprintf("{rate: {trace: %q}, buffer: 500, delay: 30ms, erasure: 0.03}", file), seed)
		if age := p.Bridged(w).Mean(); age > 0.25 {
			t.Errorf("with seed %d, the age after the stalls is %.3f s", seed, age)
		}
	}
}
