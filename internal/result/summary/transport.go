package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/aoilab/aoilab/internal/result/compare"
)

// Transport is what a protocol did in a real run. The wire figures are the IP
// packets that entered the link, in both directions, for each update that was sent.
type Transport struct {
	Name            string   `json:"name"`
	Packets         *float64 `json:"packets_per_update,omitempty"`
	Bytes           *float64 `json:"bytes_per_update,omitempty"`
	Retransmissions uint64   `json:"retransmissions"`
	// Blocked is an update's mean time in the transport, less a packet's in the
	// link: behind a lost packet, or in a send buffer.
	Blocked       float64 `json:"blocked"`
	Reconnections uint64  `json:"reconnections"`
}

// TransportNote explains the table of Transports.
const TransportNote = "Packets and bytes are IP's, both ways. Blocked is an update's mean wait behind a lost packet or in a buffer. " +
	"A transport's draws do not pair with the twin's, so its price holds within the intervals of both."

// Transports returns a row for each policy of a real run that has transports.
func (s *Summary) Transports() (header []string, rows [][]string) {
	if !slices.ContainsFunc(s.Results, func(r Result) bool { return r.Transport != nil && r.Transport.Bytes != nil }) {
		return nil, nil
	}
	for i := range s.Results {
		r := &s.Results[i]
		m, t := r.Metrics.Get(Age), r.Transport
		price := Change(m.Simulated, m.Measured)
		if price == nil || r.Packets == nil || r.Status == Incomplete || r.Status == Failed || s.Spoiled(r) != "" {
			continue
		}
		if t == nil { // each update and each feedback is one datagram
			const ipAndUDP = 28
			p, sent := r.Packets, float64(max(1, r.Packets.Sent))
			back := float64(p.Feedback) / sent
			t = &Transport{Packets: new(1 + back), Bytes: new(float64(p.PayloadBytes) + (1+back)*float64(p.HeaderBytes+ipAndUDP))}
		}
		if t.Bytes != nil {
			rows = append(rows, []string{
				r.Policy, RealTime(*m.Measured, s.Unit), Percent(*price), fmt.Sprintf("%.2f", *t.Packets), fmt.Sprintf("%.0f", *t.Bytes),
				strconv.FormatUint(t.Retransmissions, 10), RealTime(t.Blocked, s.Unit),
			})
		}
	}
	return []string{"transport", "mean age", "against the twin", "packets/update", "bytes/update", "resent", "blocked"}, rows
}

// NeedsRealRun says why the twin and theory tell nothing of transports.
const NeedsRealRun = "The twin and theory know only ideal datagrams, so it takes a real run to compare transports."

// transportAdvice compares the freshest reliable transport with the freshest that is
// not, under one policy. column is that of the finding.
func (s *Summary) transportAdvice(column compare.Column) string {
	first := slices.IndexFunc(s.Results, func(r Result) bool { return r.Transport != nil && r.Status == OK })
	if first < 0 {
		return ""
	} else if column != compare.Measured {
		return NeedsRealRun
	}
	carries := func(r *Result) bool { // the same policy has the same twin
		gap := Change(objectiveIn(compare.Simulated, &s.Results[first]), objectiveIn(compare.Simulated, r))
		return gap != nil && *gap == 0
	}
	resends := func(r *Result) bool { return r.Transport != nil && r.Transport.Name != "quic-datagram" }
	unreliable := s.rank(column, func(r *Result) bool { return carries(r) && !resends(r) })
	resending := s.rank(column, func(r *Result) bool { return carries(r) && resends(r) })
	if unreliable.Obstacle != "" || resending.Obstacle != "" {
		return ""
	}
	datagrams, reliable := unreliable.leader(), resending.leader()
	final := s.rank(column, func(r *Result) bool { return r == datagrams || r == reliable })
	if final.Obstacle != "" {
		return ""
	}
	other, name := final.Others[0], Describe(reliable.RankedBy()).Name
	difference := s.Writer(reliable.RankedBy())(other.Difference)
	switch {
	case other.Verdict != compare.Behind:
		return fmt.Sprintf("Reliability costs no %s that this run can show: %s is as fresh as %s, within their intervals.", name, reliable.Policy, datagrams.Policy)
	case final.leader() == reliable:
		return fmt.Sprintf("Sending again pays here: %s lowers the %s of %s by %s.", reliable.Policy, name, datagrams.Policy, difference)
	}
	return fmt.Sprintf("Where only the newest value matters, send datagrams: the freshest reliable transport, %s, adds %s (%.0f%%) to the %s of %s.",
		reliable.Policy, difference, 100*other.Difference/math.Abs(*objectiveIn(column, datagrams)), name, datagrams.Policy)
}
