package sender

// Limits on a step of the numbers. A longer one starts the count again.
const (
	mostLate = 64
	mostLost = 1 << 20
)

// Counter finds losses in sequence numbers as they come, in constant memory. A gap
// is taken for losses, and a late number for one that was not lost after all.
// The zero value has had no number.
type Counter struct {
	Steps

	started       bool
	last, highest uint64
	missing       uint64 // a bit for each of the numbers before last, the nearest lowest
}

// Steps counts how numbers have moved.
type Steps struct {
	Lost uint64
	// All counts the steps, and Ones those to the very next number.
	All, Ones uint64
}

// Add adds other steps.
func (s *Steps) Add(other Steps) {
	s.Lost += other.Lost
	s.All += other.All
	s.Ones += other.Ones
}

// IsSmootherThan reports whether fewer of the steps need a loss or a restart to explain them.
func (s Steps) IsSmootherThan(other Steps) bool { return s.All-s.Ones < other.All-other.Ones }

// CountsInOnes reports whether the numbers behave like sequence numbers.
func (s Steps) CountsInOnes() bool {
	const tooFewToTell = 4
	return s.All <= tooFewToTell || 5*s.Ones >= s.All
}

// Count takes the next number. modulus is where the numbers start over, or 0 if that is not known.
func (c *Counter) Count(number, modulus uint64) {
	step := c.stepTo(number, modulus)
	c.highest = max(c.highest, number)
	if !c.started {
		c.started, c.last = true, number
		return
	}
	c.All++
	fillsGap := step < 0 && step >= -mostLate && c.missing&(1<<(-step-1)) != 0
	isRestart := step > mostLost || step < -mostLate || step < 0 && number <= 1 || modulus > 0 && number == 0 && step > mostLate
	switch {
	case fillsGap:
		c.missing &^= 1 << (-step - 1)
		c.Lost--
	case isRestart:
		c.last, c.missing = number, 0
	case step > 0:
		c.last, c.missing = number, c.missing<<step|(1<<(step-1)-1)
		c.Lost += uint64(step - 1)
		if step == 1 {
			c.Ones++
		}
	}
}

func (c *Counter) stepTo(number, modulus uint64) int64 {
	if modulus > 0 {
		late := modulus / 16 // a longer way back is a way forward
		return int64((number-c.last+late)%modulus) - int64(late)
	}
	for _, usual := range [...]uint64{1 << 8, 1 << 16, 1 << 32} {
		if c.highest < usual && c.last >= usual-usual/16 && number < usual/16 {
			return int64(number + usual - c.last)
		}
	}
	return int64(number - c.last)
}
