package cpu

import (
	"runtime"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/timing"
)

// threadCores returns the cores that this process's threads may use, which must be the same for all.
func threadCores(t *testing.T) (cores unix.CPUSet) {
	t.Helper()
	if err := eachThread(func(id int) error {
		var own unix.CPUSet
		err := unix.SchedGetaffinity(id, &own)
		if err == nil && cores.Count() > 0 && own != cores {
			t.Errorf("thread %d may use the cores %x, and another %x", id, own[0], cores[0])
		} else if err == nil {
			cores = own
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return cores
}

func TestConfineMovesEveryThreadAndBack(t *testing.T) {
	all := threadCores(t)
	for _, c := range []struct {
		spread    string
		contested bool
		want      int
	}{{"", false, 1}, {"", true, all.Count()}, {"1", false, all.Count()}} {
		t.Setenv("AOILAB_SPREAD", c.spread)
		release := confine(7, func() bool { return c.contested })
		if during := threadCores(t); during.Count() != c.want || !during.IsSet(pickCore(&all, 7)) {
			t.Errorf("%+v: confined to %x", c, during[0])
		}
		if release(); threadCores(t) != all {
			t.Errorf("%+v: not released", c)
		}
	}
}

func TestTheFirstCoreIsTheLastResort(t *testing.T) {
	var allowed unix.CPUSet
	allowed.Set(2)
	if got := pickCore(&allowed, 5); got != 2 {
		t.Errorf("of the core 2 alone, got %d", got)
	}
	allowed.Set(3)
	allowed.Set(70)
	for choice, want := range []int{3, 70, 3} {
		if got := pickCore(&allowed, uint32(choice)); got != want {
			t.Errorf("choice %d: got %d, want %d", choice, got, want)
		}
	}
}

func TestABusyNeighbourContestsTheCore(t *testing.T) {
	t.Setenv("AOILAB_SPREAD", "")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2)) // the neighbour needs a thread of its own
	defer confine(0, func() bool { return false })()
	var stop atomic.Bool
	defer stop.Store(true)
	go func() {
		for !stop.Load() {
			timing.SpinUntil(timing.Now() + 1000)
		}
	}()
	for range 50 { // it may take a while to start
		if contested() {
			return
		}
	}
	t.Error("a core with a spinning thread passes for free")
}
