package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// showsMemory tells whether this system has /proc. Elsewhere the verdicts on memory are left out.
const showsMemory = runtime.GOOS == "linux"

// memory is a watched command's peak, for a table.
func (o printed) memory() string {
	if math.IsNaN(o.megabytes) {
		return "not seen"
	}
	return fmt.Sprintf("%.0f MB", o.megabytes)
}

// memoryVerdict is verdict for a figure that rests on these peaks.
func (s *session) memoryVerdict(peaks []float64, figure, measured, target string, met bool) {
	if !showsMemory {
		s.printf("  only Linux shows a process's peak, so this is left out: %s\n", figure)
		return
	}
	for _, peak := range peaks {
		s.positive(figure, peak)
	}
	s.verdict(figure, measured, target, met)
}

// watchMemory follows a process and its children. The function that it returns
// stops that, and gives the sum of their peaks in megabytes, or NaN where there
// is no /proc. The kernel's figure at exit would not do: it starts from the
// peak of whoever started the process.
func watchMemory(pid int) (stop func() float64) {
	done, result := make(chan struct{}), make(chan float64)
	go func() {
		peaks, began := map[string]float64{}, time.Now()
		for {
			select {
			// The kernel remembers a peak, so a long command needs fewer looks, which take its processor.
			case <-time.After(min(5*time.Millisecond+time.Since(began)/100, 50*time.Millisecond)):
				readPeaks(strconv.Itoa(pid), peaks)
			case <-done:
				sum := 0.0
				for _, peak := range peaks {
					sum += peak
				}
				if sum == 0 {
					sum = math.NaN()
				}
				result <- sum
				return
			}
		}
	}()
	return func() float64 {
		close(done)
		return <-result
	}
}

// readPeaks ignores errors: a process may end at any moment.
func readPeaks(pid string, peaks map[string]float64) {
	status, _ := os.ReadFile("/proc/" + pid + "/status")
	var kilobytes float64
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		if _, err := fmt.Sscan(rest, &kilobytes); err == nil {
			peaks[pid] = kilobytes / 1024
		}
	}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			readPeaks(child, peaks)
		}
	}
}
