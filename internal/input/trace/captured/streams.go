package captured

import (
	"net/netip"
	"sort"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/reassembly"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/timing"
)

// piece is the next bytes of one direction of a connection. They arrive when TCP
// can hand them over: with their segment and all before it.
type piece struct {
	data []byte
	at   timing.Instant
	// backward is set for the direction opposite to that of the connection's first segment.
	backward bool
	afterGap bool // the capture lacks bytes before it
}

// streams puts the segments of TCP connections in order.
type streams struct {
	assembler *reassembly.Assembler
	segment   *pcap.Datagram
	// open returns what reads the connection that a segment is the first of.
	open func(first *pcap.Datagram) func(piece)
}

// The pages of 1900 bytes that may wait behind a gap, in one connection and in all.
const mostPages, mostPagesInAll = 2048, 65536

func newStreams(open func(first *pcap.Datagram) func(piece)) *streams {
	s := &streams{open: open}
	s.assembler = reassembly.NewAssembler(reassembly.NewStreamPool(s))
	s.assembler.MaxBufferedPagesPerConnection, s.assembler.MaxBufferedPagesTotal = mostPages, mostPagesInAll
	return s
}

func (s *streams) add(d *pcap.Datagram) {
	s.segment = d
	s.assembler.AssembleWithContext(gopacket.NewFlow(layers.EndpointIPv6, d.From.Addr().AsSlice(), d.To.Addr().AsSlice()), d.TCP, capturedAt(d.At))
}

func (s *streams) flush() { s.assembler.FlushAll() }

type capturedAt time.Time

func (c capturedAt) GetCaptureInfo() gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: time.Time(c)}
}

// New implements reassembly.StreamFactory.
func (s *streams) New(_, _ gopacket.Flow, _ *layers.TCP, _ reassembly.AssemblerContext) reassembly.Stream {
	return &connection{read: s.open(s.segment)}
}

type connection struct {
	read   func(piece)
	latest [2]timing.Instant // by direction
}

func (c *connection) Accept(_ *layers.TCP, _ gopacket.CaptureInfo, _ reassembly.TCPFlowDirection, _ reassembly.Sequence, start *bool, _ reassembly.AssemblerContext) bool {
	*start = true // the capture may have begun in the middle
	return true
}

func (c *connection) ReassemblyComplete(reassembly.AssemblerContext) bool { return true }

// ReassembledSG hands on the bytes of each segment with their own time.
func (c *connection) ReassembledSG(sg reassembly.ScatterGather, _ reassembly.AssemblerContext) {
	direction, _, _, skipped := sg.Info()
	p := piece{backward: direction == reassembly.TCPDirServerToClient, afterGap: skipped > 0}
	latest := &c.latest[0]
	if p.backward {
		latest = &c.latest[1]
	}
	length, _ := sg.Lengths()
	if length == 0 {
		return
	}
	data := sg.Fetch(length)
	for start := 0; start < length; {
		captured := sg.CaptureInfo(start).Timestamp
		size := 1 + sort.Search(length-start-1, func(i int) bool { return sg.CaptureInfo(start + 1 + i).Timestamp.After(captured) })
		*latest = max(*latest, timing.Instant(captured.UnixNano()))
		p.data, p.at = data[start:start+size], *latest
		c.read(p)
		start, p.afterGap = start+size, false
	}
}

// path is one direction between two ports.
type path struct{ from, to netip.AddrPort }

// framed gathers a protocol whose frames can be recognized, over UDP or TCP. Once a
// path has begun a packet with a frame, all that follows on it belongs to the protocol.
type framed struct {
	starts func(data []byte) bool
	read   func(on path, p piece)

	paths   map[path]bool
	streams *streams
}

func newFramed(starts func([]byte) bool, read func(path, piece)) *framed {
	f := &framed{starts: starts, read: read, paths: map[path]bool{}}
	f.streams = newStreams(func(first *pcap.Datagram) func(piece) {
		forward, backward := path{first.From, first.To}, path{first.To, first.From}
		return func(p piece) {
			if p.backward {
				read(backward, p)
			} else {
				read(forward, p)
			}
		}
	})
	return f
}

func (f *framed) offer(d *pcap.Datagram) (taken bool) {
	on := path{d.From, d.To}
	if d.ICMP || !f.paths[on] && !f.starts(d.Data) {
		return false
	}
	f.paths[on] = true
	if isUDP(d) {
		f.read(on, piece{data: d.Data, at: instantOf(d), afterGap: f.starts(d.Data)})
	} else {
		f.streams.add(d)
	}
	return true
}
