// Package age measures how fresh a program's data is.
//
// The age of a source is the time since its newest received update was
// generated. It rises steadily, and falls when a newer update arrives. Latency
// describes only the updates that arrive; the age also counts the time between
// them, so it shows slow senders, losses and outages too.
//
// Tell a [Meter] when each update was generated and when it was received:
//
//	meter := age.NewMeter()
//	meter.Observe("sensor-1", message.Timestamp, time.Now())
//	fmt.Println(meter.Mean())
//
// [Meter.Stats] gives the peak age, percentiles and penalties as well, and
// [Meter.SourceStats] gives them for one source.
//
// # What is measured
//
// Means are exact integrals over time, not averages of samples. They end with the
// last update of any source, or at the time given to [Meter.AdvanceTo], so a source
// that falls silent keeps ageing. An update that is no newer than an earlier one
// changes nothing.
//
// Sources that start together are measured over the same time, from the first update
// of the last of them. If one joins later, each is measured from its own first update.
// The commands of aoilab use the same rule, and give the same figures.
//
// Both times of an update must come from clocks that agree. An update that
// seems to arrive before it was generated is left out, and [Meter.Err] says so.
//
// # Memory
//
// Memory does not grow with the number of updates. A source takes about 3 kB,
// and 2 kB more for each doubling of the age that it reaches: 10 kB is usual.
package age
