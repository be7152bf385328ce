package watch

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/view/prometheus"
)

// MaxLabelled limits the sources that have metrics of their own: the first that appeared.
const MaxLabelled = 1000

// ServeHTTP answers with the present values, for Prometheus.
func (w *Watcher) ServeHTTP(response http.ResponseWriter, _ *http.Request) {
	s, page := w.Snapshot(time.Now()), prometheus.NewPage(response, "aoilab_")
	defer page.Close()
	perSource := func(name, help string, value func(Row) float64) {
		page.Family(name, help)
		for _, r := range slices.Concat(s.Rows[:min(len(s.Rows), MaxLabelled)], s.Unheard[:min(len(s.Unheard), MaxLabelled)]) {
			if !math.IsNaN(value(r)) {
				page.Value(value(r), "source", r.Name, "timestamps", strconv.FormatBool(r.Updates > 0 && r.Basis != measured.SinceLast))
			}
		}
	}
	connected := 0.0
	if s.Connected {
		connected = 1
	}
	page.Single("connected", "1 while it listens, or is subscribed at its broker.", connected)
	page.Single("sources", "Sources that have been seen.", float64(len(s.Rows)))
	page.Single("sources_of_unknown_age", "Sources that are named or expected, and whose age no message has told.", float64(len(s.Unheard)))
	page.Single("unreadable_messages_total", "Messages that could not be read.", float64(s.Unreadable))
	if !math.IsNaN(s.Lost) {
		page.Single("all_lost_messages", "Gaps in the sequence numbers of all senders.", s.Lost)
	}
	for _, stalest := range s.Stalest(1) {
		page.Single("stalest_age_seconds", "The present age of the stalest source.", *cmp.Or(stalest.Age, &stalest.Silence)/1000)
	}
	perSource("age_seconds", "The present age; without timestamps, the time since the last message.", func(r Row) float64 { return r.least() / 1000 })
	perSource("mean_age_seconds", "The mean age since the source's first message.", func(r Row) float64 { return r.Mean / 1000 })
	perSource("messages_total", "Messages that were read.", func(r Row) float64 { return float64(r.Updates) })
	perSource("lost_messages", "Gaps in the sequence numbers.", func(r Row) float64 { return r.Lost })
}
