package watch

import (
	"cmp"
	"math"

	"github.com/aoilab/aoilab/internal/input/measured"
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

	size, room, halving int64 // in rows
	stride, passed      uint64
	rows                uint64
}

func (r *recorder) restart() {
	r.Restart()
	*r = recorder{Writer: r.Writer, size: r.size, room: r.size, halving: r.size / 2, stride: 1}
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

// Summary returns a summary, like that of an analysis, for Update to fill in.
func (w *Watcher) Summary(name string) *summary.Summary {
	s := &summary.Summary{
		Format: summary.Format, Scenario: name, Mode: summary.Analyze, Status: summary.Running, Unit: unit, Sources: 1, Machine: provenance.Describe(),
		Results: []summary.Result{{Policy: "traffic", Kind: "recorded", Objective: summary.Age, Updates: new(uint64), Real: &summary.Trial{Started: w.began.UTC()}}},
	}
	s.Results[0].Status, s.Results[0].Metrics = summary.OK, summary.Metrics{}
	provenance.Identify(s)
	return s
}

// Store begins to keep the summary and the messages in a run folder. It comes before the first message.
func (w *Watcher) Store(folder record.Folder, s *summary.Summary) error {
	s.Folder = string(folder)
	rows, err := folder.NewWriter(record.UpdatesFile, s)
	if err != nil {
		return err
	}
	w.ledger.record = &recorder{Writer: rows, size: w.options.MaxRecord / rowBytes}
	w.ledger.record.restart()
	return folder.WriteSummary(s)
}

// flush writes the record so far to its file. It returns its rows, and whether it has left some out.
func (w *Watcher) flush(over bool) (rows uint64, thinned bool, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	r := w.ledger.record
	if r == nil {
		for _, s := range w.ledger.measured {
			rows += s.messages
		}
		return rows, false, nil
	}
	if err = r.Flush(); over {
		err = cmp.Or(err, r.Close())
	}
	return r.rows, r.stride > 1, err
}

// Update writes a snapshot into the summary, and the record so far to its file.
func (w *Watcher) Update(s *summary.Summary, shot *Snapshot, over bool) error {
	rows, thinned, err := w.flush(over)
	if over {
		s.Status, s.Check = summary.Complete, shot.Check
	}
	r := &s.Results[0]
	s.Sources, s.Duration, s.Notes = max(1, len(shot.Rows)), unit.Count(shot.Elapsed), nil
	r.Updates, r.Sources, r.Table, r.Real.Sent, r.Real.Updates, r.Real.To = &rows, nil, nil, 0, 0, s.Duration
	s.Stalest = shot.Stalest(MaxLabelled)
	r.Real.From = shot.from
	rate := 0.0
	bases := map[measured.Basis]int{}
	for i, row := range shot.Rows {
		r.Real.Updates += row.Updates
		r.Sources = append(r.Sources, summary.Source{Source: i, Name: row.Name, Traits: summary.Traits{Basis: row.Basis}, Metrics: metrics(row.Mean, row.Peak, row.Rate)})
		if summary.Known(row.Rate) != nil {
			rate += row.Rate
		}
		bases[row.Basis]++
	}
	r.Real.Sent = r.Real.Updates
	if !math.IsNaN(shot.Lost) {
		r.Real.Sent += uint64(shot.Lost)
	}
	r.Metrics, r.AgePercentiles = metrics(shot.Mean, shot.peak, rate), summary.Metrics{}
	for name, value := range shot.percentiles {
		r.AgePercentiles.At(name).Measured = summary.Known(value)
	}
	if shot.Reading != "" {
		s.Notes = append(s.Notes, shot.Reading)
	}
	if note := summary.BasisNote(bases, len(shot.Rows)); note != "" {
		s.Notes = append(s.Notes, note)
	}
	if thinned {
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
