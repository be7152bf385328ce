package timing

import "time"

// WallOffset returns the wall clock, counted from 1970, minus Now. It changes
// only when someone steps the wall clock or the machine is suspended.
func WallOffset() time.Duration {
	var offset time.Duration
	narrowest := time.Duration(Never)
	for range 4 {
		before, wall, after := Now(), wallClock(), Now()
		if width := after.Sub(before); width < narrowest {
			narrowest, offset = width, wall.Sub(before)-width/2
		}
	}
	return offset
}
