package summary

import (
	"cmp"
	"strings"
)

// Description is what every table, figure and comparison says of a metric.
type Description struct {
	Key  string
	Name string // in a table
	// IsTime is set if its values are times, in model units.
	IsTime         bool
	HigherIsBetter bool

	mean, limit string // in a sentence, and in one about its limit
}

// catalogue is the one table of metrics, in the order in which people read them.
var catalogue = []Description{
	{Key: Penalty, Name: "penalty", mean: "mean penalty"},
	{Key: Utility, Name: "utility", HigherIsBetter: true},
	{Key: QAoI, Name: "query age", IsTime: true},
	{Key: Cost, Name: "cost", mean: "cost per slot"},
	{Key: Age, Name: "age", mean: "mean age", IsTime: true},
	{Key: PeakAge, Name: "peak age", IsTime: true},
	{Key: SignalError, Name: "signal error"},
	{Key: ExpectedError, Name: "error by age"},
	{Key: Rate, Name: "rate"},
	{Key: Throughput, Name: "throughput", HigherIsBetter: true},
	{Key: Transmissions, Name: "transmissions", limit: "number of transmissions a slot"},
	{Key: Samples, Name: "samples", limit: "number of samples a slot"},
	{Key: FreshShare, Name: "fresh share"},
	{Key: CachedShare, Name: "cached share"},
	{Key: VirtualQueue, Name: "virtual queue", IsTime: true},
	{Key: Share, Name: "share"},
}

// Limited lists the metrics that a scenario can limit.
var Limited = []string{Rate, Transmissions, Samples, Age}

// Describe returns a metric's line of the table, or makes one from a key that has none.
func Describe(key string) Description {
	for _, d := range catalogue {
		if d.Key == key {
			return d
		}
	}
	return Description{Key: key, Name: strings.ReplaceAll(key, "_", " ")}
}

// Named is Describe for a metric's name in a table.
func Named(name string) Description {
	for _, d := range catalogue {
		if d.Name == name {
			return d
		}
	}
	return Description{Name: name}
}

// InProse returns the metric's name for a sentence or an axis.
func (d Description) InProse() string { return cmp.Or(d.mean, d.Name) }

// InLimit returns its name for a sentence about its limit.
func (d Description) InLimit() string { return cmp.Or(d.limit, d.InProse()) }
