package policy

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/spec"
	"github.com/aoilab/aoilab/internal/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

var zeroWaitKind = Kind{
	Name: "zero-wait",
	Help: "send as soon as the feedback on the last update is back",
	read: readZeroWait,
}

func readZeroWait(entry *spec.Map, m *model.Model) method {
	return defineSampler(entry, m, func(s *oneSource, p *summary.Prediction) (single.Rule, error) {
		s.judgeZeroWait(p)
		return single.Rule{}, nil
	})
}
