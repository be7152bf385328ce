// Package captured finds the updates in binary recordings, for package trace: packet
// captures, ROS 2 bags and MAVLink's telemetry logs.
package captured

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/aoilab/aoilab/internal/input/mavlink"
	"github.com/aoilab/aoilab/internal/input/mcap"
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
	hasFields   bool // the user may name fields of its messages
}{
	{"aoilab", "aoilab's updates", newOwnTraffic, false},
	{"icmp", "ICMP echo", newEchoes, false},
	{"rtps", "DDS samples", newDDS, false},
	{"c37.118", "C37.118 frames", newPhasors, false},
	{"mavlink", "MAVLink", newVehicles, true},
	{"rtp", "RTP", newRTP, false},
	{"mqtt", "MQTT messages", newMQTT, true},
	{"udp", "UDP messages", newDatagrams, true},
}

// recordings are the kinds of files, in the order in which they are tried.
var recordings = []struct {
	name string // is empty for a capture, whose kinds of traffic have names
	fits func(head []byte) bool
	read func(*textfile.File, trace.Options) (trace.Draft, error)
}{
	{"", func(head []byte) bool { return pcap.Form(head) != "" }, readCapture},
	{"mcap", mcap.Starts, readBagFile},
	{"tlog", mavlink.IsLog, readTelemetryLog},
}

// Reader is the trace.Captures for all of them.
type Reader struct{}

// Formats lists the kinds of traffic, and the other kinds of files.
func (Reader) Formats() (names []string) {
	for _, kind := range trafficKinds {
		names = append(names, kind.name)
	}
	for _, kind := range recordings[1:] {
		names = append(names, kind.name)
	}
	return names
}

// Fits reports whether a file that starts with head is one that it reads.
func (Reader) Fits(head []byte) bool {
	for _, kind := range recordings {
		if kind.fits(head) {
			return true
		}
	}
	return false
}

// Read reads a file that Fits.
func (Reader) Read(f *textfile.File, o trace.Options) (trace.Draft, error) {
	for _, kind := range recordings {
		if kind.fits(f.Head()) {
			return kind.read(f, o)
		}
	}
	return trace.Draft{}, f.Errorf(0, "this is no capture, bag or telemetry log")
}

// readCapture reads the kind of traffic that the user names, or else aoilab's own, or else the commonest.
func readCapture(f *textfile.File, o trace.Options) (trace.Draft, error) {
	l := trace.NewDraft(f.Name, o)
	logs, gatherers := make([]trace.Draft, len(trafficKinds)), make([]traffic, len(trafficKinds))
	fields := o.Generated != "" || o.Source != ""
	for i, kind := range trafficKinds {
		logs[i] = trace.NewDraft(f.Name, o)
		if o.Format == kind.name || o.Format == "" && (!fields || kind.hasFields) {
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
			return l, l.Errorf("none of its %d frames is an update that can be read; %s", totals.Frames, why.Cause)
		}
		return l, l.Errorf("none of its %d frames is an update that can be read: aoilab's own on the way to the monitor, ICMP echo, RTP, DDS, MAVLink, C37.118, or a UDP or MQTT message with a timestamp", totals.Frames)
	}
	for i, kind := range trafficKinds {
		if i != chosen && logs[i].Rows() > 0 {
			others = append(others, kind.words+" ("+o.Spell("format", kind.name)+")")
		}
	}
	l = logs[chosen]
	if !l.RoundTrips && l.Origins == nil {
		l.Recording = trace.Span{Known: true, From: timing.Instant(totals.First.UnixNano()), To: timing.Instant(totals.Last.UnixNano())}
	}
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
