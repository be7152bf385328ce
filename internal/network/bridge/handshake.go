package bridge

import (
	"bytes"
	"io"

	"github.com/flynn/noise"
)

// Version is that of the protocol.
const Version = 2

// The first byte of a datagram outside a session. In every version it is followed by the version.
const (
	kindHello, kindWelcome, kindVersion = 0xb0, 0xb1, 0xb2
	// Version 1 had no handshake, and no version. Its kinds have a further bit if they are sealed.
	kindOldData, kindOldAck = 0xa4, 0xa6
	firstKind               = 0x80
)

// The handshake's datagrams start with the kind, the version, whether there is a key, and the hello's random tag.
const (
	prologueSize = 7
	greetingSize = 28
	// A hello and a welcome have one size, so no answer to a stranger is larger than its cause.
	openSize, sealedSize = prologueSize + greetingSize, prologueSize + keySize + greetingSize + tagSize
)

// greeting is what each end tells in the handshake.
type greeting struct {
	id ID
	// next is the number of its next datagram.
	next uint64
	// Only a welcome has these. The epoch stays the same for as long as the listener remembers the caller.
	epoch   uint64
	session uint32
}

func (g greeting) bytes() []byte {
	b := be.AppendUint64(be.AppendUint64(nil, uint64(g.id)), g.next)
	return be.AppendUint32(be.AppendUint64(b, g.epoch), g.session)
}

func readGreeting(b []byte) greeting {
	return greeting{ID(be.Uint64(b)), be.Uint64(b[8:]), be.Uint64(b[16:]), be.Uint32(b[24:]) & (1<<24 - 1)}
}

// hello is a caller's first datagram, which it repeats until it is welcomed.
type hello struct {
	datagram []byte
	key      []byte
	greeting greeting
	seed     [keySize]byte // of its ephemeral key
}

func draw(random io.Reader, into []byte) {
	if _, err := io.ReadFull(random, into); err != nil {
		panic(err) // the system's source never fails
	}
}

func drawNumber(random io.Reader) uint64 {
	var b [8]byte
	draw(random, b[:])
	return be.Uint64(b[:]) | 1
}

// startNoise begins the pattern NNpsk0: both ends know the key, and add an ephemeral one each.
func startNoise(key, prologue []byte, random io.Reader, isCaller bool) *noise.HandshakeState {
	state, err := noise.NewHandshakeState(noise.Config{
		CipherSuite: suite, Pattern: noise.HandshakeNN, PresharedKey: key, Prologue: prologue, Random: random, Initiator: isCaller,
	})
	if err != nil {
		panic(err) // Stretch gives every key its size
	}
	return state
}

func newHello(c *Config, g greeting) *hello {
	h := &hello{key: c.Key, greeting: g, datagram: []byte{kindHello, Version, 0, 0, 0, 0, 0}}
	draw(c.Random, h.datagram[3:])
	if c.Key == nil {
		h.datagram = append(h.datagram, g.bytes()...)
		return h
	}
	h.datagram[2] = 1
	draw(c.Random, h.seed[:])
	_, h.datagram = h.begin()
	return h
}

// begin writes the hello anew for each welcome, so that a forged one spoils nothing.
func (h *hello) begin() (*noise.HandshakeState, []byte) {
	prologue := h.datagram[:prologueSize:prologueSize]
	state := startNoise(h.key, prologue, bytes.NewReader(h.seed[:]), true)
	datagram, _, _, _ := state.WriteMessage(prologue, h.greeting.bytes()) // it is this end's turn, and the message is short
	return state, datagram
}

// accept reads the answer to the hello.
func (h *hello) accept(welcome []byte) (g greeting, s seal, ok bool) {
	if len(welcome) != len(h.datagram) || !bytes.Equal(welcome[1:prologueSize], h.datagram[1:prologueSize]) {
		return g, s, false
	}
	body := welcome[prologueSize:]
	if h.key != nil {
		state, _ := h.begin()
		opened, forth, back, err := state.ReadMessage(nil, body)
		if err != nil {
			return g, s, false
		}
		body, s.writer, s.reader = opened, forth.Cipher(), back.Cipher()
	}
	g = readGreeting(body)
	s.session = g.session
	return g, s, true
}

// visit is a hello that a listener has read.
type visit struct {
	greeting

	prologue []byte
	state    *noise.HandshakeState
}

// readHello returns why it refuses a hello that has the size of one.
func readHello(c *Config, datagram []byte) (v visit, refusal NoticeKind, ok bool) {
	hasKey := len(datagram) == sealedSize
	body := datagram[prologueSize:]
	v.prologue = bytes.Clone(datagram[:prologueSize])
	switch {
	case hasKey && c.Key == nil:
		return v, HasKey, false
	case !hasKey && c.Key != nil:
		return v, LacksKey, false
	case hasKey:
		var err error
		v.state = startNoise(c.Key, v.prologue, c.Random, false)
		if body, _, _, err = v.state.ReadMessage(nil, body); err != nil {
			return v, WrongKey, false
		}
	}
	v.greeting = readGreeting(body)
	return v, 0, v.id != Everyone
}

func (v visit) welcome(g greeting) (datagram []byte, s seal, ok bool) {
	datagram, s.session = append([]byte{kindWelcome}, v.prologue[1:]...), g.session
	if v.state == nil {
		return append(datagram, g.bytes()...), s, true
	}
	datagram, forth, back, err := v.state.WriteMessage(datagram, g.bytes())
	if err != nil { // the caller's ephemeral key is a weak one
		return nil, s, false
	}
	s.writer, s.reader = back.Cipher(), forth.Cipher()
	return datagram, s, true
}
