package tally

import "math"

// Mean is the rule for combining sources: each counts alike, however long it was
// measured and however often it delivered. The zero value has no source.
type Mean struct {
	sum            float64
	known, lacking int
}

// Add takes a source's figure, which is NaN if it has none.
func (m *Mean) Add(x float64) {
	if math.IsNaN(x) {
		m.lacking++
		return
	}
	m.sum += x
	m.known++
}

// remove takes out a figure that was added.
func (m *Mean) remove(x float64) {
	if math.IsNaN(x) {
		m.lacking--
		return
	}
	m.sum -= x
	m.known--
}

// OfKnown returns the mean of the sources that have the figure, or NaN.
func (m *Mean) OfKnown() float64 { return m.sum / float64(m.known) }

// OfAll returns the mean, or NaN if a source lacks the figure.
func (m *Mean) OfAll() float64 { return m.Sum() / float64(m.known) }

// Sum returns the sum, or NaN if a source lacks the figure.
func (m *Mean) Sum() float64 {
	if m.lacking > 0 {
		return math.NaN()
	}
	return m.sum
}

// readAtOnce is how many sources a running mean reads for each update.
const readAtOnce = 8

// Figures are a source's mean age so far, and its mean of one more quantity.
type Figures struct{ Age, Other float64 }

// Running is the Mean of the sources' figures so far, in constant time for each
// update. It reads the sources in turn, so a silent one counts like any other.
// It is exact for up to eight sources, and for more lags by an eighth of a round.
type Running struct {
	Age, Other Mean
	latest     []Figures // by source
	next       int
}

// Grow makes room for that many sources.
func (r *Running) Grow(sources int) {
	for len(r.latest) < sources {
		r.latest = append(r.latest, Figures{math.NaN(), math.NaN()})
		r.Age.Add(math.NaN())
		r.Other.Add(math.NaN())
	}
}

// Reset forgets the figures.
func (r *Running) Reset() {
	sources := len(r.latest)
	*r = Running{latest: r.latest[:0]}
	r.Grow(sources)
}

// Refresh reads the next few sources.
func (r *Running) Refresh(read func(source int) Figures) {
	for range min(readAtOnce, len(r.latest)) {
		before, now := r.latest[r.next], read(r.next)
		r.Age.remove(before.Age)
		r.Age.Add(now.Age)
		r.Other.remove(before.Other)
		r.Other.Add(now.Other)
		r.latest[r.next] = now
		r.next++
		if r.next == len(r.latest) {
			r.addUpAnew()
		}
	}
}

// addUpAnew ends a round, and keeps rounding errors from building up.
func (r *Running) addUpAnew() {
	*r = Running{latest: r.latest}
	for _, f := range r.latest {
		r.Age.Add(f.Age)
		r.Other.Add(f.Other)
	}
}
