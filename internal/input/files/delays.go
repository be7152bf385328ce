package files

import (
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
)

// ProbeReader returns the reader of a log of delays, with the options in keys.
func (f Folder) ProbeReader(keys *spec.Map) spec.ProbeReader {
	options := trace.ReadOptions(keys, f.Captures)
	return func(path string, timed bool) (measured.Probes, error) {
		t, err := trace.Read(path, options)
		if err != nil {
			return measured.Probes{}, err
		}
		probes := measured.Probes{Origin: origin(path, t.Digest()), Delays: t.Probes, Spaced: t.Spacing() > 0}
		if timed {
			probes.Sent, err = timesOfSending(t)
		}
		probes.Description = t.Describe() // which tells of times that were assumed
		return probes, err
	}
}

// timesOfSending returns when each probe was sent, from 0, and then the end of
// the last. A series follows the one before it at the usual interval.
func timesOfSending(t *trace.Trace) ([]time.Duration, error) {
	err := t.Time()
	if err != nil {
		return nil, err
	}
	interval := t.Spacing()
	sent := make([]time.Duration, 0, len(t.Probes)+1)
	var at time.Duration
	for _, s := range t.Series {
		trace.TimeLosses(s.Records)
		for i, r := range s.Records {
			sent = append(sent, at)
			if i+1 < len(s.Records) && s.Records[i+1].Sent >= r.Sent {
				at += s.Records[i+1].Sent.Sub(r.Sent)
			} else {
				at += interval
			}
		}
	}
	return append(sent, at), nil
}

// Shape reads a distribution table of Linux's netem.
func (Folder) Shape(path string) (measured.Shape, error) {
	values, digest, err := trace.ReadShape(path)
	return measured.Shape{Origin: origin(path, digest), Values: values}, err
}
