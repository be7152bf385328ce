// Package captured finds the delays in a packet capture, for package trace.
package captured

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// traffic gathers one kind of traffic from a capture, into a log of its own.
type traffic interface {
	// take reports whether the packet is of its kind.
	take(d *pcap.Datagram) (bool, error)
	finish() error
}

// trafficKinds are the kinds of traffic, in the order in which they are offered a packet.
var trafficKinds = []struct {
	name, words string
	gather      func(trace.Draft) traffic
}{
	{"aoilab", "aoilab's updates", newOwnTraffic},
	{"icmp", "ICMP echo", newEchoes},
	{"mqtt", "MQTT messages", newMQTT},
	{"rtp", "RTP", newRTP},
	{"udp", "UDP messages", newDatagrams},
}

// Reader is the trace.Captures for pcap and pcapng files.
type Reader struct{}

// Formats lists the kinds of traffic.
func (Reader) Formats() (names []string) {
	for _, kind := range trafficKinds {
		names = append(names, kind.name)
	}
	return names
}

// Fits reports whether a file that starts with head is a capture.
func (Reader) Fits(head []byte) bool { return pcap.Form(head) != "" }

// Read reads the kind of traffic that the user names, or else aoilab's own, or else the commonest.
func (Reader) Read(f *textfile.File, o trace.Options) (trace.Draft, error) {
	l := trace.NewDraft(f.Name, o)
	logs, gatherers := make([]trace.Draft, len(trafficKinds)), make([]traffic, len(trafficKinds))
	fields := o.Generated != "" || o.Source != ""
	for i, kind := range trafficKinds {
		logs[i] = trace.NewDraft(f.Name, o)
		if o.Format == kind.name || o.Format == "" && (!fields || kind.name == "mqtt" || kind.name == "udp") {
			gatherers[i] = kind.gather(logs[i])
		}
	}
	totals, err := pcap.Scan(bufio.NewReaderSize(f, textfile.HeadBytes), func(d *pcap.Datagram) error {
		for _, g := range gatherers {
			if g == nil {
				continue
			} else if taken, err := g.take(d); taken || err != nil {
				return err
			}
		}
		return nil
	})
	if _, placed := errors.AsType[*spec.Error](err); placed {
		return l, err
	} else if err != nil {
		return l, l.Errorf("%v", err)
	}
	chosen, others, cause := 0, []string{}, error(nil)
	for i, g := range gatherers {
		if g == nil {
			continue
		}
		if err := g.finish(); err != nil {
			return l, err
		}
		cause = cmp.Or(cause, logs[i].Fault())
		if logs[i].Rows() > logs[chosen].Rows() && logs[0].Rows() == 0 {
			chosen = i
		}
	}
	if logs[chosen].Rows() == 0 {
		if why, ok := errors.AsType[*spec.Error](cause); ok {
			return l, l.Errorf("none of its %d frames is an update that can be read; in the first message, %s", totals.Frames, why.Cause)
		}
		return l, l.Errorf("none of its %d frames is an update that can be read: aoilab's own on the way to the monitor, ICMP echo, RTP, or a UDP or MQTT message with a timestamp", totals.Frames)
	}
	for i, kind := range trafficKinds {
		if i != chosen && logs[i].Rows() > 0 {
			others = append(others, kind.words+" ("+o.Spell("format", kind.name)+")")
		}
	}
	l = logs[chosen]
	l.Form = fmt.Sprintf("%s in a %s file of %s", trafficKinds[chosen].words, totals.Form, trace.Count(totals.Frames, "frame"))
	if len(others) > 0 {
		l.Remark("it also holds %s", strings.Join(others, ", "))
	}
	if totals.Foreign > 0 {
		l.Remark("%s of another link type skipped", trace.Count(totals.Foreign, "frame"))
	}
	if totals.Cut {
		l.Remark("the file ends inside a frame, which was skipped")
	}
	return l, nil
}

func instantOf(d *pcap.Datagram) timing.Instant { return timing.Instant(d.At.UnixNano()) }

func isUDP(d *pcap.Datagram) bool { return d.TCP == nil && !d.ICMP }
