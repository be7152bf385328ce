package captured

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/rtps"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// dds reads the samples of DDS. Each topic is a source, and each receiving host a group.
// It is an rtps.Listener.
type dds struct {
	trace.Draft

	datagram *pcap.Datagram
	writers  map[rtps.GUID]*ddsWriter
	order    []*ddsWriter
	topics   map[rtps.GUID]string
	gone     map[rtps.GUID]bool
	samples  int
}

// ddsWriter holds its samples until discovery has had the chance to name its topic and its readers.
type ddsWriter struct {
	guid    rtps.GUID
	samples []ddsSample
	partial map[partialKey]*partialSample
	readers map[netip.Addr]timing.Instant // since when a host is known to have one
}

type ddsSample struct {
	number    int64
	stamp, at timing.Instant
	to        netip.Addr
	isKeyOnly bool
}

type partialKey struct {
	number int64
	to     netip.Addr
}

// partialSample is one whose fragments are arriving.
type partialSample struct {
	stamp timing.Instant
	have  map[uint32]bool
}

// mostPartial samples of a writer may be incomplete at a time.
const mostPartial = 256

func newDDS(l trace.Draft) traffic {
	return &dds{Draft: l, writers: map[rtps.GUID]*ddsWriter{}, topics: map[rtps.GUID]string{}, gone: map[rtps.GUID]bool{}}
}

func (t *dds) take(d *pcap.Datagram) (bool, error) {
	if !isUDP(d) || !rtps.Starts(d.Data) {
		return false, nil
	}
	t.datagram = d
	rtps.Read(d.Data, t)
	if t.samples > trace.MaxSamples || len(t.order) > trace.MaxSeries {
		return true, t.TooMany()
	}
	return true, nil
}

func (t *dds) writer(guid rtps.GUID) *ddsWriter {
	w := t.writers[guid]
	if w == nil {
		w = &ddsWriter{guid: guid, partial: map[partialKey]*partialSample{}, readers: map[netip.Addr]timing.Instant{}}
		t.writers[guid], t.order = w, append(t.order, w)
	}
	return w
}

func (t *dds) Topic(writer rtps.GUID, name string) { t.topics[writer] = name }
func (t *dds) Gone(g rtps.GUID)                    { t.gone[g] = true }

func (t *dds) Reads(writer rtps.GUID) {
	t.writer(writer).meet(t.datagram.From.Addr(), instantOf(t.datagram))
}

func (w *ddsWriter) meet(reader netip.Addr, at timing.Instant) {
	if _, known := w.readers[reader]; !known && !reader.IsMulticast() {
		w.readers[reader] = at
	}
}

func (t *dds) Sample(s rtps.Sample) {
	w, to, at := t.writer(s.Writer), t.datagram.To.Addr(), instantOf(t.datagram)
	w.meet(to, at)
	if stamp, isWhole := w.assemble(s, to); isWhole {
		w.samples = append(w.samples, ddsSample{s.Number, stamp, at, to, s.IsKeyOnly})
		t.samples++
	}
}

// assemble reports whether a sample is whole with these fragments. Only the first may have its stamp.
func (w *ddsWriter) assemble(s rtps.Sample, to netip.Addr) (stamp timing.Instant, isWhole bool) {
	const mostAtOnce = 256 // fragments in a datagram
	if s.First == 0 && s.Count >= s.Fragments {
		return s.Stamp, true
	}
	key := partialKey{s.Number, to}
	if multicast := (partialKey{number: s.Number}); to.IsMulticast() || w.partial[multicast] != nil { // a repair completes it
		key = multicast
	}
	p := w.partial[key]
	if p == nil {
		if len(w.partial) == mostPartial {
			delete(w.partial, slices.MinFunc(slices.Collect(maps.Keys(w.partial)), func(a, b partialKey) int { return cmp.Compare(a.number, b.number) }))
		}
		p = &partialSample{timing.Never, map[uint32]bool{}}
		w.partial[key] = p
	}
	p.stamp = min(p.stamp, s.Stamp)
	for i := s.First; i < s.Fragments && i-s.First < min(s.Count, mostAtOnce); i++ {
		p.have[i] = true
	}
	if isWhole = len(p.have) == int(s.Fragments); isWhole {
		delete(w.partial, key)
	}
	return p.stamp, isWhole
}

// nameOf returns the source of a writer's samples. It is empty for the requests and replies of ROS, and for its own lists.
func (t *dds) nameOf(w *ddsWriter) string {
	name, isKnown := t.topics[w.guid]
	switch {
	case !isKnown:
		return fmt.Sprintf("writer %x.%x", w.guid[:12], w.guid[12:])
	case strings.HasPrefix(name, "rq/") || strings.HasPrefix(name, "rr/") || name == "ros_discovery_info":
		return ""
	case strings.HasPrefix(name, "rt/") && slices.Contains(occasionalTopics, name[2:]):
		return ""
	case strings.HasPrefix(name, "rt/"):
		return name[2:]
	}
	return name
}

// byReceiver gives each host the first copy of each sample. A multicast counts for the hosts that are known to read by then.
func (w *ddsWriter) byReceiver(each func(to netip.Addr, s ddsSample)) {
	seen := map[partialKey]bool{}
	readers := slices.SortedFunc(maps.Keys(w.readers), netip.Addr.Compare)
	first := w.firstReader()
	for _, s := range w.samples {
		receivers := []netip.Addr{s.to}
		if s.to.IsMulticast() && readers != nil {
			receivers = slices.DeleteFunc(slices.Clone(readers), func(reader netip.Addr) bool {
				return w.readers[reader] > s.at && reader != first
			})
		}
		for _, to := range receivers {
			if key := (partialKey{s.number, to}); !seen[key] {
				seen[key] = true
				each(to, s)
			}
		}
	}
}

func (w *ddsWriter) firstReader() (first netip.Addr) {
	for reader, since := range w.readers {
		if !first.IsValid() || cmp.Or(cmp.Compare(since, w.readers[first]), reader.Compare(first)) < 0 {
			first = reader
		}
	}
	return first
}

func (t *dds) finish() error {
	updates := t.Updates()
	updates.Lenient = true
	lasting, unnamed := map[string]bool{}, 0 // the sources that have a writer to the end
	var silent []string
	for _, w := range t.order {
		name := t.nameOf(w)
		if _, isKnown := t.topics[w.guid]; isKnown && name != "" && len(w.samples) == 0 && len(w.readers) > 0 {
			silent = append(silent, name)
		}
		if name == "" || len(w.samples) == 0 {
			continue
		}
		if _, isKnown := t.topics[w.guid]; !isKnown {
			unnamed++
		}
		lasting[name] = lasting[name] || !t.gone[w.guid] && !t.gone[w.guid.Participant()]
		u := message.Update{Source: []byte(name), Sender: w.guid[:]}
		w.byReceiver(func(to netip.Addr, s ddsSample) {
			u.Group, u.Aside = to.AppendTo(append(u.Group[:0], "to "...)), s.isKeyOnly
			u.Number = field.Number{Numbered: t.Options().Sequence != field.None, Seq: uint64(s.number)}
			u.Basis, u.Generated, u.Received = measured.Stamped, s.stamp, s.at
			if s.stamp == timing.Never {
				u.Basis, u.Generated = measured.SinceLast, s.at
			}
			updates.Take(&u)
		})
	}
	for _, s := range t.Series {
		if !lasting[s.Source] {
			s.Ending = trace.SaidGoodbye
		}
	}
	clauses := []string{"the time of generation is each sample's source timestamp"}
	if unnamed > 0 {
		clauses = append(clauses, "the topics of "+trace.Count(unnamed, "writer")+" are not known, since the capture lacks their discovery")
	}
	silent = slices.DeleteFunc(silent, func(name string) bool { _, hasSamples := lasting[name]; return hasSamples })
	if len(silent) > 0 {
		clauses = append(clauses, "some topics have a writer and a reader, and no sample: "+listed(silent))
	}
	return updates.Finish(clauses)
}
