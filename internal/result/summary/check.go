package summary

import "errors"

// Check is the result of a check on the age of traffic.
type Check struct {
	Passed bool `json:"passed"`
	// Verdict says in words what has been shown, or what has failed.
	Verdict string `json:"verdict"`
	// Failures are the first few, the worst first.
	Failures []Failure `json:"failures,omitempty"`
}

// Failure is an age past its limit, or something that is not known. Only the first has the numbers.
type Failure struct {
	Source string   `json:"source,omitempty"`
	Age    *float64 `json:"age_ms,omitempty"`
	Limit  *float64 `json:"limit_ms,omitempty"`
	// At is the moment, from the start.
	At    *float64 `json:"at_ms,omitempty"`
	Cause string   `json:"cause"`
}

// Err returns why the check has failed. c may be nil.
func (c *Check) Err() error {
	if c == nil || c.Passed {
		return nil
	}
	return errors.New(c.Verdict)
}
