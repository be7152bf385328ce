package model

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

func (m *Model) readSources(v spec.Value) {
	plain := Source{Erasure: m.Channel.Erasure, Weight: 1, Penalty: m.Penalty}
	if v.Is(spec.Scalar) {
		m.add(v, plain)
		return
	}
	groups := []spec.Value{v}
	if !v.Is(spec.Mapping) {
		groups = v.List()
	}
	for i, entry := range groups {
		group := entry.Map().Only("count", "delay", "erasure", "burst_loss", "weight", "penalty", "max_age", "arrival", "query")
		plain.Group = i
		m.add(group.Get("count").Or("1"), m.readSource(group, plain))
	}
}

func (m *Model) add(count spec.Value, s Source) {
	count.Check(checkSources(count.Float(spec.Finite) + float64(len(m.Sources))))
	m.Sources = append(m.Sources, slices.Repeat([]Source{s}, count.Int(1, MaxSources))...)
}

func (m *Model) readSource(group *spec.Map, s Source) Source {
	if s.Own = link.ReadOwn(group, m.Channel, m.linkDefaults()); s.Own != nil && s.Own.Erasure != nil {
		s.Erasure = *s.Own.Erasure
	}
	if s.Own != nil && s.Own.Delay != nil && !group.Failed() && !m.Channel.Limited() && m.Channel.Hops == nil && m.Unit.Duration(s.Own.Delay.Mean()) == 0 {
		group.Get("delay").Fail("the mean delay is zero, so these updates would take no time; give a positive one")
	}
	if v := group.Get("weight"); v.Given() {
		s.Weight = v.Float(spec.Positive)
	}
	if v := group.Get("penalty"); v.Given() {
		s.Penalty, s.OwnPenalty = penalty.Read(v, m.Clock()), true
	}
	if v := group.Get("max_age"); v.Given() {
		s.MaxAge = v.Time(spec.Positive)
	}
	if v := group.Get("arrival"); m.slottedOnly(v) {
		s.Arrival = v.Float(spec.Range{Max: 1, OpenMin: true})
	}
	if v := group.Get("query"); m.slottedOnly(v) {
		query := v.Map().Only("stay_on", "stay_off")
		s.Query = &Query{
			StayOn:  query.Get("stay_on").Float(spec.Probability),
			StayOff: query.Get("stay_off").Float(spec.Probability),
		}
		if math.Min(s.Query.StayOn, s.Query.StayOff) == 1 {
			v.Fail("with stay_on and stay_off both 1 the flag never changes and has no steady state; lower one of them")
		}
	}
	return s
}
