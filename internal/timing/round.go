package timing

import "time"

// RoundUp returns the least of 1, 2, 5, 10, 20, ... nanoseconds that is at least
// d: a unit to suggest to a person.
func RoundUp(d time.Duration) time.Duration {
	for decade := time.Duration(1); decade < longest/10; decade *= 10 {
		for _, step := range [...]time.Duration{1, 2, 5} {
			if step*decade >= d {
				return step * decade
			}
		}
	}
	return d
}
