package doctor

import (
	"fmt"
	"io"
	"strings"

	"github.com/aoilab/aoilab/internal/timing"
)

// WriteText writes the report for a terminal.
func (r *Report) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s path; clock step %.0f ns; spin %.0f µs; receive buffer %d KiB\n\n", r.Path, r.ClockStep, r.Spin, r.ReceiveBuffer>>10)
	fmt.Fprintf(&b, "%-34s %9s %9s %9s\n", "lateness in µs", "median", "99%", "worst")
	row := func(name string, s timing.Spread) {
		fmt.Fprintf(&b, "%-34s %9.1f %9.1f %9.1f\n", name, s.Median, s.P99, s.Max)
	}
	row("a Go timer, for comparison", r.GoTimer)
	row("a sleep", r.Sleep)
	row("a precise wait, as aoilab uses", r.PreciseWait)
	row("waking a receiver", r.WakeUp)
	row("an update and its ACK, in all", r.Update)
	fmt.Fprintf(&b, "\nsmallest unit     %-6v the median overhead stays within %.0f%% of a unit\n", r.SmallestUnit, 100*tolerable)
	fmt.Fprintf(&b, "in slotted time   %-6v 99 of 100 ACKs are back before the next slot\n", r.SlottedUnit)
	if r.Forecast != nil {
		r.Forecast.write(&b)
	}
	if len(r.Advice) > 0 {
		fmt.Fprintf(&b, "\n%s\n", strings.Join(r.Advice, "\n"))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
