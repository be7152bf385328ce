package policy

// Kinds lists every kind of policy, in the order of the help text.
var Kinds = []*Kind{
	// Samplers.
	&zeroWaitKind,
	&constantWaitKind,
	&minimumWaitKind,
	&waterFillingKind,
	&thresholdKind,
	&optimalKind,
	&uniformKind,
	&poissonKind,

	// Slotted schedulers.
	&qaoiOptimalKind,
	&qaoiDecoupledKind,
	&qaoiGreedyKind,
	&dppKind,
	&ofrpKind,
	&forpKind,
	&costOptimalKind,

	// Policies that need no model.
	&adaptiveKind,
	&acpPlusKind,
	&execKind,
}
