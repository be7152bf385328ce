package message

import (
	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/mavlink"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/timing"
)

// mostStreams senders of MAVLink may split their frames between messages.
const mostStreams = 4096

// frameReader reads the messages that hold MAVLink.
type frameReader struct {
	sink  Sink
	names field.Names
	// picker reads the byte ranges that the user has named, frame by frame.
	picker  *field.Picker
	streams map[string]*mavlink.Stream
	spare   mavlink.Stream

	frames, events int
	update         Update
}

func newFrameReader(names field.Names, sink Sink) (frameReader, error) {
	ranges := names
	ranges.Sequence = field.None
	picker, err := field.NewPicker(ranges)
	return frameReader{sink: sink, names: names, picker: picker, streams: map[string]*mavlink.Stream{}}, err
}

func (r *frameReader) restart() {
	clear(r.streams)
	r.frames, r.events = 0, 0
}

// read reports whether a message is MAVLink.
func (r *frameReader) read(e *Envelope) bool {
	if len(e.Data) == 0 || e.At == timing.Never {
		return false
	}
	stream := r.streams[string(e.From)]
	if stream == nil && !mavlink.Starts(e.Data) || stream != nil && !stream.IsInsideFrame() && e.Data[0] == '{' {
		return false
	}
	if stream == nil && len(r.streams) < mostStreams {
		stream = &mavlink.Stream{}
		r.streams[string(e.From)] = stream
	} else if stream == nil {
		r.spare = mavlink.Stream{}
		stream = &r.spare
	}
	stream.Feed(e.Data, func(f *mavlink.Frame) { r.take(f, e) })
	return true
}

// take hands on one frame. Its own number is the sender's, whatever range is named for that.
func (r *frameReader) take(f *mavlink.Frame, e *Envelope) {
	u := &r.update
	*u = Update{
		Source: f.AppendStream(u.Source[:0]), Sender: f.AppendSender(u.Sender[:0]), SharesClock: true,
		Aside: f.IsEvent(), Retained: e.Retained, Place: e.Place,
	}
	u.Number = field.Number{Numbered: r.names.Sequence != field.None, Seq: uint64(f.Sequence), Modulus: mavlink.SequenceModulus}
	u.Times = field.Times{Basis: measured.SinceLast, Received: timing.Never}
	switch stamp, wrap := f.Time(); {
	case stamp == 0 || r.names.Generated == field.None:
	case field.IsUnix(timing.Instant(stamp)):
		u.Basis, u.Generated = measured.Stamped, timing.Instant(stamp)
	default:
		u.Basis, u.Generated, u.Wrap = measured.FromQuickest, timing.Instant(stamp), wrap
	}
	r.applyNames(f, e, u)
	r.frames++
	if u.Aside {
		r.events++
	}
	u.receive(e.At)
	r.sink.Take(u)
}

// applyNames takes a named range for the source, and for the time of a message whose definition is not known.
func (r *frameReader) applyNames(f *mavlink.Frame, e *Envelope, u *Update) {
	needsTime := !f.IsKnown() && field.IsRange(r.names.Generated)
	if !needsTime && !field.IsRange(r.names.Source) {
		return
	}
	m, err := r.picker.Pick(f.Bytes, u.Source, e.At)
	if err == nil && m.Source != nil {
		u.Source = append(u.Source[:0], m.Source...)
	}
	if err == nil && needsTime {
		u.Times = m.Times
	}
}

func (r *frameReader) describe() (clauses []string) {
	if r.frames > 0 {
		clauses = append(clauses, "each stream of MAVLink is a source, with the time and the sequence number that MAVLink defines")
	}
	if r.events > 0 {
		clauses = append(clauses, "commands, parameters, texts and other events are no streams, and count only for the losses")
	}
	return clauses
}

// ReadFrame takes a frame that has been found already, as in a telemetry log.
func (r *Reader) ReadFrame(f *mavlink.Frame, e *Envelope) { r.frames.take(f, e) }
