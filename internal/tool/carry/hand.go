package carry

import (
	"context"
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/endpoint"
)

var (
	errExpired    = errors.New("it has expired")
	errNowhere    = errors.New("this end has no --back to hand it to")
	errNoOriginal = errors.New("the sender that it answers has been forgotten")
)

// handOn gives what arrives to the user's endpoint, until ctx ends or that fails.
func (e *End) handOn(ctx context.Context, sink endpoint.Sink) error {
	for e.link.Await(ctx, (*bridge.Node).HasArrivals) == nil {
		room := bridge.MaxEvents
		if sink != nil {
			hasValues := false
			e.link.Look(func(n *bridge.Node, _ time.Duration) { hasValues = n.HasArrivedValues() })
			room = sink.Room(ctx, hasValues)
		}
		if ctx.Err() != nil {
			break
		}
		if err := e.handBatch(ctx, sink, room); err != nil {
			return err
		}
	}
	return nil //nolint:nilerr // the end of ctx is no fault
}

// taken is a message from the other end, with how long ago it was published.
type taken struct {
	*bridge.Arrival

	age time.Duration
	// hasExpired marks one in whose place a deletion is handed on.
	hasExpired bool
}

func (e *End) handBatch(ctx context.Context, sink endpoint.Sink, room int) error {
	const mostBytes = 1 << 20
	var batch []taken
	_ = e.link.Do(func(n *bridge.Node, now time.Duration) { // after Close there is nothing to take
		for bytes := 0; len(batch) < room && bytes < mostBytes && n.HasArrivals(); {
			a := n.Take(now)
			batch, bytes = append(batch, taken{Arrival: a, age: now - a.Born}), bytes+len(a.Data)
		}
	})
	var parcels []endpoint.Parcel
	var of []taken
	for _, a := range batch {
		if p, isForSink := e.open(&a, sink != nil); isForSink {
			parcels, of = append(parcels, p), append(of, a)
		}
	}
	if parcels == nil {
		return nil
	}
	return sink.Hand(ctx, parcels, func(i int, refusal error) {
		if of[i].hasExpired {
			refusal = errExpired
		}
		e.done(of[i].Arrival, refusal)
	})
}

// open is done with a message at once, unless it is for the sink.
func (e *End) open(a *taken, hasSink bool) (p endpoint.Parcel, isForSink bool) {
	wrapped, err := openEnvelope(a.Data)
	switch {
	case err != nil:
		e.done(a.Arrival, err)
		return p, false
	case wrapped.isReply:
		e.done(a.Arrival, e.reply(a.Arrival, wrapped))
		return p, false
	case !hasSink:
		e.done(a.Arrival, errNowhere)
		return p, false
	}
	p = endpoint.Parcel{Key: a.Key, IsEvent: a.Event, IsAgain: a.Again, Origin: endpoint.Origin{End: uint64(a.From), Client: wrapped.client}}
	p.Data, p.From, p.Properties = wrapped.data, []byte(topicOf(a.Key)), wrapped.properties
	p.Retain, p.Retained = a.Kept, a.Kept && (wrapped.isRetained || a.Again)
	if !e.To.IsMQTT() && e.hasHad(a.Arrival, wrapped) {
		e.done(a.Arrival, endpoint.ErrReplaced)
		return p, false
	}
	p.Marks = append(wrapped.marks, uint64(a.From), e.shared.Mark)
	if p.Properties.Expiry == nil {
		return p, true
	}
	if left := time.Duration(*p.Properties.Expiry)*time.Second - a.age; left > 0 {
		p.Properties.Expiry = new(uint32((left + time.Second - 1) / time.Second))
		return p, true
	}
	if !a.Kept || !e.To.IsMQTT() {
		e.done(a.Arrival, errExpired)
		return p, false
	}
	// It has replaced what the other broker retained before, and now that one retains nothing.
	a.hasExpired, p.Data, p.Retained = true, nil, true
	p.Properties.Expiry = nil
	return p, true
}

// hasHad reports whether a consumer that is no broker has had a retained message, which a restarted sender carries again.
func (e *End) hasHad(a *bridge.Arrival, wrapped envelope) bool {
	return a.Kept && e.handed.repeats(a.Key, wrapped.data) && wrapped.isRetained
}

func (e *End) reply(a *bridge.Arrival, wrapped envelope) error {
	to, isKnown := e.clients.address(wrapped.client)
	switch {
	case a.Again:
		return nil
	case !isKnown:
		return errNoOriginal
	}
	return e.From.Reply(to, wrapped.data)
}

func (e *End) done(a *bridge.Arrival, refusal error) {
	fate := bridge.HandedOn
	switch {
	case errors.Is(refusal, endpoint.ErrReplaced):
		fate = bridge.Replaced
	case refusal != nil:
		fate = bridge.Refused
		e.refuse(a.Key, refusal)
	}
	_ = e.link.Do(func(n *bridge.Node, now time.Duration) { n.Done(now, a, fate) }) // after Close it stays unconfirmed
}
