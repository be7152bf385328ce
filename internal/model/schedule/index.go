package schedule

import "math"

// index is the urgency of a group's source at an age. It does not decrease.
type index func(group int, age float64) float64

const mostRemembered = 64 // groups

// remembered computes an index only once at each small whole age.
func remembered(f index, groups int) index {
	type entry struct {
		value float64
		known bool
	}
	table := make([][128]entry, groups)
	return func(group int, age float64) float64 {
		whole := int(age)
		if float64(whole) != age || whole < 0 || whole >= len(table[group]) {
			return f(group, age)
		}
		e := &table[group][whole]
		if !e.known {
			*e = entry{f(group, age), true}
		}
		return e.value
	}
}

// byIndex serves the source of the largest index, and the oldest on a tie. Only
// the oldest of each group can win, so a turn costs one index per group.
type byIndex struct {
	index index
	ages  *Ages
	heard []byAge // by group
	// unheard holds the sources never delivered. They go first, since an
	// age that is not known yet has no index.
	unheard queue
}

func newByIndex(c Config, ages *Ages, index index) scheduler {
	if c.Slotted && len(c.Groups) <= mostRemembered {
		index = remembered(index, len(c.Groups))
	}
	b := &byIndex{index: index, ages: ages, unheard: fullQueue(len(ages.sources))}
	for range c.Groups {
		b.heard = append(b.heard, byAge{emptyQueue(b.unheard.links)})
	}
	return b
}

func (b *byIndex) take(now float64) int {
	if !b.unheard.empty() {
		return b.unheard.pop()
	}
	best, highest, oldest := none, 0.0, 0.0
	for i := range b.heard {
		if b.heard[i].empty() {
			continue
		}
		age := now - b.ages.sources[b.heard[i].front].sampled
		urgency := b.index(i, age)
		if math.IsNaN(urgency) { // the difference of two overflows
			urgency = math.Inf(1)
		}
		if best == none || urgency > highest || urgency == highest && age > oldest {
			best, highest, oldest = i, urgency, age
		}
	}
	if best == none {
		return none
	}
	return b.heard[best].pop()
}

func (b *byIndex) put(source int, fresh bool) {
	s := &b.ages.sources[source]
	if !s.heard {
		b.unheard.pushBack(source)
		return
	}
	b.heard[s.group].put(source, fresh)
}
