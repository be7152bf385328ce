// Package doctor measures this machine's timing with real sockets and clocks,
// and works out the smallest model unit that it can serve.
package doctor

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// Shares of one unit that an update's overhead may take.
const (
	tolerable = 0.05 // its median, for a run to be of use
	// A slotted update is delivered a quarter of the way through a slot, so its
	// feedback has the rest. This holds the 99th percentile.
	withinSlot = 0.75
)

// Report is what the doctor found.
type Report struct {
	Path          string  `json:"path"`
	ClockStep     float64 `json:"clock_step_ns"` // between two readings that differ
	ReceiveBuffer int     `json:"receive_buffer"`
	Spin          float64 `json:"spin_us"`

	GoTimer     timing.Spread `json:"go_timer"`     // lateness of time.Sleep, for comparison
	Sleep       timing.Spread `json:"sleep"`        // of a wait that only sleeps
	PreciseWait timing.Spread `json:"precise_wait"` // of one that spins at its end
	WakeUp      timing.Spread `json:"wake_up"`      // from a send until a sleeping receiver runs
	Forward     timing.Spread `json:"forward"`      // overhead of an update alone
	Update      timing.Spread `json:"update"`       // overhead of an update and its ACK, through a channel

	SmallestUnit Duration  `json:"smallest_unit"`
	SlottedUnit  Duration  `json:"slotted_unit"`
	Forecast     *Forecast `json:"forecast,omitempty"`
	Advice       []string  `json:"advice,omitempty"`
}

// Duration is written as a scenario would have it, such as 5ms.
type Duration struct{ time.Duration }

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// Examine measures for about that long. It sends only on loopback, and changes
// GOMAXPROCS and this process's cores meanwhile.
func Examine(ctx context.Context, length time.Duration) (*Report, error) {
	// A run's roles are processes, which do not share the Go runtime's processors.
	processors := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3 * processors))
	r := &Report{ClockStep: float64(clockStep())}
	if err := r.measureWaits(ctx, length/2); err != nil {
		return nil, err
	}
	if err := r.measureUpdates(ctx, length/2); err != nil {
		return nil, err
	}
	r.conclude(processors)
	return r, nil
}

func (r *Report) conclude(processors int) {
	r.SmallestUnit = roundUp(r.Update.Median / tolerable)
	r.SlottedUnit = roundUp(r.Update.P99 / withinSlot)
	advise := func(applies bool, format string, args ...any) {
		if applies {
			r.Advice = append(r.Advice, fmt.Sprintf(format, args...))
		}
	}
	advise(r.Path != udp.TunedPath, "This is the portable path, without kernel stamps. Linux has a more precise one, unless AOILAB_PORTABLE=1 is set.")
	advise(processors < 2, "There is one processor, so the roles share it with everything else. Give them two or more.")
	advise(r.PreciseWait.P99 > 1000, "One wait in a hundred is over %.1f ms late: the machine is busy, or a virtual one on a busy host. Close other work and measure again.", r.PreciseWait.P99/1000)
	advise(r.ClockStep > 500, "The clock moves in steps of %.0f ns, so it is coarse or slow to read. On Linux, the clock source should be tsc or kvm-clock.", r.ClockStep)
	advise(r.Path == udp.TunedPath && r.ReceiveBuffer < 1<<20,
		"The receive buffer is %d KiB, so fast traffic may be dropped. To raise it: sysctl -w net.core.rmem_max=4194304", r.ReceiveBuffer>>10)
}

// roundUp returns the next of 10 µs, 20 µs, 50 µs, 100 µs and so on.
func roundUp(micros float64) Duration {
	return Duration{timing.RoundUp(time.Duration(math.Max(micros, 10) * 1000))}
}
