package mavlink

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// In a telemetry log, each frame follows its time of receipt: microseconds since 1970, big-endian.
const stampSize = 8

// record reads a time and a frame.
func record(data []byte) (at timing.Instant, f Frame, found finding) {
	const year2100 = 4102444800e6
	if len(data) <= stampSize {
		return 0, f, partial
	}
	micros := binary.BigEndian.Uint64(data)
	if micros > year2100 {
		return 0, f, noFrame
	}
	f, found = parse(data[stampSize:])
	return timing.Instant(micros) * timing.Instant(time.Microsecond), f, found
}

// IsLog reports whether a file that starts with head is a telemetry log. It may start in the middle of a frame.
func IsLog(head []byte) bool {
	for start := range min(len(head), 4*MaxFrame) {
		_, f, found := record(head[start:])
		if found != verified {
			continue
		}
		_, _, next := record(head[start+stampSize+len(f.Bytes):])
		if next >= unverified || start == 0 {
			return true
		}
	}
	return false
}

// LogTotals say what a log held besides its frames.
type LogTotals struct {
	Skipped int64 // bytes
	Cut     bool  // it ends inside a frame
}

// ReadLog calls each with every frame of a telemetry log. A frame is valid during the call.
func ReadLog(r *bufio.Reader, each func(received timing.Instant, f *Frame) error) (totals LogTotals, err error) {
	var f Frame
	last, inStep := timing.Never, true
	for {
		data, err := r.Peek(stampSize + MaxFrame)
		if err != nil && !errors.Is(err, io.EOF) {
			return totals, err
		}
		var at timing.Instant
		var found finding
		at, f, found = record(data)
		if found == partial && (inStep || len(data) <= stampSize) {
			totals.Cut = len(data) > 0
			return totals, nil
		}
		// After damage, the bytes before a frame need not be its time.
		isInTime := last == timing.Never || at.Sub(last).Abs() < time.Hour
		inStep = found == verified && (inStep || isInTime) || found == unverified && inStep && isInTime
		size := 1
		if inStep {
			last, size = at, stampSize+len(f.Bytes)
			if err := each(at, &f); err != nil {
				return totals, err
			}
		} else {
			totals.Skipped++
		}
		_, _ = r.Discard(size) // they have been peeked at
	}
}
