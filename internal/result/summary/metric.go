package summary

// The names of metrics.
const (
	Penalty       = "penalty"       // time average, summed over sources with their weights
	Age           = "age"           // time average, mean over sources
	PeakAge       = "peak_age"      // the age just before a fresh delivery, mean over sources
	Rate          = "rate"          // updates sent per unit, erased ones included
	Throughput    = "throughput"    // updates delivered per unit
	Share         = "share"         // a source's part of all transmissions
	Utility       = "utility"       // an information penalty with its natural sign
	SignalError   = "signal_error"  // the monitor's error in estimating the real signal
	ExpectedError = "age_error"     // the estimation error that the ages predict
	QAoI          = "qaoi"          // query age per slot, summed over sources with their weights
	Cost          = "cost"          // per slot, summed over sources
	Transmissions = "transmissions" // per slot
	Samples       = "samples"       // fresh samples per slot
	FreshShare    = "fresh_share"   // transmissions that carried a fresh sample
	CachedShare   = "cached_share"  // transmissions that carried a buffered packet
	VirtualQueue  = "virtual_queue" // time average of a source's debt against its age limit
)

// Metric is one quantity as predicted, simulated and measured. A nil value is
// not known; no value is ever NaN or infinite.
type Metric struct {
	Theory *float64 `json:"theory,omitempty"`
	// Method says how Theory was obtained.
	Method     string   `json:"method,omitempty"`
	MonteCarlo bool     `json:"monte_carlo,omitempty"`
	TheoryCI95 *float64 `json:"theory_ci95,omitempty"`
	// LongRun is the solved policy's time average, where Theory is discounted.
	LongRun *float64 `json:"long_run,omitempty"`
	// Bound is a proven lower bound over all policies.
	Bound       *float64 `json:"bound,omitempty"`
	BoundMethod string   `json:"bound_method,omitempty"`
	// Limit is the most that the scenario allows.
	Limit *float64 `json:"limit,omitempty"`

	Simulated     *float64 `json:"simulated,omitempty"`
	SimulatedCI95 *float64 `json:"simulated_ci95,omitempty"`
	Measured      *float64 `json:"measured,omitempty"`
	// CI95 is the half-width of the 95% confidence interval of Measured, or of
	// Simulated where nothing was measured.
	CI95 *float64 `json:"ci95,omitempty"`
	// Uncertainty bounds the error of a measured age that the hosts' clocks cause.
	Uncertainty *float64 `json:"uncertainty,omitempty"`
	Unit        string   `json:"unit,omitempty"`
}

// WithholdTheory takes out the theory value, and all that describes it.
func (m *Metric) WithholdTheory() {
	m.Theory, m.TheoryCI95, m.LongRun = nil, nil, nil
	m.Method, m.MonteCarlo = "", false
}

// Metrics holds metrics by name.
type Metrics map[string]*Metric

// At returns the metric of that name, adding it if needed.
func (m *Metrics) At(name string) *Metric {
	if *m == nil {
		*m = Metrics{}
	}
	if (*m)[name] == nil {
		(*m)[name] = &Metric{}
	}
	return (*m)[name]
}

// Get returns a copy of the metric of that name, which is empty if there is none.
func (m Metrics) Get(name string) Metric {
	if metric := m[name]; metric != nil {
		return *metric
	}
	return Metric{}
}

// Predict sets a metric's theory value, unless the value is NaN or infinite.
func (m *Metrics) Predict(name string, value float64, method string) {
	if known := Known(value); known != nil {
		metric := m.At(name)
		metric.Theory, metric.Method = known, method
	}
}

// Known returns x, or nil if it is NaN or infinite.
func Known(x float64) *float64 {
	if x-x != 0 {
		return nil
	}
	return &x
}

// Percentile is one of the age's, with the share of the time that lies below it.
type Percentile struct {
	Name  string
	Share float64
}

// Percentiles are the keys of Result.AgePercentiles, in order.
var Percentiles = []Percentile{{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}, {"max", 1}}
