package delay

import (
	"errors"
	"path/filepath"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/timing"
)

// Losses are the lost probes of a trace, to be turned into erasures.
type Losses struct {
	Share float64
	// Pattern tells for each delay of a replayed cycle whether its packet is
	// erased. Without one, packets are erased independently.
	Pattern []bool
}

// LossesOf returns the erasures that come with a delay: none, unless it is a
// trace with losses: erase.
func LossesOf(p Process) Losses {
	if lossy, ok := p.(interface{ losses() Losses }); ok {
		return lossy.losses()
	}
	return Losses{}
}

func (l Losses) losses() Losses { return l }

type lossyReplay struct {
	*sequence
	Losses
}

type lossyDraws struct {
	empirical
	Losses
}

func readTrace(m *spec.Map, s Shaping) Process {
	file := m.Get("file")
	path, options := file.Path(), trace.ReadOptions(m, captured.Reader{})
	usual := "replay"
	if options.Interval > 0 {
		usual = "time"
	}
	order := m.Get("order").Or(usual).Choice("replay", "random", "time")
	replay := order != "random"
	erase := m.Get("losses").Or("ignore").Choice("ignore", "erase") == "erase"
	scale := m.Get("scale").Or("1").Float(spec.Between(1e-9, 1e6))
	// A misspelt option comes first: it may be the one that the file needs.
	if m.Done(); m.Failed() {
		return nil
	}
	t, err := trace.Read(path, options)
	if err != nil {
		file.Fail("%v", err)
		return nil
	}
	file.Node().Identity = t.Digest()
	var starts []float64
	if order == "time" {
		if starts, err = startsOf(t, erase, m.Unit()); err != nil {
			file.Fail("%v", err)
			return nil
		}
	}
	note := filepath.Base(path) + ": " + t.Describe()
	if t.Lost > 0 && erase {
		note += "; lost probes become erasures"
	} else if t.Lost > 0 {
		note += "; lost probes are left out, and losses: erase would make them erasures"
	}
	if order == "replay" && t.Spacing() == 0 {
		note += "; each packet meets the next row, and with interval each row would last that long"
	}
	file.Note("%s", note)

	erase = erase && t.Lost > 0
	delays := delaysOf(t.Probes, erase && replay, func(d time.Duration) float64 { return scale * m.Unit().Count(d) })
	if slices.Max(delays) > Longest {
		file.Fail("its longest delay is past the limit of %g units; lower scale, or raise the scenario's unit", Longest)
		return nil
	}
	losses := Losses{Share: float64(t.Lost) / float64(len(t.Probes))}
	if replay && erase {
		losses.Pattern = make([]bool, len(t.Probes))
		for i, probe := range t.Probes {
			losses.Pattern[i] = probe == trace.Lost
		}
	}
	switch {
	case order == "time":
		return newTimed(delays, starts, losses.Pattern, s)
	case replay && erase:
		return lossyReplay{Sequence(delays, s).(*sequence), losses}
	case replay:
		return Sequence(delays, s)
	case erase:
		return lossyDraws{Empirical(delays, s).(empirical), losses}
	}
	return Empirical(delays, s)
}

// delaysOf converts the probes that were answered. With keepLost, a lost probe
// keeps its place, and takes as long as the last answered one before it.
func delaysOf(probes []time.Duration, keepLost bool, convert func(time.Duration) float64) []float64 {
	delays := make([]float64, 0, len(probes))
	last := probes[slices.IndexFunc(probes, func(d time.Duration) bool { return d != trace.Lost })]
	for _, probe := range probes {
		if probe != trace.Lost {
			last = probe
		} else if !keepLost {
			continue
		}
		delays = append(delays, convert(last))
	}
	return delays
}

// startsOf returns when each probe that is kept was sent, from 0, and then the end of the last.
func startsOf(t *trace.Trace, keepLost bool, unit timing.Unit) (starts []float64, err error) {
	if err := t.Time(); err != nil {
		return nil, err
	}
	interval := t.Spacing()
	var at time.Duration
	for _, s := range t.Series {
		trace.TimeLosses(s.Records)
		for i, r := range s.Records {
			if r.Delay != trace.Lost || keepLost {
				starts = append(starts, unit.Count(at))
			}
			if i+1 < len(s.Records) && s.Records[i+1].Sent >= r.Sent {
				at += s.Records[i+1].Sent.Sub(r.Sent)
			} else {
				at += interval
			}
		}
	}
	if starts[0] = 0; at <= 0 {
		return nil, errors.New("its probes were all sent at one time")
	}
	return append(starts, unit.Count(at)), nil
}
