package gym

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"runtime"
	"sync"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/policy/agent"
	"github.com/aoilab/aoilab/internal/policy/slotted"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/run/sim"
)

// MaxCells limits the environments times the sources.
const MaxCells = 100_000

// seedRequest begins a request that holds seeds.
const seedRequest = 0

// Description is the first thing that Serve writes, as a line of JSON.
type Description struct {
	Slotted   bool       `json:"slotted"`
	Sources   int        `json:"sources"`
	Choices   int        `json:"choices"`
	Objective string     `json:"objective"`
	Seed      uint64     `json:"seed"`
	Duration  float64    `json:"duration"`
	AgeCap    int        `json:"age_cap,omitempty"`
	MaxWait   *float64   `json:"max_wait"`
	MeanDelay *float64   `json:"mean_delay"`
	Budgets   []*float64 `json:"budgets"` // of transmissions and of samples, per unit
	MaxAges   []float64  `json:"max_ages"`
	Policies  *spec.Node `json:"policies"`
}

// Options shape what Serve steps.
type Options struct {
	Count    int // of environments
	MaxSteps int // after which an episode is over; 0 leaves that to the scenario's duration
}

// Serve steps some environments until its input ends. All numbers after the
// description are little-endian float64.
//
// A request is two numbers for each environment, after one that says what they are:
// 0 for a seed and nothing, or 1 for an agent.Action. The answer has a row for each:
// the fields of agent.Observation in order, and then the reward, the transmissions
// and samples that the action used, and 1 if the episode is over. The step after
// that begins the next episode, under the seed plus the span of the seeds that were
// given, so that it repeats no episode of another environment.
func Serve(sc *scenario.Scenario, o Options, in io.Reader, out io.Writer) error {
	count := o.Count
	if o.MaxSteps < 0 {
		return spec.Errorf(spec.Place{File: "--max-steps"}, "must not be negative")
	}
	if count < 1 || count > MaxCells/len(sc.Sources) {
		return spec.Errorf(spec.Place{File: "--count"}, "the environments times the sources must be from 1 to %d", MaxCells)
	}
	if err := json.NewEncoder(out).Encode(describe(sc)); err != nil {
		return err
	}
	episodes, width := make([]*episode, count), 8*(3*len(sc.Sources)+9)
	request, answer := make([]byte, 8*(1+2*count)), make([]byte, count*width)
	number := func(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(request[8*i:])) }
	// Another core helps once a share takes longer than that core takes to wake.
	direct, share := takesOneSlot(sc.Model), 128
	if direct {
		share = 2048
	}
	workers := min(runtime.GOMAXPROCS(0), 1+count/share)
	faults, mail := make([]error, workers), make([]*sim.Mail, workers)
	for i := 0; i < workers && !direct; i++ {
		mail[i] = &new([4]sim.Mail)[0] // with room behind it, so that no two share a cache line
	}
	steps := make([]int, count) // of each episode so far
	var seedSpan uint64
	backward := false // every other time, so that it starts with those that are still in the cache
	work := func(worker int) (err error) {
		first, end := worker*count/workers, (worker+1)*count/workers
		for n := 0; n < end-first; n++ {
			i := first + n
			if backward {
				i = end - 1 - n
			}
			e, reward := episodes[i], 0.0
			switch {
			case number(0) == seedRequest || e == nil:
				e = begin(sc.Model, uint64(number(1+2*i)), mail[worker])
				episodes[i], steps[i] = e, 0
			case e.over:
				e = begin(sc.Model, e.seed+seedSpan, mail[worker])
				episodes[i], steps[i] = e, 0
			default:
				reward, err = e.step(agent.Action{Choice: number(1 + 2*i), Wait: number(2 + 2*i)})
				if err != nil {
					return err
				}
				steps[i]++
				e.over = e.over || steps[i] == o.MaxSteps
			}
			e.write(answer[i*width:i*width], reward)
		}
		return nil
	}
	for {
		if _, err := io.ReadFull(in, request); err != nil {
			return nil //nolint:nilerr // the client has gone
		}
		if number(0) == seedRequest || seedSpan == 0 {
			seedSpan = span(count, func(i int) uint64 { return uint64(number(1 + 2*i)) })
		}
		var others sync.WaitGroup
		backward = !backward
		for worker := 1; worker < workers; worker++ {
			others.Go(func() { faults[worker] = work(worker) })
		}
		faults[0] = work(0)
		if others.Wait(); cmp.Or(faults...) != nil {
			return spec.Errorf(spec.Place{File: "action"}, "%v", cmp.Or(faults...))
		} else if _, err := out.Write(answer); err != nil {
			return err
		}
	}
}

// span counts the whole numbers from the least of some seeds to the greatest.
func span(count int, seed func(i int) uint64) uint64 {
	least, greatest := seed(0), seed(0)
	for i := range count {
		least, greatest = min(least, seed(i)), max(greatest, seed(i))
	}
	return greatest - least + 1
}

func (e *episode) write(row []byte, reward float64) {
	o, over := e.seen, 0.0
	if e.over {
		over = 1
	}
	for _, numbers := range [...][]float64{o.Age, o.Cached, o.Query, {o.Used[0], o.Used[1], o.Time, o.Outcome, o.Delay, reward, o.Used[0] - e.used[0], o.Used[1] - e.used[1], over}} {
		for _, x := range numbers {
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(x))
		}
	}
}

func describe(sc *scenario.Scenario) Description {
	d := Description{
		Slotted: sc.Slotted, Sources: len(sc.Sources), Choices: agent.Choices(sc.Model), Objective: cmp.Or(slotted.OwnKind(sc.Model).Objective, summary.Penalty),
		Seed: sc.Seed, Duration: sc.Duration, AgeCap: sc.AgeCap, MaxWait: summary.Known(sc.MaxWait()), MeanDelay: summary.Known(sc.UpdateDelay().Mean()),
		Budgets:  []*float64{summary.Known(min(sc.Limits.Transmissions, sc.Limits.MaxRate)), summary.Known(sc.Limits.Samples)},
		Policies: sc.Resolved.Child("policies"),
	}
	for _, s := range sc.Sources {
		d.MaxAges = append(d.MaxAges, s.MaxAge)
	}
	return d
}
