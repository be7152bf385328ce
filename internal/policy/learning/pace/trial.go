package pace

import "time"

// trial is a time at a lower rate, which shows whether unusual losses came from an overflow.
type trial struct {
	isOn bool
	// What held before it.
	wasPacing    bool
	rate, window float64
	depth        time.Duration
	before, now  count
	began        time.Duration
	tried        float64 // the lower rate
	// A high share of losses is tried again after so many batches, in case it was an overflow from the start.
	patience, batches int
}

// The most datagrams that the usual share rests on, and the highest share that can be the path's own.
const longestMemory, mostUsual = 3000, 0.45

func (p *Pacer) judgeLosses(now time.Duration) {
	const fewest, longestTrial = 20, 2 * time.Second
	l := &p.losses
	b := l.batch
	if p.trial.isOn && now-p.trial.began > longestTrial+6*p.RTT { // it would take too long to tell
		p.undoTrial(now)
	}
	if b.sent < fewest || b.to-b.from < p.RTT/3+time.Millisecond {
		return
	}
	l.batch = batch{from: b.to}
	switch {
	case p.trial.isOn:
		p.judgeTrial(now, b)
	default:
		p.judgeBatch(now, b)
	}
}

func (p *Pacer) judgeBatch(now time.Duration, b batch) {
	const slight, likely, sure, high, firstPatience = 0.025, 1, 3, 0.1, 8
	l, t := &p.losses, &p.trial
	l.suspect = l.suspect.plus(b.count)
	surety := excess(l.suspect, l.usual)
	isMore := l.suspect.share() > l.usual.share()+slight && b.share() > l.usual.share()
	t.batches++
	switch {
	case isMore && surety > sure && l.usual.sent > 0:
		p.beginTrial(now, b, l.suspect, l.usual.share())
	case excess(l.suspect, count{longestMemory, mostUsual * longestMemory}) > 2*likely:
		p.beginTrial(now, b, l.suspect, min(l.usual.share(), high))
	case isMore && surety > likely && l.usual.sent > 0:
	case l.usual.share() > high && t.batches > firstPatience<<t.patience && (p.isPacing || !p.Held):
		t.patience = min(t.patience+2, 8)
		p.beginTrial(now, b, l.usual, l.usual.share()/3)
	case excess(l.usual, l.suspect) > sure:
		l.usual, l.suspect = l.suspect.plus(l.usual.atMost(l.suspect.sent/2)), count{}
	default:
		l.usual, l.suspect = l.usual.plus(l.suspect).atMost(longestMemory), count{}
	}
}

// beginTrial goes to the rate at which the last batch would have had only that share of losses.
func (p *Pacer) beginTrial(now time.Duration, last batch, before count, own float64) {
	const below, deepestCut = 0.97, 0.2
	t := &p.trial
	*t = trial{isOn: true, wasPacing: p.isPacing, rate: p.Rate, window: p.window, depth: p.depth, before: before, patience: t.patience}
	t.began = now
	p.pace(last.rate() * below * min(max((1-last.share())/(1-own), deepestCut), 1))
	p.depth = max(p.lastLeast, time.Microsecond)
	p.anchors, p.free = nil, min(p.free, now)
	p.rest.peak, t.tried = p.Rate, p.Rate
	p.losses.batch, p.losses.suspect = batch{from: now}, count{}
}

func (p *Pacer) judgeTrial(now time.Duration, b batch) {
	const certain, enough = 2, 150
	l, t := &p.losses, &p.trial
	t.now = t.now.plus(b.count)
	fall := excess(t.before, t.now)
	switch {
	case fall > certain:
		if t.now.share() < l.usual.share() {
			l.usual = t.now.plus(l.usual.atMost(t.now.sent))
		}
	case t.now.sent < enough && fall > certain/3:
		return
	case t.now.share() > mostUsual: // it is still too fast, and the next trial will go lower
	default:
		l.usual = t.now.plus(t.before).plus(l.usual.atMost(t.now.sent))
		p.undoTrial(now)
	}
	t.isOn, t.batches = false, 0
}

func (p *Pacer) undoTrial(now time.Duration) {
	const fallen = 0.8
	t := &p.trial
	t.isOn, t.batches, p.depth = false, 0, t.depth
	p.isPacing, p.window = t.wasPacing, t.window
	p.rest.isOn = p.rest.isOn && p.isPacing
	hasMetQueue := len(p.anchors) >= 2 || p.Rate < fallen*t.tried
	if !hasMetQueue || !p.isPacing {
		p.anchors = nil
		p.setRate(t.rate)
	}
	p.losses.batch = batch{from: now}
}
