package trace

import "testing"

// The gaps between these numbers add up to more than an int of 32 bits holds.
func TestNumbersFarApartAreNotTakenForLosses(t *testing.T) {
	check(t, []reading{{
		name: "steps of 1.5 billion", text: "seq,delay_ms\n1,5\n2,6\n1500000000,7\n3000000000,8\n", probes: "5 6 7 8", says: "do not count in ones",
	}})
}
