package bridge

import "bytes"

// assembly is a large message whose pieces are arriving.
type assembly struct {
	cut

	size   int
	padded []byte
	parts  []part // by block
	whole  int
	// lowest is the least number of the datagrams that have brought it.
	lowest uint64
}

// part is what has arrived of a block.
type part struct {
	shards [][]byte // nil for those that have not
	have   int
}

func newAssembly(size int, number uint64) *assembly {
	c := cutOf(size)
	return &assembly{cut: c, size: size, padded: make([]byte, c.pieces*c.pieceSize), parts: make([]part, c.blocks), lowest: number}
}

// add takes a piece, and returns the message once it is whole.
func (a *assembly) add(at place, data []byte, number uint64) (message []byte, isWhole bool) {
	if at.size != a.size {
		return nil, false
	}
	p := &a.parts[at.block]
	first, count := a.span(at.block)
	if p.shards == nil {
		p.shards = make([][]byte, count+at.parity)
	}
	if p.have == count || len(p.shards) != count+at.parity || p.shards[at.index] != nil {
		return nil, false
	}
	a.lowest = min(a.lowest, number)
	if at.index < count {
		start := (first + at.index) * a.pieceSize
		p.shards[at.index] = append(a.padded[start:start], data...)
	} else {
		p.shards[at.index] = bytes.Clone(data)
	}
	if p.have++; p.have == count {
		a.restore(at.block, p)
		a.whole++
	}
	return a.padded[:a.size], a.whole == a.blocks
}

// restore computes the pieces of a block that parity stands for.
func (a *assembly) restore(block int, p *part) {
	places := a.shards(a.padded, block, 0)
	isWhole := true
	for i, place := range places {
		if p.shards[i] == nil {
			p.shards[i], isWhole = place[:0], false // the code fills that room
		}
	}
	if !isWhole {
		_ = newCode(len(places), len(p.shards)-len(places)).ReconstructData(p.shards) // there are enough, of one size
	}
	clear(p.shards)
}
