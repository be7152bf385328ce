package pcap

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

// Limits on the packets that wait for their other fragments.
const (
	mostWaiting, mostFragments = 1024, 256
	longestWait                = 30 * time.Second
)

// ipPacket is the payload of an IP packet, or a fragment of that.
type ipPacket struct {
	fragmentKey

	at      time.Time
	payload []byte // as far as it was captured
	// offset and length place a fragment, and more says that it is not the last.
	offset, length int
	more           bool
}

type fragmentKey struct {
	from, to netip.Addr
	protocol layers.IPProtocol
	id       uint32
}

// reassembly joins fragments. A packet arrives with the last of them, and not at all if one is missing.
type reassembly struct {
	waiting map[fragmentKey][]ipPacket
	order   []fragmentKey
	// sawLater is set once a fragment other than a first has been captured. A filter on ports passes none.
	sawLater bool
}

// add calls whole for each packet that is complete, or as complete as this capture will have it.
func (r *reassembly) add(p ipPacket, whole func(*ipPacket)) {
	for len(r.order) > 0 && r.isOverdue(r.waiting[r.order[0]], p.at) {
		r.giveUp(whole)
	}
	if p.offset == 0 && !p.more {
		whole(&p)
		return
	}
	if r.waiting == nil {
		r.waiting = map[fragmentKey][]ipPacket{}
	}
	r.sawLater = r.sawLater || p.offset > 0
	parts, known := r.waiting[p.fragmentKey]
	if !known {
		r.order = append(r.order, p.fragmentKey)
	}
	place, isCopy := slices.BinarySearchFunc(parts, p, func(a, b ipPacket) int { return cmp.Compare(a.offset, b.offset) })
	if isCopy || len(parts) == mostFragments {
		return
	}
	p.payload = bytes.Clone(p.payload)
	parts = slices.Insert(parts, place, p)
	r.waiting[p.fragmentKey] = parts
	if payload, complete := join(parts); complete {
		delete(r.waiting, p.fragmentKey)
		p.payload = payload
		whole(&p)
	}
}

func (r *reassembly) isOverdue(parts []ipPacket, now time.Time) bool {
	wait := longestWait
	if !r.sawLater {
		wait = 10 * time.Millisecond
	}
	return len(parts) == 0 || len(r.order) > mostWaiting || now.Sub(parts[0].at) > wait
}

// giveUp ends the wait of the oldest packet.
func (r *reassembly) giveUp(whole func(*ipPacket)) {
	if parts := r.waiting[r.order[0]]; len(parts) > 0 && !r.sawLater {
		whole(&parts[0])
	}
	delete(r.waiting, r.order[0])
	r.order = r.order[1:]
}

func (r *reassembly) finish(whole func(*ipPacket)) {
	for len(r.order) > 0 {
		r.giveUp(whole)
	}
}

// join returns the payload up to the first byte that the capture has left out.
func join(parts []ipPacket) (payload []byte, complete bool) {
	end := 0
	for _, part := range parts {
		if part.offset != end {
			return nil, false
		}
		end += part.length
	}
	if parts[len(parts)-1].more {
		return nil, false
	}
	for _, part := range parts {
		if part.offset == len(payload) {
			payload = append(payload, part.payload...)
		}
	}
	return payload, true
}
