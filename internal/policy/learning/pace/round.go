package pace

import (
	"math"
	"time"
)

// round collects arrivals until their least wait says something despite the jitter.
type round struct {
	count int
	from  sample // the last of the round before
	best  sample // it has the most hopeful news of the queue
	least time.Duration
	// isApart stays set while none has come close enough behind another to have waited for it.
	isApart bool
}

func (p *Pacer) addToRound(s sample) {
	r := &p.round
	if r.count == 0 {
		*r = round{from: p.newest, best: s, least: never, isApart: true}
	}
	r.count++
	r.least = min(r.least, s.waited)
	if p.freeAfter(s) < p.freeAfter(r.best) {
		r.best = s
	}
	between := int(int64(s.Total-p.newest.Total)) - s.Size + p.newest.Size
	isApart := s.Total > p.newest.Total && p.newest.Sent+p.newest.waited+timeFor(between, p.Rate) <= s.Sent
	r.isApart = r.isApart && isApart
	p.rest.hear(s, isApart)
}

// freeAfter returns when the bottleneck will have passed all that was sent, if it stays busy after s.
func (p *Pacer) freeAfter(s sample) time.Duration {
	return s.Sent + s.waited + timeFor(s.Size+int(p.last.Total-s.Total), p.Rate)
}

// samplesNeeded returns how many make the jitter in their least small beside the age.
func (p *Pacer) samplesNeeded() int {
	const fewest, most = 4, 24
	if p.jitter.keepsOrder() || p.isCrowded && p.isPacing {
		return 1
	}
	forAge := int(min(1+2*p.jitter.Range/(p.tolerance()+p.Age/20), most))
	// However stale the data, jitter must seldom pass for a queue, or the rate never climbs.
	return max(forAge, int(min(p.jitter.Range/p.tolerance(), fewest)))
}

func (p *Pacer) isRoundOver() bool {
	const shortest = 4 * time.Millisecond
	r := &p.round
	isFarBeyondJitter := r.least > 2*(p.jitter.Range+p.margin())
	hasEnough := r.count >= p.samplesNeeded() || isFarBeyondJitter
	return hasEnough && (r.from.Size == 0 || p.heard.at-r.from.at >= max(min(p.RTT/6, 100*time.Millisecond), shortest))
}

func (p *Pacer) endRound(now time.Duration) {
	const remembered = 20 * time.Second
	r := p.round
	p.round.count = 0
	if r.from.Size == 0 || p.newest.Total == r.from.Total {
		return
	}
	span := max(p.newest.at-r.from.at, p.newest.Sent-r.from.Sent, time.Microsecond)
	passed := float64(p.newest.Total-r.from.Total) / span.Seconds() // the lost ones included
	p.passed = max(leastRate, p.passed+(passed-p.passed)*float64(span)/float64(span+p.RTT))
	p.former = max(p.passed, p.former*math.Exp(-span.Seconds()/remembered.Seconds()))
	noise := p.jitter.inLeastOf(r.count, p.RTT)
	if p.isCrowded && p.isPacing { // the others' datagrams look like jitter
		noise = min(noise, p.tolerance()/4)
	}
	if r.count >= p.samplesNeeded() {
		p.noise = noise
	}
	p.lastLeast = r.least
	switch {
	case !p.isPacing:
		p.judgeOpen(r, noise)
	case p.wasMisled():
		p.open()
	case p.rest.isOn && r.least > p.rest.before+2*p.margin()+p.jitter.Range && !p.rest.isFirst:
		// The queue grows although it rests, so the bottleneck has slowed down.
		p.rest.isOn, p.rest.isWanted = false, true
		p.judgeQueue(r)
	case p.rest.isOn:
		p.judgeRest(now)
	case r.best.Sent <= p.rest.ended:
	case r.least > noise*3/4+p.tolerance()/3:
		p.judgeQueue(r)
	default:
		p.anchors = nil
		p.speedUp(r)
	}
	if p.isPacing {
		p.predict(r.best)
		p.mayRest(now, r)
	}
	p.Held = false
}

func (p *Pacer) predict(best sample) {
	if !p.rest.isOn || p.rest.first.Size == 0 {
		p.free = p.freeAfter(best)
	}
}

// judgeOpen begins to pace once a queue has lasted, and has grown or is far beyond doubt.
func (p *Pacer) judgeOpen(r round, noise time.Duration) {
	const fewestSamples = 4
	p.Rate = max(p.passed, leastRate)
	// A wait far shorter than the time between two datagrams is not behind the one before.
	threshold := max(2*noise+time.Millisecond+min(p.Age/20, 30*time.Millisecond), p.jitter.gap/2)
	if p.granted > 0 && p.Held { // the others have met the queue
		p.pace(p.granted)
		p.free = p.newest.Sent
		return
	}
	if r.least <= threshold {
		p.anchors = nil
		return
	}
	p.anchors = append(p.anchors, r.best)
	first, last := p.anchors[0], r.best
	if len(p.anchors) < 2 || last.at <= first.at || last.Total <= first.Total {
		return
	}
	hasGrown := last.waited-first.waited > threshold/2
	if isKnown := p.jitter.count >= fewestSamples || len(p.anchors) >= fewestSamples || p.granted > 0; isKnown && (hasGrown || len(p.anchors) > 2*fewestSamples) {
		p.pace(rateBetween(first, last))
		p.evidence = last.waited
		p.rest.peak = p.Rate
		p.rest.isWanted, p.rest.isFirst = true, true
	}
}

// wasMisled reports whether the wait that ended the open state has turned out to be within the jitter, which was hardly known then.
func (p *Pacer) wasMisled() bool {
	if p.jitter.isWellKnown() {
		p.evidence = 0
	}
	return p.evidence > 0 && p.evidence < p.jitter.Range*3/2 && !p.isCrowded
}

func rateBetween(first, last sample) float64 {
	return float64(last.Total-first.Total) / (last.at - first.at).Seconds()
}

// judgeQueue takes the rate from the arrivals, since the bottleneck has been busy between them.
func (p *Pacer) judgeQueue(r round) {
	const sharpFall, ofNoise = 0.7, 16
	const deepestFall = 0.25 // in one round, since a link that has stalled for a moment is not slow
	if isBeyondJitter := r.least > p.jitter.Range; isBeyondJitter || p.anchors != nil {
		p.climb = climb{}
	}
	if n := len(p.anchors); n > 0 && (r.best.at <= p.anchors[n-1].at || r.best.Total <= p.anchors[n-1].Total) {
		return
	}
	if n := len(p.anchors); n > 0 && p.anchors[n-1].Total < p.idle && r.best.waited < p.anchors[n-1].waited+p.noise+p.tolerance()/3 {
		p.anchors = nil // it may have been idle after all
	}
	p.anchors = append(p.anchors, r.best)
	horizon := max(p.RTT, ofNoise*p.noise, timeFor(3*r.best.Size, p.Rate))
	for len(p.anchors) > 2 && r.best.at-p.anchors[1].at >= horizon {
		p.anchors = p.anchors[1:]
	}
	n := len(p.anchors)
	if n < 2 {
		return
	}
	before := p.anchors[n-2]
	hasJumped := r.best.waited-before.waited > p.jitter.Range+p.margin()
	if hasJumped && rateBetween(before, r.best) < sharpFall*p.Rate && n > 2 && before.waited > p.anchors[n-3].waited+p.noise {
		p.anchors = p.anchors[n-2:]
		p.setRate(max(rateBetween(before, r.best), p.Rate*deepestFall))
		return
	}
	first := p.anchors[0]
	trust := min(1, float64(r.best.at-first.at)/float64(horizon))
	step := min(1, 2*float64(r.best.at-before.at)/float64(horizon))
	p.setRate(max(p.Rate+(rateBetween(first, r.best)-p.Rate)*trust*step, p.Rate*deepestFall))
}

// climb is a rise of the rate, while the queue stays empty.
type climb struct {
	rate  float64       // at its start; 0 before that
	since time.Duration // the time of sending
}

// hasRecovered reports whether an empty queue means that a stall of the link is over: it has been
// far faster lately, or a datagram comes back in far less time than the rate gives it.
func (p *Pacer) hasRecovered(r round) bool {
	const far = 3
	return !p.isCrowded && (p.former > far*p.Rate || timeFor(r.best.Size, p.Rate) > far*p.RTT)
}

// speedUp raises the rate ever faster while something waits and the queue stays empty. In the end it opens.
func (p *Pacer) speedUp(r round) {
	const shortest, opensAt = 40 * time.Millisecond, 1.6
	if !p.Held || p.trial.isOn {
		return
	}
	if p.climb.rate == 0 {
		p.climb = climb{p.Rate, r.from.Sent}
	} else if p.hasRecovered(r) {
		p.former /= 2
		p.open()
		return
	}
	trips := float64(p.newest.Sent-p.climb.since) / float64(max(p.RTT, shortest, timeFor(2*p.last.Size, p.Rate)))
	gain := 1 + 0.01*trips + 0.006*trips*trips
	p.setRate(max(p.Rate, p.climb.rate*gain))
	if gain > opensAt && (p.granted == 0 || gain > 3*opensAt) {
		p.open()
	}
}
