package meter

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// An interval by batch means holds once the run is long against the memory of
// the system, and has met its rare events. A run that has missed those looks
// calm, so its own data cannot tell; the model can. These numbers are set by the
// coverage that intervals have over many seeds, which a test of the package experiment measures.
const (
	// relaxations is how many times a queue must have had time to forget its state.
	relaxations = 1000
	// independentDraws is how many a delay or a burst chain with a memory must amount to.
	independentDraws = 120
	// fewestDeliveries is the least for any interval.
	fewestDeliveries = 30
	// alikeBatches is a correlation of neighbouring batches that chance does not explain.
	alikeBatches = 0.45
	// exact is the relative error below which an interval no longer matters.
	exact = 0.002
	// margin is the least factor worth advising.
	margin = 2
	// longestAdvised is within the limit on a scenario's duration.
	longestAdvised = 15 * 365 * 24 * time.Hour
)

// need is a reason for a longer run, with the factor by which the window must grow.
type need struct {
	times float64
	cause string
}

// shortfall returns nil if the twin was long enough for its intervals.
func (m *Meter) shortfall(r *summary.Result) *summary.Shortfall {
	// The model's advice is the same for every seed, so it comes first.
	worst := greatest(m.needForRareEvents(r), m.needForQueue(r), m.needForMemory(r))
	if worst.times <= 1 {
		worst = greatest(m.needForBatches(r), m.needForTheory(r))
	}
	if worst.times <= 1 {
		return nil
	}
	f := &summary.Shortfall{Cause: worst.cause}
	if !math.IsInf(worst.times, 1) {
		f.Duration = roundUp(m.Warmup + max(margin, 1.25*worst.times)*(m.Duration-m.Warmup))
		f.Times = f.Duration / m.Duration
	}
	if m.Unit.Duration(f.Duration) > longestAdvised {
		f.Duration, f.Times = 0, 0
	}
	return f
}

func greatest(needs ...need) (worst need) {
	for _, n := range needs {
		if n.times > worst.times {
			worst = n
		}
	}
	return worst
}

// roundUp returns the next of 1, 2, 5, 10, 20 and so on.
func roundUp(x float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(x)))
	for _, step := range []float64{1, 2, 5} {
		if x <= step*decade {
			return step * decade
		}
	}
	return 10 * decade
}

// needForQueue covers a queue whose load does not depend on its state. By the
// heavy-traffic limit, it forgets its state in (ca² + cs²)·ρ/(1 − ρ)² services,
// or sooner if its buffer is small.
func (m *Meter) needForQueue(r *summary.Result) need {
	rate, y := r.Metrics.Get(summary.Rate).Theory, m.Channel.Delay
	if m.Kind.Style != policy.Paced || rate == nil || m.Channel.Queue != link.FCFS && m.Channel.Queue != link.Parallel {
		return need{}
	}
	service, variability := 1/m.LinkRate(), 0.0
	if m.Channel.Queue == link.FCFS && y.Mean() > service {
		service, variability = y.Mean(), y.Variance()/(y.Mean()*y.Mean())*delayMemory(y.Correlation())
	}
	if m.sendsAtRandom() {
		variability++
	}
	load, places := *rate*service, float64(m.Channel.Buffer)
	if variability == 0 || load == 0 || math.IsInf(variability, 1) { // the last is a matter of rare events
		return need{}
	}
	services := min(variability*load/((1-load)*(1-load)), places*places/variability/2)
	return need{relaxations * services * service / m.span(), fmt.Sprintf("a queue at a load of %.3g changes slowly", load)}
}

// sendsAtRandom reports whether the times between a source's updates are about exponential by design.
func (m *Meter) sendsAtRandom() bool { return m.Kind.Name == "poisson" }

// delayMemory is how many successive delays with that correlation count as one.
func delayMemory(correlation float64) float64 {
	if !(correlation > 0) {
		return 1
	}
	return (1 + correlation) / max(1-correlation, 1e-9)
}

// needForMemory covers delays and losses that stay as they are for many updates.
func (m *Meter) needForMemory(r *summary.Result) need {
	age, sent := r.Metrics.Get(summary.Age), m.counted.sent
	if sent == 0 {
		return need{}
	}
	worst := need{}
	if y := m.Channel.Delay; !y.Independent() && !isCycle(y) && delayMemory(y.Correlation()) > 2 {
		worst = need{independentDraws * delayMemory(y.Correlation()) / sent, "its delays stay alike for many updates"}
	}
	delivered := m.history.last().delivered
	if times := fewestDeliveries / max(delivered, 1); times > worst.times && uncertain(age) {
		worst = need{times, fmt.Sprintf("it has only %.0f deliveries", delivered)}
	}
	return worst
}

func uncertain(m summary.Metric) bool {
	return m.Simulated != nil && m.SimulatedCI95 != nil && *m.SimulatedCI95 > exact*math.Abs(*m.Simulated)
}

// needForBatches covers every other memory, as far as the run itself shows it.
func (m *Meter) needForBatches(r *summary.Result) (worst need) {
	if m.FollowsClock() {
		return need{}
	}
	for _, k := range m.metrics(1) {
		if k.name != summary.Age && k.name != r.Objective || !uncertain(r.Metrics.Get(k.name)) {
			continue
		}
		e := m.overallErrors(k)
		batches, correlation := float64(len(e)), min(e.Correlation(), 0.98)
		if correlation > max(alikeBatches, 3/math.Sqrt(batches)) {
			worst.times = max(worst.times, independentDraws*delayMemory(correlation)/batches)
			worst.cause = "its values still drift over long stretches of the run"
		}
	}
	return worst
}

// needForTheory is the last resort: an interval that is far from a known mean is wrong, whatever the cause.
func (m *Meter) needForTheory(r *summary.Result) need {
	for _, name := range []string{r.Objective, summary.Age, summary.PeakAge} {
		metric := r.Metrics.Get(name)
		if metric.Expected() == nil || metric.Simulated == nil || metric.SimulatedCI95 == nil {
			continue
		}
		gap, allowed := math.Abs(*metric.Simulated-*metric.Expected()), *metric.SimulatedCI95+*cmp.Or(metric.TheoryCI95, new(0.0))
		if gap > 1.75*allowed && gap > exact*math.Abs(*metric.Expected()) {
			return need{8, "the twin is further from theory than its interval allows"}
		}
	}
	return need{}
}
