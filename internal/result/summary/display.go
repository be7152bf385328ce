package summary

import (
	"slices"

	"github.com/aoilab/aoilab/internal/result/compare"
)

// Row is a metric with its key and its name in prose.
type Row struct {
	Key, Name string
	Metric
}

// Rows lists the metrics that are worth a line in a table, the objective first.
// It leaves out those that only repeat another.
func (r *Result) Rows() []Row {
	var rows []Row
	for _, entry := range catalogue {
		m := r.Metrics[entry.Key]
		if m == nil || r.repeats(entry.Key) {
			continue
		}
		row := Row{entry.Key, entry.Name, *m}
		if m.Unit != "" {
			row.Name += " (" + m.Unit + ")"
		}
		if entry.Key == r.Objective {
			rows = slices.Insert(rows, 0, row)
		} else {
			rows = append(rows, row)
		}
	}
	return rows
}

func (r *Result) repeats(key string) bool {
	switch key {
	case Penalty:
		return r.Objective != Penalty || r.PenaltyIsAge() && r.Metrics[Penalty].Bound == nil
	case Throughput:
		return r.same(Throughput, Rate) || r.Metrics[Transmissions] != nil
	case Rate:
		return r.Metrics[Transmissions] != nil
	case FreshShare, CachedShare:
		return r.Objective == QAoI
	}
	return false
}

// IsTime reports whether the metric of that name is a time, in model units.
func (r *Result) IsTime(name string) bool {
	return Describe(name).IsTime || name == Penalty && r.PenaltyIsAge()
}

// PenaltyIsAge reports whether a result's penalty says no more than its age.
func (r *Result) PenaltyIsAge() bool { return r.same(Penalty, Age) }

// same reports whether two metrics agree in every column that both have.
func (r *Result) same(a, b string) bool {
	compared := false
	for _, c := range compare.MostRealFirst {
		if change := Change(r.Metrics.Get(a).In(c), r.Metrics.Get(b).In(c)); change != nil {
			if compared = true; *change > 1e-9 || *change < -1e-9 {
				return false
			}
		}
	}
	return compared
}
