package summary

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"
)

// mostUnpacked is how many results of single sources an experiment keeps as they
// are. With more, each policy's go into a SourceTable, which is 20 times smaller.
const mostUnpacked = 10_000

// SourceTable holds the results of very many sources, by column.
type SourceTable struct {
	Count   int      `json:"count"`
	Columns []Column `json:"columns"`
	// Texts holds, by metric, the fields that are no numbers.
	Texts         map[string]Metric     `json:"texts,omitempty"`
	Names         []string              `json:"names,omitempty"`
	Distributions map[int]*Distribution `json:"age_distributions,omitempty"`
	Traits        map[int]Traits        `json:"traits,omitempty"`
	// Stored is set once a run folder has the columns' values.
	Stored bool `json:"-"`
}

// Column is one field of one metric, or a parameter, over all sources.
type Column struct {
	Metric string `json:"metric,omitempty"` // empty for a parameter
	Field  string `json:"field"`
	// Same is the value if all sources share it. Otherwise Values has one for each, with NaN for none.
	Same   *float64  `json:"same,omitempty"`
	Values []float64 `json:"-"`
}

// numberFields are the names of the fields that Metric.numbers returns.
var numberFields = [...]string{"theory", "theory_ci95", "long_run", "bound", "limit", "simulated", "simulated_ci95", "measured", "ci95", "uncertainty"}

func (m *Metric) numbers() [len(numberFields)]**float64 {
	return [...]**float64{&m.Theory, &m.TheoryCI95, &m.LongRun, &m.Bound, &m.Limit, &m.Simulated, &m.SimulatedCI95, &m.Measured, &m.CI95, &m.Uncertainty}
}

// Pack moves the sources of a policy's result into a table, if the experiment is that large.
func (s *Summary) Pack(r *Result, policies int) {
	if s.Sources > 16 && s.Sources*policies > mostUnpacked && r.Table == nil {
		r.Table, r.Sources = newSourceTable(r.Sources, s.Sources), nil
	}
}

// Put sets one field of a metric for all sources, with NaN for none. It keeps values.
func (t *SourceTable) Put(metric, field, unit string, values []float64) {
	if !slices.ContainsFunc(values, func(x float64) bool { return x-x == 0 }) {
		return
	}
	for i, x := range values {
		if math.IsInf(x, 0) {
			values[i] = math.NaN()
		}
	}
	t.Columns = slices.DeleteFunc(t.Columns, func(c Column) bool { return c.Metric == metric && c.Field == field })
	t.add(metric, field, values)
	slices.SortStableFunc(t.Columns, func(a, b Column) int { return cmp.Compare(a.Metric, b.Metric) })
	texts := t.Texts[metric]
	if texts.Unit = cmp.Or(unit, texts.Unit); t.Texts == nil {
		t.Texts = map[string]Metric{}
	}
	t.Texts[metric], t.Stored = texts, false
}

// Clone returns a table that can be changed apart from this one.
func (t *SourceTable) Clone() *SourceTable {
	own := &SourceTable{Count: t.Count, Columns: slices.Clone(t.Columns), Texts: maps.Clone(t.Texts), Names: t.Names, Traits: t.Traits, Distributions: map[int]*Distribution{}}
	for source, d := range t.Distributions {
		own.Distributions[source] = new(*d)
	}
	return own
}

// Distribution returns a source's distribution of the age, adding it if needed.
func (r *Result) Distribution(source int) *Distribution {
	t := r.Table
	if t == nil {
		s := &r.Sources[source]
		s.AgeDistribution = cmp.Or(s.AgeDistribution, &Distribution{})
		return s.AgeDistribution
	} else if t.Distributions == nil {
		t.Distributions = map[int]*Distribution{}
	}
	t.Distributions[source] = cmp.Or(t.Distributions[source], &Distribution{})
	return t.Distributions[source]
}

// SourceCount returns how many sources have results of their own.
func (r *Result) SourceCount() int {
	if r.Table != nil && len(r.Table.Columns) > 0 {
		return r.Table.Count
	}
	return len(r.Sources)
}

// Source returns the results of one of them. They must not be changed.
func (r *Result) Source(i int) (s Source) {
	if r.Table == nil {
		return r.Sources[i]
	}
	r.Table.fill(&s, i)
	return s
}

// Each yields every source's metric of that name. It must not be changed.
func (r *Result) Each(name string) iter.Seq2[int, Metric] {
	return func(yield func(int, Metric) bool) {
		var columns []Column
		if r.Table != nil {
			columns = slices.DeleteFunc(slices.Clone(r.Table.Columns), func(c Column) bool { return c.Metric != name })
		}
		for i := range r.SourceCount() {
			var m Metric
			if r.Table == nil {
				m = r.Sources[i].Metrics.Get(name)
			}
			for _, c := range columns {
				if value := c.at(i); value != nil {
					c.put(&m, value, r.Table.Texts[name])
				}
			}
			if !yield(i, m) {
				return
			}
		}
	}
}

func (c *Column) at(source int) *float64 {
	if c.Same != nil || math.IsNaN(c.Values[source]) {
		return c.Same
	}
	return &c.Values[source]
}

func (c *Column) put(m *Metric, value *float64, texts Metric) {
	if field := slices.Index(numberFields[:], c.Field); field >= 0 {
		*m.numbers()[field] = value
	}
	switch m.Unit = texts.Unit; c.Field {
	case "theory":
		m.Method, m.MonteCarlo = texts.Method, texts.MonteCarlo
	case "bound":
		m.BoundMethod = texts.BoundMethod
	}
}

func (t *SourceTable) fill(s *Source, i int) {
	s.Source, s.AgeDistribution, s.Traits = i, t.Distributions[i], t.Traits[i]
	if i < len(t.Names) {
		s.Name = t.Names[i]
	}
	var m *Metric
	var texts Metric
	for k := range t.Columns {
		c := &t.Columns[k]
		if k > 0 && c.Metric != t.Columns[k-1].Metric {
			m = nil
		}
		switch value := c.at(i); {
		case value == nil:
		case c.Metric == "" && s.Parameters == nil:
			s.Parameters = map[string]float64{c.Field: *value}
		case c.Metric == "":
			s.Parameters[c.Field] = *value
		default:
			if m == nil {
				m, texts = s.Metrics.At(c.Metric), t.Texts[c.Metric]
			}
			c.put(m, value, texts)
		}
	}
}

func newSourceTable(sources []Source, count int) *SourceTable {
	t := &SourceTable{Count: count, Texts: map[string]Metric{}, Traits: map[int]Traits{}, Distributions: map[int]*Distribution{}}
	set := func(values *[]float64, source int, value float64) {
		if *values == nil {
			*values = slices.Repeat([]float64{math.NaN()}, count)
		}
		(*values)[source] = value
	}
	type gathered struct {
		texts  Metric
		values [len(numberFields)][]float64
	}
	metrics, parameters := map[string]*gathered{}, map[string][]float64{}
	for i := range sources {
		s := &sources[i]
		if s.Name != "" {
			t.Names = append(append(t.Names, make([]string, i-len(t.Names))...), s.Name)
		}
		if s.Traits != (Traits{}) {
			t.Traits[i] = s.Traits
		}
		if s.AgeDistribution != nil {
			t.Distributions[i] = s.AgeDistribution
		}
		for name, value := range s.Parameters {
			values := parameters[name]
			set(&values, i, value)
			parameters[name] = values
		}
		for name, m := range s.Metrics {
			g := metrics[name]
			if g == nil {
				g = &gathered{}
				metrics[name] = g
			}
			g.texts.Method, g.texts.BoundMethod = cmp.Or(m.Method, g.texts.Method), cmp.Or(m.BoundMethod, g.texts.BoundMethod)
			g.texts.Unit, g.texts.MonteCarlo = cmp.Or(m.Unit, g.texts.Unit), m.MonteCarlo || g.texts.MonteCarlo
			for field, value := range m.numbers() {
				if *value != nil {
					set(&g.values[field], i, **value)
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		t.add("", name, parameters[name])
	}
	for _, name := range slices.Sorted(maps.Keys(metrics)) {
		t.Texts[name] = metrics[name].texts
		for field, values := range metrics[name].values {
			t.add(name, numberFields[field], values)
		}
	}
	return t
}

func (t *SourceTable) add(metric, field string, values []float64) {
	if values == nil {
		return
	}
	c := Column{Metric: metric, Field: field, Values: values}
	if !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] }) {
		c.Same, c.Values = new(values[0]), nil
	}
	t.Columns = append(t.Columns, c)
}
