package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"net"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/testenv/paths"
)

func init() {
	register(part{"paths", "the bridge on 300 random paths in virtual time, and on a dozen of them with real programs", 44, 6 * time.Minute, randomPaths})
}

// The pacer was tuned on lower seeds.
var firstPath = flag.Uint64("first-path", 1000, "the `SEED` of the first random path")

func randomPaths(s *session) error {
	results := make([]paths.Result, 300)
	var workers sync.WaitGroup
	for first := range runtime.NumCPU() {
		workers.Go(func() {
			for i := first; i < len(results) && s.ctx.Err() == nil; i += runtime.NumCPU() {
				results[i] = paths.Random(*firstPath + uint64(i)).Measure()
			}
		})
	}
	workers.Wait()
	if s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	harm := s.spread("plain UDP's age plus 2 ms", results, paths.Result.Harm, 1.15)
	s.verdict("the age against plain UDP, at worst", times(harm[len(harm)-1]), "1.15 times", harm[len(harm)-1] <= 1.15)
	overloaded := slices.DeleteFunc(slices.Clone(results), func(r paths.Result) bool { return r.Load() < paths.Overload })
	ofBound := s.spread("the bound, under overload", overloaded, paths.Result.OfBound, 1.5)
	s.verdict("the age against the bound, in the median", times(middle(ofBound)), "1.25 times", middle(ofBound) <= 1.25)
	high := ofBound[len(ofBound)*95/100]
	s.verdict("the same, on 95% of the paths", times(high), "1.5 times", high <= 1.5)
	s.namedPaths()
	return s.realPaths(results)
}

func millis(seconds float64) string { return fmt.Sprintf("%.0f ms", 1000*seconds) }

// spread prints how a ratio is distributed, and returns its values in rising order.
func (s *session) spread(against string, results []paths.Result, ratio func(paths.Result) float64, limit float64) (values []float64) {
	within := 0
	for _, r := range results {
		values = append(values, ratio(r))
		if ratio(r) <= limit {
			within++
		}
	}
	slices.Sort(values)
	worst := slices.MaxFunc(results, func(a, b paths.Result) int { return cmp.Compare(ratio(a), ratio(b)) })
	s.printf("  against %s: median %.2f, and %d of %d paths within %g. The worst has %.2f:\n    %v\n", against, middle(values), within, len(values), limit, ratio(worst), worst.Path)
	return values
}

func (s *session) namedPaths() {
	rows, named := [][]string{{"path", "bridge", "first key", "last key", "plain UDP", "bound"}}, paths.Named()
	for _, name := range slices.Sorted(maps.Keys(named)) {
		p := named[name]
		ages := p.Bridged(p.World())
		rows = append(rows, []string{name, millis(ages.Mean()), millis(ages[0]), millis(ages[len(ages)-1]), millis(p.Plain().Mean()), millis(p.Bound())})
		if ratio := ages.Mean() / p.Bound(); p.Senders > 1 {
			s.verdict("twenty senders against the bound", times(ratio), "1.6 times", ratio <= 1.6)
		}
	}
	s.table(rows)
}

// realPaths takes the first dozen that are short, and whose values fit a datagram and two cores.
func (s *session) realPaths(results []paths.Result) error {
	const count, longest, largest, mostASecond = 12, 25 * time.Second, 60_000, 5000
	rows := [][]string{{"seed", "load", "real programs", "virtual time", "plain UDP, virtual"}}
	for _, r := range results {
		perSecond := 0.0
		for _, period := range r.Periods {
			perSecond += 1 / period
		}
		if len(rows) > count || r.Warmup+r.Length > longest || slices.Max(r.Sizes) > largest || perSecond > mostASecond {
			continue
		}
		age, err := s.realPath(r.Path)
		if err != nil {
			return err
		}
		rows = append(rows, []string{fmt.Sprint(r.Seed), fmt.Sprintf("%.2f", r.Load()), millis(age), millis(r.Bridge), millis(r.UDP)})
	}
	s.table(rows)
	return nil
}

// realPath returns the mean age through bridge send, channel and bridge receive.
func (s *session) realPath(p *paths.Path) (float64, error) {
	const toStart = 300 * time.Millisecond
	binary, err := s.aoilab()
	var addresses [3]string
	for i := range addresses {
		free, another := testenv.FreeUDP(testenv.Loopback)
		addresses[i], err = free.String(), cmp.Or(err, another)
	}
	out, another := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(testenv.Loopback)})
	if err = cmp.Or(err, another); err != nil {
		return 0, err
	}
	defer out.Close()
	_ = out.SetReadBuffer(4 << 20) // the system may allow less
	ctx, stop := context.WithCancel(s.ctx)
	defer stop()
	for _, args := range [][]string{
		{"bridge", "receive", "--listen", addresses[2], "--to", "udp://" + out.LocalAddr().String()},
		append([]string{"channel", "--listen", addresses[1], "--to", addresses[2], "--seed", fmt.Sprint(p.Seed)}, p.Flags()...),
		{"bridge", "send", "--from", "udp://" + addresses[0], "--to", addresses[1], "--source", fmt.Sprint("0:", paths.KeyBytes)},
	} {
		cmd := exec.CommandContext(ctx, binary, args...)
		if err := cmd.Start(); err != nil {
			return 0, err
		}
		s.cleanups.Go(func() { _ = cmd.Wait() }) // it is killed
		time.Sleep(toStart)
	}
	in, err := new(net.Dialer).DialContext(ctx, "udp", addresses[0])
	if err != nil {
		return 0, err
	}
	defer in.Close()
	age := p.Real(in, out).Mean()
	if age > p.Warmup.Seconds() {
		return 0, fmt.Errorf("%w: nothing crosses path %v", errMissing, p)
	}
	return age, nil
}
