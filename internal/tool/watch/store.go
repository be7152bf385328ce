package watch

import (
	"cmp"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/provenance"
)

// rowBytes is more than a row of the record takes.
const rowBytes = 160

// recorder stores updates within a size. Each time that half of the room that is
// left is used up, it keeps a quarter as many, so it never stops.
type recorder struct {
	*record.Writer

	room, halving  int64 // in rows
	stride, passed uint64
	rows           uint64
}

func (r *recorder) add(u *summary.Update) {
	if r.passed++; r.passed%r.stride != 0 || r.room == 0 {
		return
	}
	nan := math.NaN()
	u.Overhead = [5]float64{nan, nan, nan, nan, nan}
	r.Add(u)
	if r.rows, r.room = r.rows+1, r.room-1; r.room <= r.halving {
		r.halving, r.stride = r.halving/2, r.stride*4
	}
}

// Store begins a run folder, like that of an analysis, and returns its summary.
func (w *Watcher) Store(folder record.Folder, name string) (*summary.Summary, error) {
	s := &summary.Summary{
		Format: summary.Format, Scenario: name, Mode: summary.Analyze, Status: summary.Running, Folder: string(folder), Unit: unit, Sources: 1, Machine: provenance.Describe(),
		Results: []summary.Result{{Policy: "traffic", Kind: "recorded", Objective: summary.Age, Updates: new(uint64), Real: &summary.Trial{Started: w.began.UTC()}}},
	}
	s.Results[0].Status, s.Results[0].Metrics = summary.OK, summary.Metrics{}
	provenance.Identify(s)
	rows, err := folder.NewWriter(record.UpdatesFile, s)
	if err != nil {
		return nil, err
	}
	room := w.options.MaxRecord / rowBytes
	w.record = &recorder{Writer: rows, room: room, halving: room / 2, stride: 1}
	return s, folder.WriteSummary(s)
}

// Update writes a snapshot into the summary, and the record so far to its file.
func (w *Watcher) Update(s *summary.Summary, shot *Snapshot, over bool) (err error) {
	w.mu.Lock()
	rows, stride := w.record.rows, w.record.stride
	if err = w.record.Flush(); over {
		err = cmp.Or(err, w.record.Close())
		s.Status = summary.Complete
	}
	w.mu.Unlock()
	r := &s.Results[0]
	s.Sources, s.Duration, s.Notes = max(1, len(shot.Rows)), unit.Count(shot.Elapsed), nil
	r.Updates, r.Sources, r.Table, r.Real.Sent, r.Real.Updates, r.Real.To = &rows, nil, nil, 0, 0, s.Duration
	s.Stalest = shot.Stalest(MaxLabelled)
	r.Real.From = shot.from
	rate := 0.0
	untimed := 0
	for i, row := range shot.Rows {
		r.Real.Sent, r.Real.Updates = r.Real.Sent+row.Updates+row.Lost, r.Real.Updates+row.Updates
		r.Sources = append(r.Sources, summary.Source{Source: i, Name: row.Name, Metrics: metrics(row.Mean, row.Peak, row.Rate)})
		if summary.Known(row.Rate) != nil {
			rate += row.Rate
		}
		if row.Untimed {
			untimed++
		}
	}
	r.Metrics, r.AgePercentiles = metrics(shot.Mean, shot.peak, rate), summary.Metrics{}
	for name, value := range shot.percentiles {
		r.AgePercentiles.At(name).Measured = summary.Known(value)
	}
	if shot.Reading != "" {
		s.Notes = append(s.Notes, shot.Reading)
	}
	if untimed > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d of the %d sources have no timestamps. Their age is the time since their last message, without the delay.", untimed, len(shot.Rows)))
	}
	if stride > 1 {
		s.Notes = append(s.Notes, "To stay within its size, the record holds only some of the later messages. The numbers cover all of them, and the figures do not.")
	}
	if len(shot.Rows) > 0 {
		s.Pack(r, 1)
	}
	s.Conclude()
	s.Warnings = shot.Warnings
	return err
}

func metrics(age, peak, perSecond float64) summary.Metrics {
	m := summary.Metrics{}
	for name, value := range map[string]float64{summary.Age: age, summary.PeakAge: peak, summary.Throughput: perSecond / 1000} {
		if known := summary.Known(value); known != nil {
			m.At(name).Measured = known
		}
	}
	return m
}
