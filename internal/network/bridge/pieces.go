package bridge

import (
	"math"
	"time"

	"github.com/klauspost/reedsolomon"
)

const (
	// usualDatagram is the size that an end packs to, which passes every path whole.
	usualDatagram = 1200
	// largestWhole is the largest message that travels in one datagram, as it would without the bridge.
	largestWhole = 1400
	largestPiece = usualDatagram - headerSize - tagSize - 24
	// mostShards pieces make a block, which may have as many pieces of parity.
	mostShards = 64
)

// cut is how a message of some size falls into pieces of one size, and those into blocks.
type cut struct{ pieces, pieceSize, blocks int }

func cutOf(size int) cut {
	pieces := (size + largestPiece - 1) / largestPiece
	return cut{pieces, (size + pieces - 1) / pieces, (pieces + mostShards - 1) / mostShards}
}

// span returns a block's first piece, and how many it has.
func (c cut) span(block int) (first, count int) {
	first = block * c.pieces / c.blocks
	return first, (block+1)*c.pieces/c.blocks - first
}

// shards returns a block's part of data, which is padded to whole pieces, and leaves room for its parity.
func (c cut) shards(data []byte, block, parity int) [][]byte {
	first, count := c.span(block)
	shards := make([][]byte, count+parity)
	for i := range count {
		start, end := (first+i)*c.pieceSize, (first+i+1)*c.pieceSize
		shards[i] = data[start:end:end]
	}
	return shards
}

// fits reports whether a piece of that length can be at this place.
func (p place) fits(length int) bool {
	if p.size <= largestWhole {
		return false
	}
	c := cutOf(p.size)
	if p.block >= c.blocks {
		return false
	}
	_, count := c.span(p.block)
	return length == c.pieceSize && p.index < count+p.parity
}

func newCode(count, parity int) reedsolomon.Encoder {
	code, err := reedsolomon.New(count, parity, reedsolomon.WithCauchyMatrix(), reedsolomon.WithMaxGoroutines(1), reedsolomon.WithInversionCache(false))
	if err != nil {
		panic(err) // both are within mostShards
	}
	return code
}

// outlook is what a sender knows of its path, for the choice between parity and sending again.
type outlook struct {
	loss float64
	// repair is how long it takes to learn of a loss, and pieceTime to send a piece.
	repair, pieceTime time.Duration
	// price is how much a piece of parity raises the age, as a multiple of its time.
	price float64
}

// parityFor returns the parity that gives the least age to a block, after which so many pieces follow.
// Only the pieces that are lost too late to be sent again in time need it.
func (o outlook) parityFor(count, following int) (best int) {
	late := o.repair - time.Duration(following)*o.pieceTime
	if late <= 0 || o.loss <= 0 {
		return 0
	}
	exposed := min(count, 1+int(late/max(o.pieceTime, time.Microsecond)))
	least := math.Inf(1)
	for parity := 0; parity <= min(count+2, mostShards); parity++ {
		cost := o.price*float64(parity)*o.pieceTime.Seconds() + moreThan(parity, exposed+parity, min(o.loss, 0.9))*late.Seconds()
		if cost < least {
			best, least = parity, cost
		}
	}
	return best
}

// moreThan returns the chance that more than k of n are lost.
func moreThan(k, n int, loss float64) float64 {
	term := math.Pow(1-loss, float64(n))
	atMost := term
	for i := 1; i <= k; i++ {
		term *= float64(n-i+1) / float64(i) * loss / (1 - loss)
		atMost += term
	}
	return max(0, 1-atMost)
}
