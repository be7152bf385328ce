package captured

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/mcap"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// publishTime is the name under which --generated asks for the publishing time of every message.
const publishTime = "publish_time"

// simulatedClock is the topic of a simulator, whose time all stamps then share.
const simulatedClock = "/clock"

// occasionalTopics are those of ROS itself that have a message only when something happens.
var occasionalTopics = []string{"/rosout", "/rosout_agg", "/parameter_events", "/events/write_split", "/tf_static"}

// bag reads the MCAP files of one recording. Each topic is a source.
type bag struct {
	trace.Draft

	updates *trace.Updates
	topics  map[string]*topic
	order   []*topic
	ofFile  map[*mcap.Channel]*topic
	update  message.Update
	latest  timing.Instant
	cut     []string // the files that are
}

// topic is all the channels that have one name.
type topic struct {
	name     []byte
	latched  bool
	messages int
	// What some of its messages have had, and the later ones are held to.
	hasStamps, hasPublishTimes, hasNumbers bool

	picker *field.Picker // for JSON
	// These span its messages whose stamps are on another clock.
	stamps, receipts trace.Span
}

func newBag(name string, o trace.Options) (*bag, error) {
	b := &bag{Draft: trace.NewDraft(name, o), topics: map[string]*topic{}}
	b.updates = b.Updates()
	b.updates.Lenient = true
	if o.Source != "" || o.Received != "" || o.Column != "" {
		return b, b.Errorf("this is a bag, in which each topic is a source and has its times of receipt; leave out --source, --received and --column")
	}
	return b, nil
}

func readBagFile(f *textfile.File, o trace.Options) (trace.Draft, error) {
	b, err := newBag(f.Name, o)
	if err == nil {
		err = b.read(f)
	}
	if err != nil {
		return b.Draft, err
	}
	return b.Draft, b.finish("an MCAP file")
}

func (b *bag) read(f *textfile.File) error {
	b.ofFile = map[*mcap.Channel]*topic{}
	contents, err := mcap.Read(f, b.take)
	if _, placed := errors.AsType[*spec.Error](err); placed {
		return err
	} else if err != nil {
		return f.Errorf(0, "%v", err)
	}
	for _, c := range contents.Channels {
		b.topicOf(c)
	}
	if contents.Cut {
		b.cut = append(b.cut, f.Name)
	}
	return nil
}

func (b *bag) topicOf(c *mcap.Channel) *topic {
	if t := b.ofFile[c]; t != nil {
		return t
	}
	t := b.topics[c.Topic]
	if t == nil {
		t = &topic{name: []byte(c.Topic)}
		b.topics[c.Topic], b.order = t, append(b.order, t)
	}
	t.latched = t.latched || c.IsLatched
	b.ofFile[c] = t
	return t
}

func (b *bag) take(m *mcap.Message) error {
	logged := timing.Instant(m.Logged)
	if field.IsUnix(b.latest) && !field.IsUnix(logged) || logged < 0 { // a crash has left a part of it unwritten
		return nil
	}
	b.latest = logged
	t, u := b.topicOf(m.Channel), &b.update
	t.messages++
	t.hasNumbers = t.hasNumbers || m.Sequence != 0 && b.Options().Sequence != field.None
	*u = message.Update{Source: t.name, Aside: slices.Contains(occasionalTopics, m.Channel.Topic)}
	u.Number = field.Number{Numbered: t.hasNumbers, Seq: uint64(m.Sequence)}
	u.Basis, u.Generated, u.Received = measured.SinceLast, logged, logged
	b.findGeneration(t, m, u)
	b.updates.Take(u)
	return b.updates.Err()
}

// findGeneration takes the header's stamp, or else the publishing time if that is not a copy of the receipt.
func (b *bag) findGeneration(t *topic, m *mcap.Message, u *message.Update) {
	wanted := b.Options().Generated
	if wanted == field.None {
		return
	}
	stamp, isStamped := b.stampOf(t, m)
	t.hasStamps = t.hasStamps || isStamped && wanted != publishTime
	t.hasPublishTimes = t.hasPublishTimes || m.Published > 0 && m.Published != m.Logged
	switch {
	case t.hasStamps && !isStamped:
	case t.hasStamps && field.IsUnix(u.Received) && !field.IsUnix(stamp): // a simulation's time, or that since boot
		u.Basis, u.Generated = measured.FromQuickest, stamp
		u.SharesClock = b.topics[simulatedClock] != nil
		t.stamps.Include(stamp)
		t.receipts.Include(u.Received)
	case t.hasStamps:
		u.Basis, u.Generated = measured.Stamped, stamp
	case t.hasPublishTimes && m.Published > 0:
		u.Basis, u.Generated = measured.Stamped, timing.Instant(m.Published)
	}
}

func (b *bag) stampOf(t *topic, m *mcap.Message) (timing.Instant, bool) {
	if !m.Channel.IsJSON {
		stamp, found := m.Stamp()
		return timing.Instant(stamp), found
	}
	if t.picker == nil {
		names := b.Options().Names()
		names.Source, names.Sequence = field.None, field.None
		if t.picker, _ = field.NewPicker(names); t.picker == nil { // finish refuses the name
			return 0, false
		}
	}
	read, err := t.picker.Pick(m.Head, nil, timing.Instant(m.Logged))
	return read.Generated, err == nil && read.Basis == measured.Stamped
}

var errNoMessage = errors.New("the bag lists its topic, and has no message on it")

func (b *bag) finish(form string) error {
	var byStamp, byPublishing, occasional []string
	hasJSON := false
	for _, t := range b.order {
		name := string(t.name)
		hasJSON = hasJSON || t.picker != nil
		switch isOnce := t.latched && t.messages == 1; {
		case slices.Contains(occasionalTopics, name) || isOnce:
			occasional = append(occasional, name)
			b.Series = slices.DeleteFunc(b.Series, func(s *trace.Series) bool { return s.Source == name })
		case t.messages == 0:
			b.SeriesOf(nil, t.name).Unknown = errNoMessage
		case t.hasStamps:
			byStamp = append(byStamp, name)
		case t.hasPublishTimes:
			byPublishing = append(byPublishing, name)
		}
	}
	if wanted := b.Options().Generated; !hasJSON && !slices.Contains([]string{"", field.None, publishTime, "header.stamp"}, wanted) {
		return b.Errorf("in a bag, --generated is header.stamp, %s or none", publishTime)
	}
	b.Form = form + " with " + trace.Count(len(b.order), "topic")
	var clauses []string
	say := func(format string, names []string) {
		if len(names) > 0 {
			clauses = append(clauses, fmt.Sprintf(format, listed(names)))
		}
	}
	say("the time of generation is the header's stamp for %s", byStamp)
	say("the time of generation is that of publishing for %s", byPublishing)
	say("events and single latched messages are left out: %s", occasional)
	if b.topics["/tf"] != nil {
		clauses = append(clauses, `"/tf" is one source, so a transform that stops while others go on does not show`)
	}
	if slow := slices.IndexFunc(b.order, (*topic).fallsBehind); slow >= 0 {
		t := b.order[slow]
		clauses = append(clauses, fmt.Sprintf("the stamps of %s advance only %.2g times as fast as the recorder's clock, which counts as a growing delay; "+
			"for a simulation that is slower than real time, give --generated %s", textfile.Quote(t.name), t.pace(), publishTime))
	}
	say("%s is cut short, and was read as far as it goes", b.cut)
	return b.updates.Finish(clauses)
}

func (t *topic) pace() float64 {
	return float64(t.stamps.To-t.stamps.From) / float64(t.receipts.To-t.receipts.From)
}

func (t *topic) fallsBehind() bool {
	const enough, clearly = 20, 0.95
	return t.messages >= enough && t.stamps.Known && t.pace() < clearly
}

// listed names the first few of some things.
func listed(names []string) string {
	const most = 4
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, textfile.Quote([]byte(name)))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
