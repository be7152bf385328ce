package endpoint

import (
	"context"
	"fmt"
	"io"
	"time"
)

// lineSink writes a message a line. A pipe would queue them before a slow reader, so values wait until it is empty.
type lineSink struct {
	out     io.Writer
	batch   int
	buffer  []byte
	hasRead bool // the reader has emptied the pipe at some time
	written bool
}

func (s *lineSink) Room(ctx context.Context, hasValues bool) int {
	// A reader that has never read may be one that collects all at the end.
	const quick, mostAtOnce, neverReads = 2 * time.Millisecond, 1024, time.Second
	if !hasValues {
		return mostAtOnce
	}
	began := time.Now()
	for unread(s.out) > 0 {
		waited := time.Since(began)
		if !s.hasRead && waited > neverReads || !sleep(ctx, min(max(waited/8, 50*time.Microsecond), 5*time.Millisecond)) {
			return mostAtOnce
		}
	}
	s.hasRead = s.hasRead || s.written
	if time.Since(began) > quick {
		s.batch = 1
	}
	return s.batch
}

// Hand writes only so much at once as a pipe takes whole or not at all, so a stop cuts no short line, and leaves none untold.
func (s *lineSink) Hand(ctx context.Context, parcels []Parcel, done func(int, error)) error {
	const mostAtOnce, atomic = 1024, 4096
	for first := 0; first < len(parcels); {
		next := first
		for s.buffer = s.buffer[:0]; next < len(parcels) && (next == first || len(s.buffer)+len(parcels[next].Data) < atomic); next++ {
			s.buffer = append(append(s.buffer, parcels[next].Data...), '\n')
		}
		if isWritten, err := s.write(ctx); !isWritten {
			return err
		}
		for ; first < next; first++ {
			done(first, nil)
		}
	}
	if s.written = true; len(parcels) == s.batch {
		s.batch = min(2*s.batch, mostAtOnce)
	}
	return nil
}

func (s *lineSink) write(ctx context.Context) (isWritten bool, err error) {
	written := make(chan error, 1)
	go func() { // a write cannot be interrupted
		_, err := s.out.Write(s.buffer)
		written <- err
	}()
	select {
	case <-ctx.Done():
		return false, nil
	case err := <-written:
		if err != nil {
			return false, fmt.Errorf("cannot write to the standard output: %w", err)
		}
		return true, nil
	}
}
