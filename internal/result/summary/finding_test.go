package summary

import (
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

func result(kind string, status Status, theory, simulated, measured float64) Result {
	m := Metric{Theory: &theory, Simulated: &simulated, Measured: &measured, SimulatedCI95: new(0.1), CI95: new(0.1)}
	return Result{Policy: kind, Kind: kind, Objective: Penalty, Prediction: Prediction{Status: status, Metrics: Metrics{Penalty: &m, Age: &m}}}
}

func TestTheFindingComparesTheBestLawfulPolicyWithZeroWait(t *testing.T) {
	s := Summary{Unit: timing.Unit(5 * time.Millisecond), Results: []Result{
		result("uniform", OK, 9, 9, 9), result("zero-wait", OK, 2.5, 2.5, 2.5), result("poisson", BreaksLimit, 1, 1, 1), result("optimal", OK, 2, 1.98, 2),
	}}
	s.Conclude()
	want := "Measured on real datagrams, optimal has a mean age of 10.00 ms (2.0000 units), 20.0% below the 12.50 ms (2.5000 units) of zero-wait. " +
		"That is 0.00% from theory: -1.00% is sampling noise, which the twin shares, and +1.00% is overhead. " +
		"Its lead over zero-wait is 2.500 ms ± 707.1 µs (a 95% interval). Left out of the comparison: poisson breaks a limit."
	if s.Finding != want {
		t.Errorf("got %q", s.Finding)
	}
	s.Results = []Result{result("optimal", OK, 2, 1, 1)}
	if s.Conclude(); !strings.Contains(s.Finding, "further from theory than its interval allows") {
		t.Errorf("got %q", s.Finding)
	}
}

func TestWarningsNameTheRemedy(t *testing.T) {
	r := result("zero-wait", OK, 2, 2, 2.04)
	r.Overhead = &Overhead{Feedback: &timing.Spread{Median: 40}}
	s := Summary{Unit: timing.Unit(time.Millisecond), Sources: 1, Results: []Result{r}}
	if s.Conclude(); len(s.Warnings) != 0 {
		t.Errorf("an overhead of 2%% of the age gives %q", s.Warnings)
	}
	s.Unit = timing.Unit(100 * time.Microsecond)
	r.Metrics[Age].Uncertainty = new(0.2)
	if s.Conclude(); len(s.Warnings) != 2 || !strings.HasSuffix(s.Warnings[0], "try --set unit=1ms") || !strings.Contains(s.Warnings[1], "±0.2 units") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestAStallThatMovesTheAgeIsNamed(t *testing.T) {
	r := result("zero-wait", OK, 2, 2, 2.8)
	r.Overhead = &Overhead{WakeUp: &timing.Spread{Median: 10, Max: 80_000}}
	s := Summary{Unit: timing.Unit(5 * time.Millisecond), Sources: 1, Results: []Result{r}}
	if s.Conclude(); len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "+40.00% from its twin's: a process or the network stalled for 80.00 ms") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestAFewUpdatesForEachSourceAreNotCalledNoise(t *testing.T) {
	r := result("zero-wait", OK, 2, 1.9, 1.9)
	r.Updates, r.Metrics[PeakAge] = new(uint64(1921)), r.Metrics[Age]
	s := Summary{Sources: 1000, Results: []Result{r, r}}
	s.Conclude()
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "only 1.9 updates") || !strings.Contains(s.Warnings[0], "11 times as long") ||
		!strings.Contains(s.Finding, "-5.00% is the effect of a short run") {
		t.Errorf("got %q and %q", s.Finding, s.Warnings)
	}
	for updates, simulated := range map[uint64]float64{20_000: 1.9, 1921: 1.99} {
		*r.Updates, *r.Metrics[Age].Simulated, *r.Metrics[Age].Measured = updates, simulated, simulated
		if s.Conclude(); len(s.Warnings) != 0 || !strings.Contains(s.Finding, "sampling noise") {
			t.Errorf("%d updates give %q and %q", updates, s.Finding, s.Warnings)
		}
	}
	*r.Updates, *r.Metrics[Age].Simulated, *r.Metrics[Age].Measured = 1921, 1.99, 1.85
	if s.Conclude(); len(s.Warnings) != 1 {
		t.Errorf("a measured age far below its twin's gives %q", s.Warnings)
	}
}

func TestAMarkedPolicyIsNeverTheWinner(t *testing.T) {
	s := Summary{Results: []Result{result("uniform", Unstable, 1, 1, 1)}}
	if s.Conclude(); s.Finding != "No policy can be recommended: uniform is unstable." {
		t.Errorf("got %q", s.Finding)
	}
	s.Results = append(s.Results, result("zero-wait", BreaksLimit, 2, 2, 2))
	if s.Conclude(); s.Finding != "No policy can be recommended: uniform is unstable; zero-wait breaks a limit." {
		t.Errorf("got %q", s.Finding)
	}
}

func TestAStallSpoilsTheComparison(t *testing.T) {
	stalled := result("zero-wait", OK, 2.25, 2.25, 3.9)
	stalled.Overhead = &Overhead{Feedback: &timing.Spread{Median: 40, Max: 20_900}}
	stalled.Real = &Trial{To: 2000, Stall: &Stall{Where: StalledMonitor, Micros: 2_001_000}}
	s := Summary{Unit: timing.Unit(5 * time.Millisecond), Sources: 1, Results: []Result{stalled, result("optimal", OK, 2.025, 2.025, 2.03)}}
	s.Conclude()
	if !strings.HasPrefix(s.Finding, "A stall spoiled the comparison: the monitor stalled for 2.001 s") ||
		!strings.Contains(s.Finding, "In the twin, optimal has a mean age of 10.12 ms (2.0250 units), 10.0% below") || strings.Contains(s.Finding, "47.9%") {
		t.Errorf("got %q", s.Finding)
	}
	*stalled.Metrics[Age].Measured = 2.28
	if s.Conclude(); strings.Contains(s.Finding, "stall") {
		t.Errorf("a stall that did no harm gives %q", s.Finding)
	}
}

func TestTheFindingSaysThatMostUpdatesWereLost(t *testing.T) {
	r := result("uniform", OK, 2, 2, 9)
	r.Twin, r.Real = &Trial{Sent: 1000, Updates: 900}, &Trial{Sent: 1000, Updates: 200}
	r.Network = &Network{KernelDrops: 780}
	s := Summary{Unit: timing.Unit(time.Millisecond), Sources: 1, Results: []Result{r}}
	s.Conclude()
	if !strings.HasPrefix(s.Finding, "The real run of uniform lost most of its updates: 200 arrived, against 900 in the twin (the kernel dropped 780") {
		t.Errorf("got %q", s.Finding)
	}
}

func TestRealTime(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0 s", 1e-5: "50.00 ns", 0.01: "50.00 µs", 0.199999: "1.000 ms", 2.0375: "10.19 ms", 1.99999: "10.00 ms", -2: "-10.00 ms",
		400: "2.000 s", 240_000: "20.00 min", 7.2e7: "100.0 h", 1.728e9: "100.0 days",
	} {
		if got := RealTime(x, timing.Unit(5*time.Millisecond)); got != want {
			t.Errorf("%v units are %q, want %q", x, got, want)
		}
	}
}

func TestARunClearlyPastALimitIsMarked(t *testing.T) {
	for _, c := range []struct {
		name string
		rate Metric
		want Status
	}{
		{"within the noise", Metric{Simulated: new(0.52), SimulatedCI95: new(0.02)}, OK},
		{"past the noise", Metric{Simulated: new(0.6), SimulatedCI95: new(0.02)}, BreaksLimit},
		{"a little, and surely", Metric{Simulated: new(0.506), SimulatedCI95: new(0.001)}, BreaksLimit},
		{"against its theory", Metric{Theory: new(0.4), Simulated: new(1.0), SimulatedCI95: new(0.0)}, BreaksLimit},
		{"by chance", Metric{Theory: new(0.5), Simulated: new(0.545), SimulatedCI95: new(0.02)}, OK},
		{"only for real", Metric{Simulated: new(0.5), SimulatedCI95: new(0.01), Measured: new(0.7), CI95: new(0.01)}, BreaksLimit},
	} {
		c.rate.Limit = new(0.5)
		r := Result{Prediction: Prediction{Status: OK, Metrics: Metrics{Rate: &c.rate}}}
		if r.CheckLimits(false); r.Status != c.want {
			t.Errorf("%s: the status is %s", c.name, r.Status)
		}
	}
}
