package learning

import (
	"cmp"
	"context"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/learning/pace"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Bridge is the kind bridge.
var Bridge = policy.Kind{
	Name:  "bridge",
	Help:  "the pacing of aoilab bridge: as fast as the link allows while its queue stays near empty",
	Style: policy.Paced,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		policy.RequireSamplingAtWill(entry, m)
		return policy.Define(bridge{})
	},
}

type bridge struct{}

func (bridge) Solve(_ context.Context, p *policy.Problem) (struct{}, summary.Prediction, error) {
	prediction, err := predict.WithoutTheory(p.Model, policy.Paced,
		"Send periodically. Go faster while the delay stays at its least, and slower when a queue raises it.",
		"It adapts as it runs, so it has no theory value.")
	return struct{}{}, prediction, err
}

func (bridge) Start(m *model.Model, _ struct{}) (policy.Running, error) {
	sources := float64(len(m.Sources))
	// Where nothing queues, only this keeps it from sending without end.
	least := max(sources/m.MaxRate(), sources*m.Unit.Count(100*time.Microsecond), m.Channel.Delay.Quantile(0.5)/20)
	if m.Slotted {
		least = max(least, 1)
	}
	return policy.Running{NewPacer: func(source int) policy.Pacer {
		size := wire.PacketHeaderSize + m.Payload + link.HeaderBytes
		return &bridgePacer{Pacer: pace.New(), unit: m.Unit, size: size, least: least, start: least * float64(source) / sources}
	}}, nil
}

// bridgePacer always has a new value to send.
type bridgePacer struct {
	pace.Pacer
	unit         timing.Unit
	size         int
	least, start float64
	heard        time.Duration
	unheard      uint64 // the first update that has had no answer
}

func (p *bridgePacer) Next(n uint64, last float64) float64 {
	if n == 0 {
		return p.start
	}
	sent := p.unit.Duration(last)
	p.Send(sent, p.size)
	wait := max(p.Pacer.Next(), sent+timeToSend(p.size, p.Window(), p.RTT))
	// A link that drops an update for the next one answers only a sender that slows down.
	const patiences, slowsBy = 4, 8
	if silence := sent - p.heard; silence > patiences*p.Patience() {
		wait = max(wait, sent+silence/slowsBy)
	}
	next := p.unit.Count(wait)
	p.Held = p.Held || next > last+p.least
	return max(next, last+p.least)
}

// timeToSend spreads a window over a round trip, since a policy cannot wait for an answer.
func timeToSend(size int, window float64, roundTrip time.Duration) time.Duration {
	const firstGuess = 300 * time.Millisecond
	return time.Duration(float64(size) / window * float64(cmp.Or(roundTrip, firstGuess)))
}

func (p *bridgePacer) Hear(f policy.Feedback) {
	if f.Outcome != policy.Acked {
		return
	}
	now, sent := p.unit.Duration(f.Now), p.unit.Duration(f.Sampled)
	datagram := func(seq uint64) pace.Datagram {
		return pace.Datagram{Size: p.size, Total: (seq + 1) * uint64(p.size), Sent: sent}
	}
	for ; p.unheard < f.Seq; p.unheard++ {
		p.Settled(now, datagram(p.unheard), true)
	}
	p.unheard = max(p.unheard, f.Seq+1)
	p.heard = now
	p.Answered(now - sent)
	p.Age = p.RTT / 2
	p.Confirmed(datagram(f.Seq))
	p.Settled(now, datagram(f.Seq), false)
	p.Arrived(now, datagram(f.Seq), sent+p.unit.Duration(f.Delay))
}
