package captured

import (
	"bufio"

	"github.com/aoilab/aoilab/internal/input/mavlink"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// readTelemetryLog reads the tlog that a ground station writes.
func readTelemetryLog(f *textfile.File, o trace.Options) (trace.Draft, error) {
	m := newMessages(trace.NewDraft(f.Name, o))
	if m.err != nil {
		return m.Draft, m.err
	}
	m.updates.Lenient = true
	frames := 0
	totals, err := mavlink.ReadLog(bufio.NewReaderSize(f, textfile.HeadBytes), func(received timing.Instant, frame *mavlink.Frame) error {
		frames++
		m.envelope.At = received
		m.reader.ReadFrame(frame, &m.envelope)
		return m.failure()
	})
	if err == nil {
		err = m.finish()
	}
	m.Form = "a MAVLink telemetry log of " + trace.Count(frames, "frame")
	if totals.Skipped > 0 {
		m.Remark("%d bytes that are no sound frames were skipped", totals.Skipped)
	}
	if totals.Cut {
		m.Remark("the file ends inside a frame, which was skipped")
	}
	return m.Draft, err
}
