package influx

import (
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// watched reports whether the run is live traffic, whose sources appear as it goes.
func (e *export) watched() bool {
	return e.run.Summary.Mode == summary.Analyze && e.run.Summary.Status == summary.Running
}

// refresh takes the sources' names from the newest summary of live traffic, and adds
// their present ages, which go on growing while no update comes.
func (e *export) refresh() error {
	again, err := record.Read(e.run.Folder)
	if err != nil || again.Summary.Duration <= e.refreshed {
		return nil //nolint:nilerr // the summary is being replaced, or the folder is gone and the rows will say so
	}
	t, err := e.track(0)
	if err != nil {
		return err
	}
	s := again.Summary
	e.refreshed, e.named, t.sourceTags = s.Duration, s.Results[0].SourceCount(), sourceTags(&s.Results[0])
	others := false
	for _, p := range s.Stalest {
		if p.Source == summary.Unheard || p.Source >= MaxSourceTags && others { // the stalest stands for those
			continue
		}
		others = others || p.Source >= MaxSourceTags
		e.batch.begin("present", t.tags, t.sourceTags[min(p.Source, MaxSourceTags)])
		for i, value := range []*float64{p.Age, p.Mean, p.PerSecond, p.Loss} {
			if value != nil {
				e.batch.number([]string{"age", "mean_age", "per_second", "loss"}[i], *value)
			}
		}
		e.batch.flag("untimed", p.Untimed)
		e.batch.end(t.epoch + int64(s.Unit.At(s.Duration)))
	}
	return nil
}

// unnamed reports whether an update must wait for its source's name.
func (e *export) unnamed(u *summary.Update) bool {
	return e.watched() && u.Source >= e.named && u.Source < MaxSourceTags
}
