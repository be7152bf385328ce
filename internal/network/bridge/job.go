package bridge

import "slices"

// job is a large message on its way, piece by piece.
type job struct {
	cut

	size   int
	padded []byte
	begun  []*block
	// repairs are lost pieces that must be sent again.
	repairs []piece
	whole   int // blocks that have arrived
}

// block is a run of pieces with their parity. Any count of them are enough.
type block struct {
	shards      [][]byte
	count, sent int
	arrived     []bool
	have        int
	// hopeful counts those that have arrived, are on their way, or are yet to be sent.
	hopeful int
}

type piece struct{ block, index int }

func newJob(data []byte) *job {
	j := &job{cut: cutOf(len(data)), size: len(data), padded: data}
	j.padded = append(slices.Clip(data), make([]byte, j.pieces*j.pieceSize-len(data))...)
	return j
}

// isSent reports whether every piece has left once.
func (j *job) isSent() bool {
	if len(j.begun) < j.blocks {
		return false
	}
	last := j.begun[len(j.begun)-1]
	return last.sent == len(last.shards) || last.have >= last.count
}

// hasWork drops the repairs that are no longer needed.
func (j *job) hasWork() bool {
	for len(j.repairs) > 0 {
		p := j.repairs[0]
		if b := j.begun[p.block]; b.have < b.count && !b.arrived[p.index] {
			return true
		}
		j.repairs = j.repairs[1:]
	}
	return !j.isSent()
}

func (j *job) beginBlock(o outlook) {
	first, count := j.span(len(j.begun))
	parity := o.parityFor(count, j.pieces-first-count)
	b := &block{shards: j.shards(j.padded, len(j.begun), parity), count: count, arrived: make([]bool, count+parity), hopeful: count + parity}
	for i := range parity {
		b.shards[count+i] = make([]byte, j.pieceSize)
	}
	if parity > 0 {
		_ = newCode(count, parity).Encode(b.shards) // they have one size
	}
	j.begun = append(j.begun, b)
}

// next takes a piece of a job that has work.
func (j *job) next(o outlook) (p piece, at place, data []byte) {
	if len(j.repairs) > 0 {
		p, j.repairs = j.repairs[0], j.repairs[1:]
	} else {
		if n := len(j.begun); n == 0 || j.begun[n-1].sent == len(j.begun[n-1].shards) || j.begun[n-1].have >= j.begun[n-1].count {
			j.beginBlock(o)
		}
		p = piece{len(j.begun) - 1, j.begun[len(j.begun)-1].sent}
		j.begun[p.block].sent++
	}
	b := j.begun[p.block]
	return p, place{j.size, p.block, p.index, len(b.shards) - b.count}, b.shards[p.index]
}

// arrive reports whether the job is whole.
func (j *job) arrive(p piece) bool {
	b := j.begun[p.block]
	if !b.arrived[p.index] {
		b.arrived[p.index] = true
		if b.have++; b.have == b.count {
			j.whole++
		}
	}
	return j.whole == j.blocks
}

// lose reports whether the piece must be sent again. While there is time for that, the parity is saved for later losses.
func (j *job) lose(p piece) bool {
	b := j.begun[p.block]
	if b.have >= b.count || b.arrived[p.index] {
		return false
	}
	if j.isSent() && b.hopeful > b.count {
		b.hopeful--
		return false
	}
	j.repairs = append(j.repairs, p)
	return true
}
