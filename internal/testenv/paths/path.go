package paths

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// Path is a link with the traffic that is offered to it.
type Path struct {
	Seed uint64
	// Rate and BackRate are in bits a second, and the times in seconds. Jitter is to either side.
	Rate, BackRate, Delay, Jitter float64
	KeepsOrder                    bool
	// Burst is the mean number of losses in a row, or 0 if they are independent.
	Loss, Burst float64
	Buffer      int
	// A third into the measurement, the rate and the delay are multiplied by these, unless they are 0.
	RateStep, DelayStep float64

	// Sizes has each key's bytes. The keys are dealt out to so many Senders, or to one.
	Sizes   []int
	Senders int
	// Periods has each key's time between values. InStep makes all begin together.
	Periods []float64
	InStep  bool
	// Length is the time that is measured, after a Warmup.
	Warmup, Length time.Duration
}

// Random draws a path from the whole range that the bridge is for.
func Random(seed uint64) *Path {
	r := rand.New(rand.NewPCG(seed, 25))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	sometimes := func(share float64) bool { return r.Float64() < share }
	p := &Path{Seed: seed, Rate: between(9600, 50e6), Delay: between(0.005, 0.6), Buffer: int(between(1, 2000)), InStep: sometimes(0.3)}
	p.BackRate = p.Rate
	if sometimes(0.25) {
		p.BackRate = max(2400, p.Rate/between(4, 50))
	}
	if sometimes(0.5) {
		p.Jitter, p.KeepsOrder = p.Delay*0.8*r.Float64(), sometimes(0.2)
	}
	if sometimes(0.7) {
		p.Loss = between(0.005, 0.3)
	}
	if p.Loss > 0 && sometimes(0.3) {
		p.Burst = between(2, 8)
	}
	if sometimes(0.15) {
		p.RateStep = between(0.3, 3)
	}
	if sometimes(0.15) {
		p.DelayStep = min(between(0.4, 2.5), 0.6/p.Delay)
	}

	// A round of all keys takes at most some seconds, and a fast link has longer values.
	const longestRound, mostASecond = 10, 2500
	usual, hasLarge := max(between(32, 1000), min(p.Rate/8/mostASecond, 1400)), sometimes(0.15)
	room := longestRound * p.Rate / 8
	for range int(between(1, 1001)) {
		size := usual
		switch {
		case hasLarge && sometimes(0.1):
			size = between(2000, 100_000)
		case sometimes(0.3):
			size = min(usual*between(0.25, 4), 1400)
		}
		if room -= size; room > 0 || p.Sizes == nil {
			p.Sizes = append(p.Sizes, int(min(size, p.Rate/8)))
		}
	}
	p.Offer([]float64{between(0.05, 0.8), between(0.05, 0.8), between(0.8, Overload), between(Overload, 8), between(Overload, 8)}[r.IntN(5)])
	return p
}

// Overload is the load from which a source always has a new value for its turn.
const Overload = 4

func (p *Path) sumOfRoots() (sum float64) {
	for _, size := range p.Sizes {
		sum += math.Sqrt(float64(size))
	}
	return sum
}

// Offer sets the periods for a load, as a multiple of the rate, in the proportions that give the least age. It also chooses the times.
func (p *Path) Offer(load float64) {
	p.Periods = nil
	for _, size := range p.Sizes {
		p.Periods = append(p.Periods, 8*p.sumOfRoots()*math.Sqrt(float64(size))/(p.Rate*load))
	}
	turn := slices.Max(p.Periods) * max(load, 1)
	p.Warmup = time.Duration(max(5, 40*p.Delay, 3*turn, 8*50_000/p.Rate) * float64(time.Second))
	p.Length = 3 * p.Warmup
}

// Load returns the bits that are offered, as a multiple of the highest rate.
func (p *Path) Load() (load float64) {
	for i, size := range p.Sizes {
		load += 8 * float64(size) / p.Periods[i]
	}
	return load / (p.Rate * max(1, p.RateStep))
}

// Bound returns the least mean age, in seconds, that any scheme could give if headers took no room.
func (p *Path) Bound() float64 {
	n, total := float64(len(p.Sizes)), 0
	for _, size := range p.Sizes {
		total += size
	}
	at := func(rate, delay float64) float64 {
		return delay + 8/(rate*(1-p.Loss))*(float64(total)/n+p.sumOfRoots()*p.sumOfRoots()/(2*n))
	}
	rate, delay := p.afterStep()
	return (at(p.Rate, p.Delay) + 2*at(rate, delay)) / 3
}

func (p *Path) afterStep() (rate, delay float64) {
	rate, delay = p.Rate, p.Delay
	if p.RateStep > 0 {
		rate *= p.RateStep
	}
	if p.DelayStep > 0 {
		delay *= p.DelayStep
	}
	return rate, delay
}

// settings returns those of one way, which has that rate at first, as keys and values.
func (p *Path) settings(rate float64) [][2]string {
	delayOf := func(mean float64) string {
		return fmt.Sprintf("%.4fms %.4fms", 1000*mean, 1000*p.Jitter*mean/p.Delay)
	}
	loss := [2]string{"erasure", fmt.Sprintf("%.6f", p.Loss)}
	if p.Burst > 0 {
		loss = [2]string{"burst_loss", fmt.Sprintf("{enter: %.6f, leave: %.6f}", p.Loss/(1-p.Loss)/p.Burst, 1/p.Burst)}
	}
	all := [][2]string{
		{"rate", fmt.Sprintf("%.0fbit", rate)}, {"buffer", fmt.Sprint(p.Buffer)}, {"delay", delayOf(p.Delay)}, {"keep_order", fmt.Sprint(p.KeepsOrder)}, loss,
	}
	if later, delay := p.afterStep(); p.RateStep+p.DelayStep > 0 {
		step := fmt.Sprintf("[{at: %dms, rate: %.0fbit, delay: %s}]", (p.Warmup + p.Length/3).Milliseconds(), rate*later/p.Rate, delayOf(delay))
		all = append(all, [2]string{"timeline", step})
	}
	return all
}

// Link returns the settings of one way in YAML.
func (p *Path) Link(rate float64) string {
	var pairs []string
	for _, setting := range p.settings(rate) {
		pairs = append(pairs, setting[0]+": "+setting[1])
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// Flags returns the settings of both ways for aoilab channel.
func (p *Path) Flags() (flags []string) {
	for prefix, rate := range map[string]float64{"--": p.Rate, "--reverse-": p.BackRate} {
		for _, setting := range p.settings(rate) {
			flags = append(flags, prefix+strings.ReplaceAll(setting[0], "_", "-")+"="+setting[1])
		}
	}
	return flags
}

func (p *Path) String() string {
	return fmt.Sprintf("%d: %s, back %.0f; %d keys of %d to %d bytes, load %.2f, in step %t",
		p.Seed, p.Link(p.Rate), p.BackRate, len(p.Sizes), slices.Min(p.Sizes), slices.Max(p.Sizes), p.Load(), p.InStep)
}
