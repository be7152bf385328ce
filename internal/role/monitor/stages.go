package monitor

import (
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// stages splits each update's overhead by the stamps that it collected.
type stages struct {
	each             [5]timing.Histogram // in the order of summary.Overhead.Stages
	forward, reverse timing.Histogram
	lags             []Lag // as many as it has room for
}

const feedbackStage = 3

// add returns the update's overhead in microseconds.
func (s *stages) add(p *wire.Packet, arrived timing.Instant) (micros [5]float64) {
	lag := Lag{Seq: p.Seq, Planned: p.Sent.Add(-p.Wake.Duration()), Source: p.Source}
	for i, d := range [5]time.Duration{
		p.Entered.Sub(p.Sent), p.Lateness.Duration(), arrived.Sub(p.Left()), p.Feedback.Duration(), p.Wake.Duration(),
	} {
		if i == feedbackStage && p.Flags&wire.HasFeedback == 0 {
			micros[i] = math.NaN()
			continue
		}
		s.each[i].Add(d)
		micros[i], lag.Stages[i] = timing.Micros(d), wire.Briefly(d)
	}
	if len(s.lags) < cap(s.lags) {
		s.lags = append(s.lags, lag)
	}
	s.forward.Add(p.Transit(arrived))
	if p.Flags&wire.HasFeedback != 0 {
		s.reverse.Add(p.Return.Duration())
	}
	return micros
}

func (s *stages) spreads() (*summary.Overhead, *summary.Network) {
	overhead := &summary.Overhead{
		SampleToSend: spread(&s.each[0]), ChannelLateness: spread(&s.each[1]), Delivery: spread(&s.each[2]),
		Feedback: spread(&s.each[feedbackStage]), WakeUp: spread(&s.each[4]),
	}
	return overhead, &summary.Network{
		Forward: summary.Direction{Delay: spread(&s.forward)},
		Reverse: summary.Direction{Delay: spread(&s.reverse)},
	}
}

func spread(h *timing.Histogram) *timing.Spread {
	if h.Count() == 0 {
		return nil
	}
	return new(h.Spread())
}
