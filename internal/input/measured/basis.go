package measured

// Basis is what the age of a source's messages is counted from.
type Basis string

// The bases, from the most telling to the least.
const (
	// Stamped messages carry their time of generation, on the receiver's clock.
	Stamped Basis = ""
	// FromQuickest messages carry a time on a clock of the sender's own, such as the
	// time since boot. The quickest of them counts as taking no time.
	FromQuickest Basis = "from-quickest"
	// SinceLast messages carry no time, so the age is the time since the last of them.
	SinceLast Basis = "since-last"
)

// TellsMore reports whether b leaves out less of the age than other does.
func (b Basis) TellsMore(other Basis) bool {
	return b != other && (b == Stamped || other == SinceLast)
}

// Mark is the sign beside a source's name in a table. It is empty for Stamped.
func (b Basis) Mark() string {
	switch b {
	case FromQuickest:
		return "†"
	case SinceLast:
		return "*"
	}
	return ""
}

// Legend explains the Mark.
func (b Basis) Legend() string {
	switch b {
	case FromQuickest:
		return "† on the sender's own clock: the age lacks the delay of the quickest message"
	case SinceLast:
		return "* no timestamps that show a delay: the time since its last message"
	}
	return ""
}
