package pcap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

// MaxFrame limits a captured frame, and maxBlock any block of a pcapng file.
const (
	MaxFrame = 1 << 19
	maxBlock = 16 << 20
)

// Datagram is a captured UDP datagram, TCP segment or ICMP message.
type Datagram struct {
	At       time.Time
	From, To netip.AddrPort // the ports of ICMP are 0
	// Data is the payload of UDP and TCP, and the whole message of ICMP.
	Data []byte
	TCP  *layers.TCP // set for a segment
	ICMP bool
}

// Totals say what a capture held.
type Totals struct {
	Form   string // pcap or pcapng
	Frames int
	Cut    bool // the file ends inside a frame
	// Foreign counts the frames of a link type that cannot be read.
	Foreign int
	// First and Last are the times of the earliest and the latest frame.
	First, Last time.Time
}

const sectionHeader = 0x0a0d0d0a

// Form names the capture format that a file starts with, or is empty.
func Form(head []byte) string {
	if len(head) < 4 {
		return ""
	}
	switch binary.BigEndian.Uint32(head) {
	case 0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1:
		return "pcap"
	case sectionHeader:
		return "pcapng"
	}
	return ""
}

// source gives a capture's frames with their link type.
type source func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

func open(r *bufio.Reader, form string) (source, error) {
	if form == "pcap" {
		pcap, err := pcapgo.NewReader(r)
		if err != nil {
			return nil, err
		}
		pcap.SetSnaplen(MaxFrame)
		return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			frame, info, err := pcap.ZeroCopyReadPacketData()
			return frame, info, pcap.LinkType(), err
		}, nil
	}
	guard := &blockGuard{r: r}
	ng, err := pcapgo.NewNgReader(guard, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, err
	}
	return func() (frame []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
		if frame, info, err = ng.ReadPacketData(); err == nil {
			link, _ = info.AncillaryData[0].(layers.LinkType)
			if !guard.at.IsZero() {
				info.Timestamp = guard.at
			}
		}
		return frame, info, link, err
	}, nil
}

// Scan calls visit with every UDP, TCP and ICMP packet of a pcap or pcapng stream. visit must not keep it.
func Scan(r *bufio.Reader, visit func(*Datagram) error) (totals Totals, err error) {
	defer func() {
		if damage := recover(); damage != nil { // gopacket trusts some of a file's numbers
			err = fmt.Errorf("the capture is damaged after frame %d", totals.Frames)
		}
	}()
	head, _ := r.Peek(4)
	totals.Form = Form(head)
	next, err := open(r, totals.Form)
	if err != nil {
		return totals, fmt.Errorf("the capture's header is damaged or cut short: %w", err)
	}
	var f frames
	var d Datagram
	var foreign layers.LinkType
	var fragments reassembly
	var failure error
	whole := func(p *ipPacket) {
		if failure == nil && f.datagram(p, &d) {
			failure = visit(&d)
		}
	}
	for failure == nil {
		frame, info, link, err := next()
		if totals.Cut = errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, errCut); totals.Cut || errors.Is(err, io.EOF) {
			if totals.Foreign > 0 && totals.Foreign == totals.Frames {
				return totals, fmt.Errorf("its frames have the link type %v; Ethernet, loopback, Linux cooked and raw IP can be read", foreign)
			}
			fragments.finish(whole)
			break
		} else if err != nil {
			return totals, fmt.Errorf("the capture is damaged after frame %d: %w", totals.Frames, err)
		}
		totals.count(info.Timestamp)
		packet, known := f.network(link, frame)
		if !known {
			totals.Foreign, foreign = totals.Foreign+1, link
		}
		if p := (ipPacket{at: info.Timestamp}); f.ip(packet, &p) {
			fragments.add(p, whole)
		}
	}
	return totals, failure
}

func (t *Totals) count(at time.Time) {
	if t.Frames == 0 || at.Before(t.First) {
		t.First = at
	}
	if t.Frames == 0 || at.After(t.Last) {
		t.Last = at
	}
	t.Frames++
}
