package joint

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/schedule"
)

// A decision takes 16 bits: 3 for the source and 13 for the wait.
const (
	MaxSources  = 1 << 3
	longestWait = 1<<13 - 1
)

// Rule holds a decision for each state, in two bytes.
type Rule []byte

func (r Rule) at(state int) (steps, source int) {
	decision := int(r[2*state]) | int(r[2*state+1])<<8
	return decision / MaxSources, decision % MaxSources
}

func (r Rule) set(state, steps int, source uint8) {
	decision := steps*MaxSources + int(source)
	r[2*state], r[2*state+1] = byte(decision), byte(decision>>8)
}

// Table is a solved policy, as plain data. The ages, in steps, are the digits of
// a cell's number, with the first source's lowest. A state's number is its cell's
// times the channels' states, plus a number whose digits are those of the last delays:
// the shared one lowest, and then the sources' own.
type Table struct {
	Step   float64   `json:"step"`
	Sizes  []int     `json:"sizes"`            // the number of ages, by source
	Delays []float64 `json:"delays,omitempty"` // ascending, if the last delay matters
	// OwnDelays is Delays by source, for those whose own last delay matters.
	OwnDelays [][]float64 `json:"own_delays,omitempty"`
	// Rules holds one rule, or a fast and a slow one that take turns to meet the rate limit.
	Rules []Rule `json:"rules"`
}

// Valid reports whether the table is one that Solve could give for that many sources.
func (t *Table) Valid(sources int) bool {
	if t == nil || !(t.Step > 0) || len(t.Sizes) != sources || sources > MaxSources || slices.Min(t.Sizes) < 1 ||
		len(t.Rules) < 1 || len(t.Rules) > 2 || !slices.IsSorted(t.Delays) || len(t.OwnDelays) > sources {
		return false
	}
	states := float64(max(len(t.Delays), 1))
	for _, delays := range t.OwnDelays {
		states *= float64(max(len(delays), 1))
	}
	for _, size := range t.Sizes {
		states *= float64(size)
	}
	return !slices.ContainsFunc(t.Rules, func(r Rule) bool { return float64(len(r)) != 2*states })
}

// Player follows a table. It does not allocate.
type Player struct {
	table   *Table
	channel int             // the state of the shared channel
	own     [MaxSources]int // and of each source's
	wait    float64
	rule    int
	account schedule.Account
}

// Start returns a player at the beginning of a run.
func (t *Table) Start(maxRate float64) *Player {
	return &Player{table: t, account: schedule.Account{Period: 1 / maxRate}}
}

// Hear takes the delay of a source's update, whether it was delivered or erased.
func (p *Player) Hear(source int, delay float64) {
	p.channel = nearest(p.table.Delays, delay)
	if source < len(p.table.OwnDelays) {
		p.own[source] = nearest(p.table.OwnDelays[source], delay)
	}
}

// nearest returns the place of the value that is nearest to x, or 0 if there is none.
func nearest(sorted []float64, x float64) int {
	above, _ := slices.BinarySearch(sorted, x)
	if above > 0 && (above == len(sorted) || x-sorted[above-1] < sorted[above]-x) {
		return above - 1
	}
	return above
}

// Choose returns the source of the next turn, which may be out of range in a damaged table.
func (p *Player) Choose(ages *schedule.Ages, now float64) int {
	// The slow rule saves up some updates, and the fast one spends most of them.
	const saved, kept = 12, 4
	if len(p.table.Rules) > 1 {
		if credit := -p.account.Charge(now) / p.account.Period; credit < kept {
			p.rule = 1
		} else if credit > saved {
			p.rule = 0
		}
	}
	cell := 0
	for source, size := range slices.Backward(p.table.Sizes) {
		cell = cell*size + int(min(math.Round(ages.Of(source, now)/p.table.Step), float64(size-1)))
	}
	for source, delays := range slices.Backward(p.table.OwnDelays) {
		cell = cell*max(len(delays), 1) + p.own[source]
	}
	steps, source := p.table.Rules[p.rule].at(cell*max(len(p.table.Delays), 1) + p.channel)
	p.wait = float64(steps) * p.table.Step
	return source
}

// Wait returns the wait that goes with the last choice.
func (p *Player) Wait() float64 { return p.wait }
