package model

import (
	"reflect"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
)

// simplifyChannel takes out of the channel and the sources whatever does nothing,
// so that no solver, policy or role has to know the ways of writing nothing.
func (m *Model) simplifyChannel() {
	m.written.Channel = m.Channel.Delay
	m.Channel = m.Channel.WithoutIdleChanges()
	m.shareCommonDelay()
	alone := len(m.Sources) == 1
	left := map[*link.Own]*link.Own{}
	for _, own := range slices.Compact(m.OwnLinks()) {
		left[own] = own.Beside(m.Channel, alone)
	}
	for i := range m.Sources {
		m.Sources[i].Own = left[m.Sources[i].Own]
	}
	m.Channel = m.Channel.Simplified(m.OwnLinks())
	for i := range m.Sources {
		s := &m.Sources[i]
		s.Erasure = s.Own.On(m.Channel).Erasure
	}
}

// shareCommonDelay gives the channel the independent delay that every source has as its own.
func (m *Model) shareCommonDelay() {
	first := m.Sources[0].Own
	if first == nil || first.Delay == nil || !first.Delay.Independent() || m.Channel.Timeline != nil {
		return
	}
	differs := func(o *link.Own) bool { return o == nil || !reflect.DeepEqual(o.Delay, first.Delay) }
	if !slices.ContainsFunc(slices.Compact(m.OwnLinks()), differs) {
		m.Channel.Delay, m.Channel.LossPattern = first.Delay, first.LossPattern
	}
}

// WrittenDelays are the values of channel.delay and feedback.delay, before a hop's or the sources' own took their place.
type WrittenDelays struct{ Channel, Feedback delay.Process }

// WrittenDelays returns those of a model that was read from a scenario.
func (m *Model) WrittenDelays() WrittenDelays { return m.written }
