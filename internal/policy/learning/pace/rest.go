package pace

import "time"

// restingShare is the part by which a resting sender is slower than the bottleneck.
const restingShare = 8

// rest is a short time in which the sender lets its queue drain. What remains of the wait
// is then not its own: a longer route, a drift of the clocks, or the queue of others.
type rest struct {
	isOn, isWanted bool
	isFirst        bool          // since the pacer was open
	lead           time.Duration // by which it sends after the bottleneck should be free
	first          Datagram      // that was sent in it
	count          int           // of its samples
	least, before  time.Duration // the least wait in it, and in the round before
	isProven       bool          // one of them is known not to have waited for this sender's own

	ended time.Duration // the last one
	peak  float64       // the highest rate since
	beat  time.Duration // the number of the period, on the receiver's clock
}

func (r *rest) send(d Datagram) {
	if r.first.Size == 0 {
		r.first = d
	}
}

func (r *rest) hear(s sample, isApart bool) {
	if r.first.Size > 0 && s.Total >= r.first.Total {
		r.count++
		r.least = min(r.least, s.waited)
		r.isProven = r.isProven || isApart
	}
}

// restEvery is the period of the rests. It is on the receiver's clock, so that all its senders rest together.
const restEvery = 8 * time.Second

// mayRest begins a rest now and then, and when the rate has fallen, which may be a mistake.
func (p *Pacer) mayRest(now time.Duration, last round) {
	const fallen, soonest, fewest = 0.8, 300 * time.Millisecond, 20
	r := &p.rest
	r.peak = max(r.peak, p.Rate)
	beat := (p.newest.at + now - p.newest.Sent) / restEvery
	isOnBeat, since := beat != r.beat, now-r.ended
	r.beat = beat
	isDue := isOnBeat && since > max(timeFor(fewest*p.last.Size, p.Rate), 8*p.RTT)
	isSuspect := (r.isWanted || p.Rate < fallen*r.peak) && since > max(soonest, 2*p.RTT) && !p.isCrowded
	if !r.isOn && last.least > p.tolerance()/3 && (isDue || isSuspect) {
		*r = rest{isOn: true, lead: p.noise/2 + p.tolerance()/2, least: never, before: last.least, peak: r.peak, beat: beat, isFirst: r.isFirst}
		if p.isCrowded {
			r.lead += p.tolerance() / 2
		}
	}
}

func (p *Pacer) judgeRest(now time.Duration) {
	const regained = 0.9
	r := &p.rest
	if r.count < 2*p.samplesNeeded()-1 || p.isCrowded && r.count < 3 {
		return
	}
	foreign := r.least - p.jitter.inLeastOf(r.count, p.RTT)/2
	hasFallen := p.Rate < regained*r.peak
	// A wait that a pause of its own length leaves as it was is no queue of this sender.
	isUnmoved := r.least > r.before/2 && r.least < r.before+p.margin() && !p.isCrowded
	r.isProven = r.isProven || isUnmoved
	if r.isProven && foreign > 0 {
		p.floor.raised += foreign
		p.round.best.waited -= foreign
		p.newest.waited = max(0, p.newest.waited-foreign)
		p.heard.waited = max(0, p.heard.waited-foreign)
		if hasFallen && foreign > p.margin() {
			p.setRate((p.Rate + r.peak) / 2)
		}
	}
	wasMistaken := r.isFirst && r.isProven && foreign > r.before/2 && !p.isCrowded
	*r = rest{ended: now, peak: p.Rate, beat: r.beat, isWanted: !r.isProven && r.least > 2*p.margin()}
	p.anchors = nil
	if wasMistaken {
		p.open()
	}
}
