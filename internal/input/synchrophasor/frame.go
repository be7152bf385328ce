// Package synchrophasor reads the times in the frames of IEEE C37.118, which phasor measurement units send.
package synchrophasor

import (
	"encoding/binary"
	"math"
	"slices"
)

const (
	syncByte                 = 0xaa
	headerSize, checksumSize = 14, 2
)

// The types of frames that matter here.
const (
	dataFrame      = 0
	configuration1 = 2
	configuration2 = 3
	configuration3 = 5
)

// Frame is the header of one.
type Frame struct {
	Size   int
	Stream uint16 // its IDCODE
	IsData bool
	// Its time is Seconds since 1970, and Fraction parts of a second.
	Seconds, Fraction uint32
	// TimeBase is the number of those parts in a second. Only a configuration has it.
	TimeBase uint32
}

// Parse reads the frame that data starts with. Without one, needsMore says that data may be its start.
func Parse(data []byte) (f Frame, found, needsMore bool) {
	const lastVersion, low24 = 3, 1<<24 - 1
	if len(data) > 0 && data[0] != syncByte || len(data) > 1 && (data[1]&0x80 != 0 || data[1]&0x0f > lastVersion) {
		return f, false, false
	} else if len(data) < headerSize+checksumSize {
		return f, false, true
	}
	f.Size = int(binary.BigEndian.Uint16(data[2:]))
	end := f.Size - checksumSize
	if end < headerSize || f.Size > len(data) || checksum(data[:end]) != binary.BigEndian.Uint16(data[end:]) {
		return f, false, f.Size > len(data)
	}
	kind, body := data[1]>>4, data[headerSize:end]
	f.Stream, f.IsData = binary.BigEndian.Uint16(data[4:]), kind == dataFrame
	f.Seconds, f.Fraction = binary.BigEndian.Uint32(data[6:]), binary.BigEndian.Uint32(data[10:])&low24
	switch {
	case (kind == configuration1 || kind == configuration2) && len(body) >= 4:
		f.TimeBase = binary.BigEndian.Uint32(body) & low24
	case kind == configuration3 && len(body) >= 6 && binary.BigEndian.Uint16(body) <= 1: // the first of its series
		f.TimeBase = binary.BigEndian.Uint32(body[2:]) & low24
	}
	return f, true, false
}

// checksum is CRC-CCITT, from all ones.
func checksum(data []byte) uint16 {
	sum := uint16(math.MaxUint16)
	for _, c := range data {
		x := sum>>8 ^ uint16(c)
		x ^= x >> 4
		sum = sum<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return sum
}

// InferTimeBase finds the time base of data frames whose configuration is not known, or returns 0.
// They follow each other evenly, and a whole number of them make a second.
func InferTimeBase(frames []Frame) uint32 {
	var steps []uint32
	var highest uint32
	crossesSecond := false
	for i := 1; i < len(frames); i++ {
		before, f := frames[i-1], frames[i]
		highest = max(highest, before.Fraction, f.Fraction)
		crossesSecond = crossesSecond || f.Seconds != before.Seconds
		if f.Seconds == before.Seconds && f.Fraction > before.Fraction {
			steps = append(steps, f.Fraction-before.Fraction)
		}
	}
	if highest == 0 {
		return 1 // any will do
	} else if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	step := float64(steps[len(steps)/4]) // the longer ones span losses
	for _, usual := range []uint32{1e6, 1<<24 - 1, 1e7} {
		perSecond := float64(usual) / step
		isWhole := math.Abs(perSecond-math.Round(perSecond))*step <= perSecond+2
		if highest < usual && isWhole && (!crossesSecond || float64(usual-highest) < 3*step) {
			return usual
		}
	}
	if !crossesSecond {
		return 0
	}
	return highest + uint32(step)
}
