// Package kinds is the table of every kind of policy.
package kinds

import (
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/external"
	"github.com/aoilab/aoilab/internal/policy/learning"
	"github.com/aoilab/aoilab/internal/policy/paced"
	"github.com/aoilab/aoilab/internal/policy/slotted"
	"github.com/aoilab/aoilab/internal/policy/waiting"
)

// All lists every kind of policy, in the order of the help text.
var All = []*policy.Kind{
	// Samplers.
	&waiting.ZeroWait,
	&waiting.ConstantWait,
	&waiting.MinimumWait,
	&waiting.WaterFilling,
	&waiting.Threshold,
	&waiting.Optimal,
	&paced.Uniform,
	&paced.Poisson,

	// Slotted schedulers.
	&slotted.QAoIOptimal,
	&slotted.QAoIDecoupled,
	&slotted.QAoIGreedy,
	&slotted.DPP,
	&slotted.OFRP,
	&slotted.FORP,
	&slotted.CostOptimal,

	// Policies that need no model.
	&learning.Adaptive,
	&learning.ACPPlus,
	&learning.Bridge,
	&external.Exec,
}
