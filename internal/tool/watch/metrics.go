package watch

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/measured"
)

// MaxLabelled limits the sources that have metrics of their own: the first that appeared.
const MaxLabelled = 1000

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// ServeHTTP answers with the present values, in the text format of Prometheus.
func (w *Watcher) ServeHTTP(response http.ResponseWriter, _ *http.Request) {
	response.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	s, out := w.Snapshot(time.Now()), bufio.NewWriter(response)
	defer out.Flush()
	family := func(name, help string) {
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		fmt.Fprintf(out, "# HELP aoilab_%s %s\n# TYPE aoilab_%[1]s %[3]s\n", name, help, kind)
	}
	single := func(name, help string, value float64) {
		family(name, help)
		fmt.Fprintf(out, "aoilab_%s %g\n", name, value)
	}
	perSource := func(name, help string, value func(Row) float64) {
		family(name, help)
		for _, r := range slices.Concat(s.Rows[:min(len(s.Rows), MaxLabelled)], s.Unheard[:min(len(s.Unheard), MaxLabelled)]) {
			if math.IsNaN(value(r)) {
				continue
			}
			label := r.Name
			if !utf8.ValidString(label) {
				label = strconv.Quote(label)
			}
			fmt.Fprintf(out, "aoilab_%s{source=\"%s\",timestamps=\"%t\"} %g\n", name, labelEscapes.Replace(label), r.Updates > 0 && r.Basis != measured.SinceLast, value(r))
		}
	}
	connected := 0.0
	if s.Connected {
		connected = 1
	}
	single("connected", "1 while it listens, or is subscribed at its broker.", connected)
	single("sources", "Sources that have been seen.", float64(len(s.Rows)))
	single("sources_of_unknown_age", "Sources that are named or expected, and whose age no message has told.", float64(len(s.Unheard)))
	single("unreadable_messages_total", "Messages that could not be read.", float64(s.Unreadable))
	if !math.IsNaN(s.Lost) {
		single("all_lost_messages", "Gaps in the sequence numbers of all senders.", s.Lost)
	}
	for _, stalest := range s.Stalest(1) {
		single("stalest_age_seconds", "The present age of the stalest source.", *cmp.Or(stalest.Age, &stalest.Silence)/1000)
	}
	perSource("age_seconds", "The present age; without timestamps, the time since the last message.", func(r Row) float64 { return r.least() / 1000 })
	perSource("mean_age_seconds", "The mean age since the source's first message.", func(r Row) float64 { return r.Mean / 1000 })
	perSource("messages_total", "Messages that were read.", func(r Row) float64 { return float64(r.Updates) })
	perSource("lost_messages", "Gaps in the sequence numbers.", func(r Row) float64 { return r.Lost })
}
