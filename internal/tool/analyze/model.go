package analyze

import (
	"cmp"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/timing"
)

// model describes the traffic to the meter, after the --set arguments.
func (t *Traffic) model(length time.Duration, sets []string) (*model.Model, error) {
	keys := &spec.Node{Shape: spec.Mapping, Place: spec.Place{File: t.log.File}}
	for _, set := range sets {
		err := yamltext.Set(keys, set)
		if err != nil {
			return nil, err
		}
	}
	terms := t.log.Terms
	return model.ReadRecorded(keys, model.Recording{
		Unit:     cmp.Or(terms.Unit, timing.Unit(time.Millisecond)),
		Slotted:  terms.Slotted,
		AgeCap:   int(terms.AgeCap),
		Duration: length,
		Sources:  len(t.names),
	})
}
