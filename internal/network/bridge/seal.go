package bridge

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"sync"

	"github.com/flynn/noise"
	"golang.org/x/crypto/argon2"
)

const keySize, tagSize = 32, 16

var suite = noise.NewCipherSuite(noise.DH25519, noise.CipherChaChaPoly, noise.HashSHA256)

// stretched remembers the last secret, since a program may open many ends with it.
var stretched struct {
	sync.Mutex

	secret, key []byte
}

// Stretch makes the key of a secret, or nil of none. Unless the secret is 32 bytes in hexadecimal, a
// person may have chosen it, so each guess is made dear: Argon2id with two passes over 19 MiB.
func Stretch(secret []byte) []byte {
	const passes, kibibytes = 2, 19 << 10
	if secret == nil {
		return nil
	}
	if key, err := hex.DecodeString(string(secret)); err == nil && len(key) == keySize {
		return key
	}
	stretched.Lock()
	defer stretched.Unlock()
	if stretched.key == nil || !bytes.Equal(stretched.secret, secret) {
		stretched.secret = bytes.Clone(secret)
		stretched.key = argon2.IDKey(secret, []byte("aoilab bridge 2"), passes, kibibytes, 1, keySize)
	}
	return stretched.key
}

// seal is one handshake's result. Without a key its ciphers are nil.
type seal struct {
	session        uint32 // 24 bits, which the listener has chosen
	writer, reader noise.Cipher
}

// header is the start of a datagram of a session. Only the low bits of its number and its time are sent.
type header struct {
	// isHungry tells that its sender has more to send than the path takes.
	isHungry bool
	// spacing is the code of the least time between reports that the sender asks for.
	spacing byte
	session uint32
	number  uint16
	micros  uint32
}

const (
	headerSize  = 10
	hungryBit   = 0x40
	spacingMask = 0x3f
)

var be = binary.BigEndian

func (h header) append(to []byte) []byte {
	first := h.spacing
	if h.isHungry {
		first |= hungryBit
	}
	to = be.AppendUint32(to, uint32(first)<<24|h.session)
	return be.AppendUint32(be.AppendUint16(to, h.number), h.micros)
}

func readHeader(datagram []byte) header {
	return header{
		isHungry: datagram[0]&hungryBit != 0, spacing: datagram[0] & spacingMask,
		session: be.Uint32(datagram) & (1<<24 - 1), number: be.Uint16(datagram[4:]), micros: be.Uint32(datagram[6:]),
	}
}

// nearest returns the number with those low bits that lies nearest to the expected one.
func nearest(low uint16, expected uint64) (number uint64, ok bool) {
	full := int64(expected) + int64(int16(low-uint16(expected)))
	return uint64(full), full >= 0
}

func (s *seal) overhead() int {
	if s.writer == nil {
		return headerSize
	}
	return headerSize + tagSize
}

func (s *seal) close(h header, number uint64, body []byte) []byte {
	datagram := h.append(make([]byte, 0, s.overhead()+len(body)))
	if s.writer == nil {
		return append(datagram, body...)
	}
	return s.writer.Encrypt(datagram, number, datagram, body)
}

func (s *seal) open(datagram []byte, number uint64) (body []byte, ok bool) {
	if s.reader == nil {
		return datagram[headerSize:], true
	}
	body, err := s.reader.Decrypt(nil, number, datagram[:headerSize], datagram[headerSize:])
	return body, err == nil
}
