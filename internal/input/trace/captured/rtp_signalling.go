package captured

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
)

// signalling is what SDP and RTCP say about the streams of RTP.
type signalling struct {
	// offered are the clock rates that SDP has given each payload type.
	offered  map[uint8][]float64
	reports  map[uint32]*senderReports
	goodbyes map[uint32]bool
}

// senderReports follows a sender's clock beside its wall clock.
type senderReports struct {
	first, last uint64 // in NTP's format
	stamp       uint32 // of the last
	ticks       int64
}

func newSignalling() signalling {
	return signalling{map[uint8][]float64{}, map[uint32]*senderReports{}, map[uint32]bool{}}
}

var rtpMap = regexp.MustCompile(`a=rtpmap:(\d{1,3}) [\w.-]+/(\d{3,7})`)

// readSDP finds the formats in a message of SIP or RTSP.
func (s *signalling) readSDP(text []byte) {
	const mostOffers = 16
	if !bytes.Contains(text, []byte("a=rtpmap:")) {
		return
	}
	for _, match := range rtpMap.FindAllSubmatch(text, -1) {
		number, _ := strconv.Atoi(string(match[1])) // they are a few digits
		rate, _ := strconv.ParseFloat(string(match[2]), 64)
		if known := s.offered[uint8(number)]; rate > 0 && len(known) < mostOffers && !slices.Contains(known, rate) {
			s.offered[uint8(number)] = append(known, rate)
		}
	}
}

func (s *signalling) readRTCP(compound []byte) {
	const senderReport, goodbye, reportSize = 200, 203, 20
	for len(compound) >= 8 && compound[0]>>6 == 2 {
		size := 4 * (1 + int(binary.BigEndian.Uint16(compound[2:])))
		if size > len(compound) {
			return
		}
		switch ssrc := binary.BigEndian.Uint32(compound[4:]); {
		case compound[1] == goodbye:
			s.goodbyes[ssrc] = true
		case compound[1] == senderReport && size >= reportSize:
			s.report(ssrc, binary.BigEndian.Uint64(compound[8:]), binary.BigEndian.Uint32(compound[16:]))
		}
		compound = compound[size:]
	}
}

func (s *signalling) report(ssrc uint32, wall uint64, stamp uint32) {
	r := s.reports[ssrc]
	if r == nil {
		r = &senderReports{first: wall, stamp: stamp}
		s.reports[ssrc] = r
	}
	r.ticks += int64(int32(stamp - r.stamp))
	r.last, r.stamp = wall, stamp
}

// reportedRate returns the ticks a second between a sender's first and last report, or 0.
func (s *signalling) reportedRate(ssrc uint32) float64 {
	r := s.reports[ssrc]
	if r == nil || r.last <= r.first {
		return 0
	}
	return float64(r.ticks) / (float64(r.last-r.first) / (1 << 32))
}
