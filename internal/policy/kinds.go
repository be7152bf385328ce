package policy

// Kinds lists every kind of policy, in the order of the help text.
var Kinds = []*Kind{
	// Samplers.
	&zeroWaitKind,

	// Slotted schedulers.

	// Policies that need no model.
}
