package summary

import "cmp"

// LinkChange is a moment at which a timeline changes the link.
type LinkChange struct {
	At   float64 `json:"at"`
	What string  `json:"what"`
	Down bool    `json:"down,omitempty"` // nothing passes from then on
}

// RecoveryNote explains the table of Recoveries.
const RecoveryNote = "Recovery is the time until every source has delivered an update that was sampled after the change."

// Recoveries returns a row for each change of the link: its time, its settings,
// and each policy's recovery in its most real run.
func (s *Summary) Recoveries() (header []string, rows [][]string) {
	header = []string{"change at", "to"}
	for _, c := range s.Changes {
		rows = append(rows, []string{RealTime(c.At, s.Unit), c.What})
	}
	for i := range s.Results {
		r := &s.Results[i]
		trial := cmp.Or(r.Real, r.Twin)
		if trial == nil || len(trial.Recovery) != len(rows) {
			continue
		}
		header = append(header, r.Policy)
		for j, after := range trial.Recovery {
			cell := "never"
			switch change := s.Changes[j]; {
			case after != nil:
				cell = RealTime(*after, s.Unit)
			case change.Down:
				cell = "-"
			case r.Status == Incomplete:
				cell = "unknown"
			}
			rows[j] = append(rows[j], cell)
		}
	}
	return header, rows
}
