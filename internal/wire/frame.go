package wire

// FrameHeaderSize is the size of a Frame or a FrameBack without its IP packet.
// It is short, since a real network carries it with every acknowledgement of a transport.
const FrameHeaderSize = headerSize + 2 + 8 + 8

// IsFrame reports whether datagrams of this kind carry an IP packet of a transport. Of
// a Packet they have Source, which is the source process, Sent, the time in the channel and Payload.
func (k Kind) IsFrame() bool { return k == Frame || k == FrameBack }

func (p *Packet) appendFrame(b []byte) []byte {
	b = appendInstant(order.AppendUint16(b, uint16(p.Source)), p.Sent)
	return append(appendInstant(b, p.Due-p.Entered), p.Payload...)
}

func (p *Packet) decodeFrame(h Header, b []byte) error {
	if len(b) < FrameHeaderSize {
		return ErrMalformed
	}
	sent, held := instant(b[12:]), instant(b[20:])
	if !plausible(sent, held) {
		return ErrMalformed
	}
	*p = Packet{Header: h, Source: uint32(order.Uint16(b[10:])), Sent: sent, Entered: sent, Due: sent + held, Payload: b[FrameHeaderSize:]}
	return nil
}
