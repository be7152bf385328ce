package captured

import (
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/sender"
)

// The clock rates in use, in ticks a second, and those of the payload types that RFC 3551 assigns.
var (
	rtpClocks    = []float64{1000, 8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, videoClock, 96000}
	staticClocks = map[uint8]float64{
		0: 8000, 3: 8000, 4: 8000, 5: 8000, 6: 16000, 7: 8000, 8: 8000, 9: 8000, 10: 44100, 11: 44100, 12: 8000, 13: 8000, 14: videoClock,
		15: 8000, 16: 11025, 17: 22050, 18: 8000, 25: videoClock, 26: videoClock, 28: videoClock, 31: videoClock, 32: videoClock, 33: videoClock, 34: videoClock,
	}
)

const (
	videoClock       = 90000
	firstDynamicType = 96
)

// What a packet of sound usually lasts, in ms, and the usual pictures a second.
var (
	packetTimes = []float64{1, 2.5, 5, 10, 20, 30, 40, 60, 80, 100, 120}
	frameRates  = []float64{5, 10, 12, 15, 20, 23.976, 24, 25, 29.97, 30, 50, 59.94, 60}
)

// rtpMedia is the packets of a stream that have timestamps of their own.
type rtpMedia struct {
	packets     []rtpPacket
	payloadType uint8
	step        int64   // the usual ticks from one to the next
	pace        float64 // the ticks that arrive in a second
	isVideo     bool    // several packets share a timestamp, or the timestamps go back and forth
}

func (m *rtpMedia) isEvent(p rtpPacket) bool { return p.mayBeEvent && p.payloadType != m.payloadType }

// commonest returns the key with the highest count, and of equals the least.
func commonest[K uint8 | int64](counts map[K]int) (best K) {
	for key, count := range counts {
		if count > counts[best] || count == counts[best] && key < best {
			best = key
		}
	}
	return best
}

func (s *rtpStream) media() *rtpMedia {
	types, steps := map[uint8]int{}, map[int64]int{}
	for i, p := range s.packets {
		if i == 0 || p.ticks != s.packets[i-1].ticks {
			types[p.payloadType]++
		}
	}
	m := &rtpMedia{payloadType: commonest(types)}
	m.packets = slices.DeleteFunc(slices.Clone(s.packets), m.isEvent)
	others := 0
	for before, p := range m.neighbours {
		if p.ticks > before.ticks {
			steps[p.ticks-before.ticks]++
		} else {
			others++
		}
	}
	m.step, m.isVideo = commonest(steps), 10*others > len(m.packets)
	const longestOrdinary = 10 // steps; a longer one is a silence, or a jump of the clock
	var ticks int64
	var elapsed time.Duration
	for before, p := range m.neighbours {
		if step := p.ticks - before.ticks; max(step, -step) <= longestOrdinary*m.step {
			ticks, elapsed = ticks+step, elapsed+p.at.Sub(before.at)
		}
	}
	m.pace = float64(ticks) / elapsed.Seconds()
	return m
}

// neighbours yields the packets that arrived one after the other, and were sent so.
func (m *rtpMedia) neighbours(yield func(before, p rtpPacket) bool) {
	for i := 1; i < len(m.packets); i++ {
		if m.packets[i].seq == m.packets[i-1].seq+1 && !yield(m.packets[i-1], m.packets[i]) {
			return
		}
	}
}

func isNear(x, y, tolerance float64) bool { return math.Abs(x/y-1) <= tolerance }

// clockRate returns the ticks a second, or 0. The pace of arrival comes last, since a growing queue slows it.
func (t *rtp) clockRate(s *rtpStream, m *rtpMedia) float64 {
	// A queue that grows slows the pace, and one that drains quickens it.
	mayArriveSo := func(rate float64) bool { return m.pace > 0.6*rate && m.pace < 1.2*rate }
	only := func(rates []float64, fits func(float64) bool) float64 {
		if rates = slices.DeleteFunc(slices.Clone(rates), func(rate float64) bool { return !fits(rate) }); len(rates) == 1 {
			return rates[0]
		}
		return 0
	}
	offered := t.offered[m.payloadType]
	keepsPace := func(rate float64) bool { return isNear(m.pace, rate, 0.01) }
	byPace := only(rtpClocks, keepsPace)
	for _, rate := range []float64{
		t.Options().ClockRate,
		only(offered, func(rate float64) bool {
			return len(offered) == 1 && m.pace < 2*rate && 4*m.pace > rate || mayArriveSo(rate)
		}),
		only(rtpClocks, func(rate float64) bool { return isNear(t.reportedRate(s.ssrc), rate, 0.01) }),
		only([]float64{staticClocks[m.payloadType]}, func(rate float64) bool { return m.pace < 2*rate && 4*m.pace > rate }),
		only(rtpClocks, func(rate float64) bool { return keepsPace(rate) && m.hasUsualStep(rate) }),
		only(rtpClocks, func(rate float64) bool { return mayArriveSo(rate) && m.hasUsualStep(rate) }),
	} {
		if rate > 0 {
			return rate
		}
	}
	if byPace > 0 {
		t.Remark("the clock of the stream %s is taken to tick %g times a second, by its pace alone; --clock-rate corrects that", s.name(), byPace)
	}
	return byPace
}

// hasUsualStep reports whether at that rate a packet would last as long as codecs have it.
func (m *rtpMedia) hasUsualStep(rate float64) bool {
	perSecond := rate / float64(m.step)
	if rate == videoClock {
		return m.isVideo || slices.ContainsFunc(frameRates, func(usual float64) bool { return isNear(perSecond, usual, 0.001) })
	}
	return !m.isVideo && slices.ContainsFunc(packetTimes, func(ms float64) bool { return isNear(1000/perSecond, ms, 0.001) })
}

// readings returns each packet's time on the sender's clock, and how often that clock has jumped.
func (m *rtpMedia) readings(rate float64) (readings []sender.Reading, steps int) {
	inTime := func(ticks int64) time.Duration { return time.Duration(float64(ticks) * 1e9 / rate) }
	least := time.Duration(math.MaxInt64) // of receipt less stamp, since the last jump
	for i, p := range m.packets {
		offset := time.Duration(p.at) - inTime(p.ticks)
		if i > 0 && m.jumps(m.packets[i-1], p, inTime, offset < least-slightStep/2) {
			steps, least = steps+1, offset
		}
		least = min(least, offset)
		readings = append(readings, sender.Reading{Boot: steps, Stamp: inTime(p.ticks), Received: p.at})
	}
	return readings, steps
}

// slightStep is the least jump that can be told from jitter.
const slightStep = 60 * time.Millisecond

// jumps reports whether the timestamp has moved by more than the numbers and the time between two packets explain.
func (m *rtpMedia) jumps(before, p rtpPacket, inTime func(int64) time.Duration, isQuickest bool) bool {
	const longestReordering = time.Second // of the pictures of a video
	sent := int64(int16(p.seq - before.seq))
	moved, expected, waited := inTime(p.ticks-before.ticks), inTime(sent*m.step), p.at.Sub(before.at)
	slack := slightStep
	if m.isVideo {
		slack = longestReordering
	}
	goesBack := moved < min(0, expected)-slack
	goesAhead := moved > max(0, expected)+slack && moved-waited > max(slack, min(moved/2, 10*time.Second)) && isQuickest
	return goesBack && (sent > 0 || moved < -time.Minute) || goesAhead
}
