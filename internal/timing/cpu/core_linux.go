package cpu

import (
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/timing"
)

// Confine keeps this process on one of the cores that it may use, until release
// is called. Processes that give the same choice get the same core. It takes
// 15 ms to see that no other program keeps that core busy. If one does, or the
// system refuses, the process stays free, which only costs precision. With
// AOILAB_SPREAD=1 in the environment it always does.
func Confine(choice uint32) (release func()) { return confine(choice, contested) }

func confine(choice uint32, contested func() bool) (release func()) {
	var allowed, one unix.CPUSet
	if os.Getenv("AOILAB_SPREAD") == "1" || unix.SchedGetaffinity(0, &allowed) != nil {
		return func() {}
	}
	move := func(to *unix.CPUSet) error {
		return eachThread(func(id int) error { return unix.SchedSetaffinity(id, to) })
	}
	release = func() { _ = move(&allowed) }
	if one.Set(pickCore(&allowed, choice)); move(&one) != nil || contested() {
		release()
	}
	return release
}

// pickCore picks the first core, which takes most interrupts, only if there is no other.
func pickCore(allowed *unix.CPUSet, choice uint32) int {
	var cores []int
	for core := 0; len(cores) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	if len(cores) > 1 {
		cores = cores[1:]
	}
	return cores[choice%uint32(len(cores))]
}

// contested keeps offering this core to others, and reports whether they take it
// for most of the time. Processes that are doing the same give it back at once.
func contested() bool {
	const length, taken = 15 * time.Millisecond, 250 * time.Microsecond
	var lost time.Duration
	for now, end := timing.Now(), timing.Now().Add(length); now < end; {
		before := now
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // it cannot fail
		if now = timing.Now(); now.Sub(before) > taken {
			lost += now.Sub(before)
		}
	}
	return lost > length*2/3
}
