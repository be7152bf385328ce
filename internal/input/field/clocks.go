package field

import (
	"cmp"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// Clocks says which fields hold the times.
type Clocks struct {
	// Generated and Received list them, the best first.
	Generated, Received []Clock
	// LogsReceipts is set if a title says that the first of Received is that. An empty one is then a loss.
	LogsReceipts bool
	// Rivals could be the time of generation too, and would give another age.
	Rivals []int
	// Suspects look like times, but cannot be read as such.
	Suspects []int
}

// clockGuess is the candidates, sorted by what they can be.
type clockGuess struct {
	Clocks

	sample             *Sample
	names              Names
	sources            []string // by row
	absolute, relative []*timeCandidate
}

func guessClocks(s *Sample, names Names, sources []string) Clocks {
	g := &clockGuess{sample: s, names: names, sources: sources}
	fractions := Fractions(s.Columns)
	for column := range s.Columns {
		if !slices.Contains(fractions, column) {
			g.sort(readAsTimes(s, column, names))
		}
	}
	g.measureLags()
	g.chooseReceipts()
	if names.Generated == "" {
		g.chooseGeneration()
	} else {
		g.takeNamedGeneration()
	}
	if s.Arrivals == nil && names.Received == "" {
		g.addLaterTimesToReceipts()
	}
	return g.Clocks
}

func (g *clockGuess) sort(c *timeCandidate) {
	isNamed := c.meaning <= someTime || c.meaning == receipt
	switch {
	case c.meaning == otherEvent:
	case c.meaning == sinceBoot:
		g.relative = append(g.relative, c)
	case c.isAbsolute() && (isNamed || c.dates || c.isPlausible(g.sample)):
		g.absolute = append(g.absolute, c)
	case c.absolute+c.others == 0 && (isNamed || c.dates): // it may be set later
		g.absolute = append(g.absolute, c)
	case c.meaning <= someTime && !c.dates:
		g.relative = append(g.relative, c)
	case c.isAbsolute() || c.dates && c.meaning != receipt:
		g.Suspects = append(g.Suspects, c.Column)
	}
}

func (g *clockGuess) measureLags() {
	latest := slices.Repeat([]timing.Instant{-timing.Never}, g.sample.rows())
	for _, c := range g.absolute {
		for row, t := range c.times {
			if t != timing.Never {
				latest[row] = max(latest[row], t)
			}
		}
	}
	for _, c := range g.absolute {
		var lags []time.Duration
		for row, t := range c.times {
			if t != timing.Never {
				lags = append(lags, latest[row].Sub(t))
			}
		}
		if slices.Sort(lags); len(lags) > 0 {
			c.lag = lags[len(lags)/2]
		}
		for _, lag := range lags {
			c.meanLag += lag / time.Duration(len(lags))
		}
	}
}

// chooseReceipts takes the times whose titles say so, the latest first.
func (g *clockGuess) chooseReceipts() {
	switch name := g.names.Received; name {
	case None:
	case "":
		g.addReceipts(func(c *timeCandidate) bool { return c.meaning == receipt })
	default:
		if column := g.sample.find(name); column != Absent {
			g.Received = []Clock{readAsTimes(g.sample, column, g.names).Clock}
		}
	}
	g.LogsReceipts = g.Received != nil
}

func (g *clockGuess) addReceipts(fits func(*timeCandidate) bool) {
	for _, c := range slices.SortedStableFunc(slices.Values(g.absolute), func(a, b *timeCandidate) int { return cmp.Compare(a.lag, b.lag) }) {
		if fits(c) {
			g.Received = append(g.Received, c.Clock)
		}
	}
}

// addLaterTimesToReceipts is for a log in which no title says which time is the receipt.
func (g *clockGuess) addLaterTimesToReceipts() {
	var generation *timeCandidate
	for _, c := range g.absolute {
		if len(g.Generated) > 0 && g.Generated[0].Column == c.Column {
			generation = c
		}
	}
	g.addReceipts(func(c *timeCandidate) bool {
		isSenders := c.meaning == sampling || len(Generated.Among(g.sample.Columns[c.Column:c.Column+1])) > 0
		isLater := c.lag == 0 || generation != nil && generation.meaning == sampling && c.meaning == someTime
		return c != generation && c.meaning != receipt && c.absolute > 0 && isLater && !isSenders
	})
}

// chooseGeneration takes the earliest of the times with the best titles, since a later one would hide a part of the age.
func (g *clockGuess) chooseGeneration() {
	candidates := slices.DeleteFunc(slices.Clone(g.absolute), func(c *timeCandidate) bool {
		return c.meaning == receipt || slices.Contains(g.Received, c.Clock)
	})
	// A record that was created once, and is updated since, is as old as its update.
	isOfRecord := func(c *timeCandidate) bool {
		return g.sample.Columns[c.Column].Mentions(creationWords...) && (c.staysTheSame() || c.lag > Day)
	}
	slices.SortStableFunc(candidates, func(a, b *timeCandidate) int {
		return cmp.Or(count(isOfRecord(a))-count(isOfRecord(b)), cmp.Compare(a.meaning, b.meaning),
			cmp.Compare(b.lag.Round(time.Millisecond), a.lag.Round(time.Millisecond)),
			cmp.Compare(b.meanLag.Round(time.Millisecond), a.meanLag.Round(time.Millisecond)))
	})
	for _, c := range candidates {
		g.Generated = append(g.Generated, c.Clock)
		if c.meanLag != candidates[0].meanLag && c.sharesRowWith(candidates[0]) {
			g.Rivals = append(g.Rivals, c.Column)
		}
	}
	own := g.ownClocks()
	// In a log, the one absolute time beside a sender's own is the logger's.
	isLoggers := g.sample.Arrivals == nil && !g.LogsReceipts && len(candidates) == 1 && candidates[0].meaning != sampling
	if own != nil && isLoggers {
		g.Generated = nil
	}
	g.Generated = append(g.Generated, own...)
}

func (c *timeCandidate) sharesRowWith(other *timeCandidate) bool {
	for row, t := range c.times {
		if t != timing.Never && other.times[row] != timing.Never {
			return true
		}
	}
	return false
}

// ownClocks returns the relative times that keep pace with the receipts. The others are suspects.
func (g *clockGuess) ownClocks() (own []Clock) {
	for _, c := range g.relative {
		stated, paced := cmp.Or(c.Unit, g.names.Unit), g.unitByPace(c)
		isWholeSeconds := cmp.Or(stated, paced) == time.Second && c.Fraction == Absent && g.sample.all(c.Column, isSequence)
		switch {
		case c.meaning == sinceBoot && isWholeSeconds: // it is a statistic, and tells less than the receipts do
		case paced != 0 && cmp.Or(stated, paced) == paced, paced == 0 && stated != 0 && c.meaning == sinceBoot:
			c.Unit, c.Own = cmp.Or(stated, paced), true
			own = append(own, c.Clock)
		case c.meaning != sinceBoot:
			g.Suspects = append(g.Suspects, c.Column)
		}
	}
	return own
}

func (g *clockGuess) takeNamedGeneration() {
	g.Suspects = nil
	column := g.sample.find(g.names.Generated)
	if g.names.Generated == None || column == Absent {
		return
	}
	c := readAsTimes(g.sample, column, g.names)
	stated := cmp.Or(c.Unit, g.names.Unit)
	// After some weeks, a count of milliseconds since boot looks like a Unix time in seconds.
	onlyLooksAbsolute := c.isAbsolute() && !c.dates && c.Unit == 0 && stated != 0 && g.sample.Arrivals != nil && !c.isPlausible(g.sample)
	if !c.dates && !c.isAbsolute() && c.others+c.absolute > 0 || onlyLooksAbsolute {
		c.Unit = cmp.Or(stated, g.unitByPace(c))
		hasAbsoluteReceipts := g.sample.Arrivals != nil || slices.ContainsFunc(g.Received, g.sample.HoldsAbsoluteTimes) || g.Received == nil
		c.Own = c.Unit != 0 && hasAbsoluteReceipts // two relative times of one row are on one clock
	}
	g.Generated = []Clock{c.Clock}
	g.Received = slices.DeleteFunc(g.Received, func(other Clock) bool { return other.Column == column })
}

// receiptOf returns a row's time of receipt, or Never.
func (g *clockGuess) receiptOf(row int) timing.Instant {
	if g.sample.Arrivals != nil {
		return g.sample.Arrivals[row]
	}
	for _, c := range g.absolute {
		if c.lag == 0 && c.times[row] != timing.Never {
			return c.times[row]
		}
	}
	return timing.Never
}

// unitByPace returns the unit in which each source's numbers rise as fast as the time passes, or 0.
func (g *clockGuess) unitByPace(c *timeCandidate) time.Duration {
	const fewestRises, shortest, slack = 3, 200 * time.Millisecond, 2
	type point struct {
		number float64
		at     timing.Instant
	}
	last := map[string]point{}
	var rise float64
	var elapsed time.Duration
	var rises, steps int
	for row, source := range g.sources {
		number, ok := g.number(c.Clock, row)
		now := point{number, g.receiptOf(row)}
		if !ok || now.at == timing.Never {
			continue
		}
		before, known := last[source]
		last[source] = now
		steps += count(known && now.number != before.number)
		if known && now.number >= before.number {
			rise, elapsed = rise+now.number-before.number, elapsed+now.at.Sub(before.at)
			rises += count(now.number > before.number)
		}
	}
	if rises < fewestRises || 4*rises < 3*steps || elapsed < shortest {
		return 0
	}
	for unit := time.Nanosecond; unit <= time.Second; unit *= 1000 {
		if pace := rise * float64(unit) / float64(elapsed); pace > 1.0/slack && pace < slack {
			return unit
		}
	}
	return 0
}

// number returns a row's value in the clock's field, with its fraction.
func (g *clockGuess) number(c Clock, row int) (float64, bool) {
	number, _, ok := table.ParseFloat(g.sample.cell(c.Column, row))
	if c.Fraction != Absent {
		part, _, _ := table.ParseFloat(g.sample.cell(c.Fraction, row))
		number += part * c.FractionUnit.Seconds()
	}
	return number, ok
}
