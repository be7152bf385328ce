package mavlink

// Stream finds frames in what one sender sends. A piece may hold several frames, and a frame
// may span pieces, as from a serial radio. The zero value has had nothing.
type Stream struct {
	// Skipped counts the bytes that were no part of a frame.
	Skipped int

	pending []byte
}

// IsInsideFrame reports whether the last piece ended within a frame.
func (s *Stream) IsInsideFrame() bool { return len(s.pending) > 0 }

// Feed takes the next piece. A frame is valid during the call that it is given to.
func (s *Stream) Feed(piece []byte, each func(*Frame)) {
	if s.IsInsideFrame() && Starts(piece) { // the rest of that frame was lost
		s.Skipped += len(s.pending)
	} else if s.IsInsideFrame() {
		piece = append(s.pending, piece...)
	}
	var f Frame
	for inStep := true; len(piece) > 0; {
		var found finding
		f, found = parse(piece)
		if found == partial {
			break
		}
		// Only its neighbours vouch for a frame of another dialect.
		inStep = found == verified || found == unverified && inStep && isBoundary(piece[len(f.Bytes):])
		if inStep {
			each(&f)
			piece = piece[len(f.Bytes):]
		} else {
			s.Skipped++
			piece = piece[1:]
		}
	}
	s.pending = append(s.pending[:0], piece...)
}

func isBoundary(rest []byte) bool { return len(rest) == 0 || rest[0] == magic1 || rest[0] == magic2 }
