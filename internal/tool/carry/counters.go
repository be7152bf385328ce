package carry

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/view/prometheus"
)

// Counters say what has become of every message.
type Counters struct {
	// Sent is the messages from this end's endpoint. Taken is the sum of the next four.
	Sent struct {
		Taken     uint64            `json:"taken"`
		Confirmed uint64            `json:"confirmed"`
		Replaced  uint64            `json:"replaced"`
		Pending   uint64            `json:"pending"`
		Dropped   map[string]uint64 `json:"dropped"`
		// Refused are those of the confirmed that the other end could not hand on.
		Refused uint64 `json:"refused"`
	} `json:"sent"`
	// Received is the messages from the other end. Arrived is the sum of the next four.
	Received struct {
		Arrived  uint64            `json:"arrived"`
		HandedOn uint64            `json:"handed_on"`
		Replaced uint64            `json:"replaced"`
		Pending  uint64            `json:"pending"`
		Dropped  map[string]uint64 `json:"dropped"`
	} `json:"received"`
	Path struct {
		Peers         int     `json:"peers"`
		Up            int     `json:"up"`
		Rate          float64 `json:"rate_bits_per_second"`
		RoundTrip     float64 `json:"round_trip_ms"`
		SentBytes     uint64  `json:"sent_bytes"`
		ReceivedBytes uint64  `json:"received_bytes"`
		Ignored       uint64  `json:"ignored_datagrams"`
	} `json:"path"`
}

// Counters returns the counts so far.
func (e *End) Counters() *Counters {
	status, c := e.link.Status(), &Counters{}
	replaced, waiting := e.signed.counts()
	e.mu.Lock()
	c.Sent.Dropped, c.Received.Dropped = maps.Clone(e.dropped), maps.Clone(e.refused)
	e.mu.Unlock()

	out, sent := status.Out, &c.Sent
	sent.Taken = out.Taken + replaced + waiting + sum(sent.Dropped)
	sent.Confirmed, sent.Refused = out.Confirmed, out.Refused
	sent.Replaced, sent.Pending = out.Replaced+replaced, out.Pending+waiting
	for cause, count := range map[string]uint64{causeTooLarge: out.TooLarge, causeNoRoom: out.Full, causeNoPeer: out.Orphaned} {
		if count > 0 {
			sent.Dropped[cause] += count
		}
	}
	in, received := status.In, &c.Received
	received.Arrived, received.HandedOn = in.Arrived, in.HandedOn
	received.Replaced, received.Pending = in.Replaced, in.Pending

	path := &c.Path
	path.Peers, path.Up, path.Ignored = status.Peers, status.Up, in.Ignored
	path.Rate, path.RoundTrip = 8*status.Rate, status.RoundTrip.Seconds()*1000
	path.SentBytes, path.ReceivedBytes = status.SentBytes, status.ReceivedBytes
	return c
}

func sum(byCause map[string]uint64) (all uint64) {
	for _, count := range byCause {
		all += count
	}
	return all
}

func messages(count uint64) string {
	if count == 1 {
		return "1 message"
	}
	return fmt.Sprint(count, " messages")
}

func causes(byCause map[string]uint64) string {
	var list []string
	for _, cause := range slices.Sorted(maps.Keys(byCause)) {
		list = append(list, fmt.Sprintf("%s: %d", cause, byCause[cause]))
	}
	if list == nil {
		return ""
	}
	return " (" + strings.Join(list, "; ") + ")"
}

func (c *Counters) sentInWords() string {
	s := &c.Sent
	text := fmt.Sprintf("took %s: %d were confirmed, %d were replaced by newer ones, and %d are not confirmed; %d were left out%s",
		messages(s.Taken), s.Confirmed, s.Replaced, s.Pending, sum(s.Dropped), causes(s.Dropped))
	if s.Refused > 0 {
		text += fmt.Sprintf("; the other end could not hand on %d, and says why", s.Refused)
	}
	return text
}

func (c *Counters) receivedInWords() string {
	r := &c.Received
	return fmt.Sprintf("handed on %s; %d were left out%s, %d were replaced by newer ones, and %d still wait",
		messages(r.HandedOn), sum(r.Dropped), causes(r.Dropped), r.Replaced, r.Pending)
}

// ServeHTTP answers with the present values, for Prometheus.
func (e *End) ServeHTTP(response http.ResponseWriter, _ *http.Request) {
	c, page := e.Counters(), prometheus.NewPage(response, "aoilab_bridge_")
	defer page.Close()
	page.Single("peers", "Other ends that it has a session with.", float64(c.Path.Peers))
	page.Single("peers_up", "Those of them that have been heard in the last seconds.", float64(c.Path.Up))
	page.Single("rate_bytes_per_second", "The rate of the path where it is full, and otherwise what is sent.", c.Path.Rate/8)
	page.Single("round_trip_seconds", "The round trip; of several paths, the longest. 0 until it is known.", c.Path.RoundTrip/1000)
	page.Single("sent_bytes_total", "Bytes on the wire, with the headers of IP and UDP.", float64(c.Path.SentBytes))
	page.Single("received_bytes_total", "Bytes from the wire, likewise.", float64(c.Path.ReceivedBytes))
	page.Single("ignored_datagrams_total", "Datagrams that were foreign, damaged or repeated, or had a wrong key.", float64(c.Path.Ignored))
	page.Single("taken_messages_total", "Messages from this end's endpoint.", float64(c.Sent.Taken))
	page.Single("confirmed_messages_total", "Those that the other end has confirmed.", float64(c.Sent.Confirmed))
	page.Single("refused_messages_total", "Those of the confirmed that it could not hand on.", float64(c.Sent.Refused))
	page.Single("backlog_messages", "Those that are not confirmed yet.", float64(c.Sent.Pending))
	page.Single("handed_on_messages_total", "Messages from the other end that the consumer has.", float64(c.Received.HandedOn))
	page.Single("waiting_messages", "Those that wait for the consumer.", float64(c.Received.Pending))
	page.Single("replaced_messages_total", "Values that a newer one has replaced, in either direction.", float64(c.Sent.Replaced+c.Received.Replaced))
	page.Family("dropped_messages_total", "Messages that were left out.")
	for _, cause := range []string{causeTooLarge, causeNoRoom, causeNoSource, causeNoPeer} {
		page.Value(float64(c.Sent.Dropped[cause]), "direction", "sent", "cause", cause)
	}
	for _, cause := range slices.Sorted(maps.Keys(c.Received.Dropped)) {
		page.Value(float64(c.Received.Dropped[cause]), "direction", "received", "cause", cause)
	}
	var key string
	var behind time.Duration
	e.link.Look(func(n *bridge.Node, now time.Duration) { key, behind = n.Stalest(now) })
	page.Family("stalest_key_seconds", "For how long the other end has been behind, on the source where that is longest.")
	page.Value(behind.Seconds(), "source", sourceOf(key))
}
