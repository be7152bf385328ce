package delay

import (
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
)

func readTrace(m *spec.Map, s Shaping) Process {
	file := m.Get("file")
	path := file.Path()
	if m.Failed() {
		return nil
	}
	readProbes := m.Files().ProbeReader(m)
	replay := readReplay(m)
	m.Done() // a misspelt option comes first: it may be the one that the file needs
	if m.Failed() {
		return nil
	}
	probes, err := readProbes(path, replay.Order == OnTime)
	if !file.Check(err) {
		return nil
	}
	file.Node().Identity = probes.Digest
	file.Note("%s", replay.describe(probes))
	p, err := Trace(probes, replay, s)
	file.Check(err)
	return p
}

func readReplay(m *spec.Map) Replay {
	usual := InTurn
	if m.Get("interval").Given() {
		usual = OnTime
	}
	return Replay{
		Order: Order(m.Get("order").Or(string(usual)).Choice(string(InTurn), string(AtRandom), string(OnTime))),
		Erase: m.Get("losses").Or("ignore").Choice("ignore", "erase") == "erase",
		Scale: m.Get("scale").Or("1").Float(spec.Between(1e-9, 1e6)),
		Unit:  m.Unit(),
	}
}

// describe tells the user what was read, and what becomes of it.
func (r Replay) describe(probes measured.Probes) string {
	note := probes.Name + ": " + probes.Description
	lossy := probes.Losses() > 0
	if lossy && r.Erase {
		note += "; lost probes become erasures"
	} else if lossy {
		note += "; lost probes are left out, and losses: erase would make them erasures"
	}
	if r.Order == InTurn && !probes.Spaced {
		note += "; each packet meets the next row, and with interval each row would last that long"
	}
	return note
}
