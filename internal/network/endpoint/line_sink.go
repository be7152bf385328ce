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

func (s *lineSink) Hand(ctx context.Context, parcels []Parcel, done func(int, error)) error {
	const mostAtOnce = 1024
	s.buffer = s.buffer[:0]
	for _, p := range parcels {
		s.buffer = append(append(s.buffer, p.Data...), '\n')
	}
	written := make(chan error, 1)
	go func() { // a write cannot be interrupted
		_, err := s.out.Write(s.buffer)
		written <- err
	}()
	select {
	case <-ctx.Done():
		return nil
	case err := <-written:
		if err != nil {
			return fmt.Errorf("cannot write to the standard output: %w", err)
		}
	}
	if s.written = true; len(parcels) == s.batch {
		s.batch = min(2*s.batch, mostAtOnce)
	}
	for i := range parcels {
		done(i, nil)
	}
	return nil
}
