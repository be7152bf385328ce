// Package property runs property tests from a fixed seed, so that a commit passes
// or fails them every time. RAPID_SEED and RAPID_CHECKS search further.
package property

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Check tests a property on generated inputs.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1") // it is a number
	}
	rapid.Check(t, holds)
}
