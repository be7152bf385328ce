package analyze

import (
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/timing"
)

var errAllLost = errors.New("all its updates were lost")

// Check holds the traffic to the rules, from the start of the file to its end. Measure comes first.
func (a *Analysis) Check(rules *check.Rules) {
	t := a.traffic
	whole := t.span()
	traffic := &check.Traffic{Length: whole.To.Sub(whole.From), Doubts: t.log.Doubts}
	if field.IsUnix(whole.From) {
		traffic.Began = time.Unix(0, int64(whole.From)).UTC()
	}
	t.eachMember(func(_ int, f *flow, m *member) {
		end := whole.To
		if t.log.OwnClocks || t.log.Origins != nil || t.log.RoundTrips { // its flows are runs that follow each other
			end = f.over
		}
		s := check.Source{Name: m.Source, Basis: m.Basis, Ahead: m.Ahead, Doubt: m.Doubt, Named: m.first.Sub(whole.From)}
		if len(t.flows) > 1 {
			s.Group = "(" + f.label + ")"
		}
		if m.Ending == trace.SaidGoodbye {
			s.Left, end = end.Sub(m.last), m.last
		}
		if m.NamedAt.Known {
			s.Named = min(s.Named, m.NamedAt.From.Sub(whole.From))
		}
		var at timing.Instant
		s.Highest, at = m.highest.Until(end)
		s.First, s.At = m.first.Sub(whole.From), at.Sub(whole.From)
		if m.updates == 0 {
			s.Named, s.Unknown = 0, errAllLost
		}
		traffic.Sources = append(traffic.Sources, s)
	})
	for _, s := range t.log.Unheard {
		traffic.Sources = append(traffic.Sources, check.Source{Name: s.Source, Unknown: s.Unknown, Named: max(0, s.NamedAt.From.Sub(whole.From))})
	}
	a.Summary.Check = rules.Judge(traffic)
}

// span returns the time that the file covers. A log of receipts begins with the first of those, and a log of probes with its first sending.
func (t *Traffic) span() trace.Span {
	whole := t.log.Recording
	if t.log.Messages.Known {
		whole.Include(t.log.Messages.From)
	}
	for _, f := range t.flows {
		if !t.log.Messages.Known && !t.log.Recording.Known {
			whole.Include(f.origin)
		}
		whole.Include(f.over)
	}
	return whole
}
