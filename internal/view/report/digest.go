package report

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/chart"
)

const (
	// mostTeeth deliveries of source 0 are kept for the sawtooth.
	mostTeeth = 200
	// mostWaits are kept to set beside the waiting rule.
	mostWaits = 60
	// peakStretches is the number of stretches of a run that each keep their highest value.
	peakStretches = 80
)

// digest is what the figures need of one policy's rows.
type digest struct {
	*run
	from, to float64 // the window of the metrics; to is 0 if it was never closed
	// fromStart is set if each source had the age 0 at time 0.
	fromStart bool

	means, peaks, overheads *thinned
	teeth                   sawtooth
	waits                   []chart.Point
	ages                    tally.Occupancy
	delays                  timing.Histogram

	// last holds each source's age at its latest delivery, and when that was.
	last     map[int]chart.Point
	previous summary.Update
}

func newDigest(r *run, trial *summary.Trial, resolution int) *digest {
	d := &digest{run: r, last: map[int]chart.Point{}, teeth: r.newSawtooth()}
	if trial != nil {
		d.from, d.to, d.fromStart = trial.From, trial.To, trial.FromStart
	}
	if d.fromStart {
		d.teeth.path = []chart.Point{{}}
		for source := range r.Summary.Sources {
			d.last[source] = chart.Point{}
		}
	}
	span := 1.001 * d.to
	d.means = newThinned(resolution, span, lastWins)
	d.peaks, d.overheads = newThinned(peakStretches, span, highestWins), newThinned(peakStretches, span, highestWins)
	return d
}

// counted returns the model time at which an arrival counts: in slotted time, the end of its slot.
func counted(s *summary.Summary, t timing.Instant) float64 {
	if s.Slotted {
		return float64(s.Unit.Slot(t) + 1)
	}
	return s.Unit.Since(t)
}

func (d *digest) add(u *summary.Update) {
	s := d.Summary
	now := counted(s, u.Delivered)
	if d.to == 0 || now <= d.to {
		d.means.add(now, runningMean(s, u))
	}
	if total, known := totalOverhead(u); known {
		d.overheads.add(now, total)
	}
	last, known := d.last[u.Source]
	if s.Slotted && known && u.Peak < last.Y+now-last.X-0.5 {
		d.teeth.ageCap = u.Peak // recorded traffic has no scenario that names it
	}
	if u.Source == 0 && d.teeth.deliveries < mostTeeth {
		d.teeth.add(now, u)
	}
	if known {
		d.rise(last, now)
	} else if !math.IsNaN(u.Peak) { // a slotted scheduler's sources have an age from slot 0
		d.rise(chart.Point{Y: max(u.Peak-now, 1)}, now)
	}
	d.last[u.Source] = chart.Point{X: now, Y: u.Age}
	if now < d.from {
		return
	}
	delay := u.Delivered.Sub(u.Sent)
	if s.Slotted {
		delay = time.Duration(s.Unit.Start(s.Unit.Slot(u.Delivered) + 1 - s.Unit.Slot(u.Sent)))
	}
	d.delays.Add(delay)
	if p := &d.previous; len(d.waits) < mostWaits && p.Fresh && !u.Cached && u.Seq == p.Seq+1 && u.Sampled >= p.Delivered {
		wait := s.Unit.Count(u.Sampled.Sub(p.Delivered))
		if s.Slotted {
			wait = float64(s.Unit.Slot(u.Sampled)) - counted(s, p.Delivered)
		}
		d.waits = append(d.waits, chart.Point{X: p.Age, Y: wait})
	}
	d.previous = *u
}

// runningMean is that of the row's objective. Older analyses stored a sum over the sources in its place.
func runningMean(s *summary.Summary, u *summary.Update) float64 {
	if s.Results[u.Policy].Objective == summary.Age {
		return u.MeanAge
	}
	return u.MeanObjective
}

func totalOverhead(u *summary.Update) (total float64, known bool) {
	for _, micros := range u.Overhead {
		if !math.IsNaN(micros) {
			total, known = total+micros, true
		}
	}
	return total, known
}

// rise accounts for a source's age from a delivery until now, as far as that lies in the window.
func (d *digest) rise(last chart.Point, now float64) {
	if d.to > 0 {
		now = min(now, d.to)
	}
	ramp := tally.Ramp{From: last.Y + max(d.from-last.X, 0), To: last.Y + now - last.X}
	if !(ramp.From >= 0 && ramp.To > ramp.From) || math.IsInf(ramp.To, 0) {
		return
	}
	d.ages.Add(ramp)
	d.peaks.add(now, d.whole(ramp.To))
}

// whole returns the age that held just before it rose to x: in slotted time, that of the slot.
func (d *digest) whole(x float64) float64 {
	if d.Summary.Slotted {
		x = math.Ceil(x-1e-6) - 1
	}
	return capped(x, d.teeth.ageCap)
}

func capped(age, ageCap float64) float64 {
	if ageCap > 0 {
		return min(age, ageCap)
	}
	return age
}

// close lets every source that has not ended age until the end of the window, where the running mean is that of the results.
func (d *digest) close(r *summary.Result, mean float64) {
	for source := range d.last {
		if source < r.SourceCount() && r.Source(source).Ended != nil {
			delete(d.last, source)
		}
	}
	if d.to > 0 {
		d.means.add(d.to, mean)
	}
	if _, agesOn := d.last[0]; agesOn && d.teeth.deliveries < mostTeeth {
		d.teeth.riseTo(d.to)
	}
	for _, source := range slices.Sorted(maps.Keys(d.last)) {
		d.rise(d.last[source], d.to)
	}
	d.last = nil
}

// read digests the records of the entries that are drawn, and returns what was wrong with them.
func (v *view) read(ctx context.Context) []error {
	var group errgroup.Group
	group.SetLimit(2)
	damage := make([]error, 2*len(v.runs))
	for i, r := range v.runs {
		if r.Summary.Mode == summary.Sim {
			damage[2*i] = v.readFile(ctx, r, record.TwinFile, func(e *entry) (**digest, *summary.Trial) { return &e.real, e.Twin })
			continue
		}
		group.Go(func() error {
			damage[2*i] = v.readFile(ctx, r, record.UpdatesFile, func(e *entry) (**digest, *summary.Trial) { return &e.real, e.Real })
			return nil
		})
		group.Go(func() error {
			damage[2*i+1] = v.readFile(ctx, r, record.TwinFile, func(e *entry) (**digest, *summary.Trial) { return &e.twin, e.Twin })
			return nil
		})
	}
	_ = group.Wait() // the errors are in damage
	return slices.DeleteFunc(damage, func(err error) bool { return err == nil })
}

func (v *view) readFile(ctx context.Context, r *run, file string, side func(*entry) (**digest, *summary.Trial)) error {
	wanted := make([]*entry, len(r.Summary.Results))
	for _, e := range v.drawn {
		if e.run == r {
			wanted[e.index] = e
		}
	}
	rows, counts := 0, make([]uint64, len(wanted))
	err := r.Each(file, func(u *summary.Update) error {
		counts[u.Policy]++
		if e := wanted[u.Policy]; e != nil {
			d, trial := side(e)
			if *d == nil {
				*d = newDigest(r, trial, v.resolution)
			}
			(*d).add(u)
		}
		if rows++; rows%4096 == 0 {
			return ctx.Err()
		}
		return nil
	})
	if err == nil {
		err = r.Miscount(file, counts)
	}
	if err != nil { // the sources did not fall silent; their rows are missing
		return err
	}
	column := compare.Measured
	if file == record.TwinFile {
		column = compare.Simulated
	}
	for _, e := range wanted {
		if e == nil {
			continue
		}
		if d, _ := side(e); *d != nil {
			(*d).close(e.Result, value(e.objective().In(column)))
		}
	}
	return nil
}
