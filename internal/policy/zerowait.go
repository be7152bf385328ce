package policy

import (
	"context"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/spec"
	"github.com/aoilab/aoilab/internal/summary"
)

var zeroWaitKind = Kind{
	Name: "zero-wait",
	Help: "send as soon as the feedback on the last update is back",
	read: func(*spec.Map, *model.Model) method { return define(zeroWait{}) },
}

type zeroWait struct{}

func (zeroWait) solve(context.Context, *Problem) (struct{}, summary.Prediction, error) {
	return struct{}{}, summary.Prediction{Rule: "Send as soon as the feedback is back."}, nil
}

func (z zeroWait) start(*model.Model, struct{}) (Running, error) { return Running{Controller: z}, nil }

func (zeroWait) Next(Feedback) (Turn, error) { return Turn{}, nil }
