package policy

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/spec"
	"github.com/aoilab/aoilab/internal/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

var minimumWaitKind = Kind{
	Name: "minimum-wait",
	Help: "water-filling at the level that just meets max_rate",
	read: readMinimumWait,
}

func readMinimumWait(entry *spec.Map, m *model.Model) method {
	return defineSampler(entry, m, func(s *oneSource, _ *summary.Prediction) (single.Rule, error) {
		return s.MinimumWait(), nil
	})
}
