package bridge

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
)

// probeSession starts the session of an OldProbe, by which a listener knows that it is from no old sender.
const probeSession = 0x61736b32

// OldProbe returns an empty datagram of version 1. A receiver of that version knows no
// other, and answers only this, so it is how a caller learns why its hellos go unanswered.
func OldProbe(secret []byte, random uint32) []byte {
	const oldHeader, oldBody = 13, 20
	datagram := be.AppendUint32(be.AppendUint64([]byte{kindOldData}, probeSession<<32|uint64(random)), 0)
	body := make([]byte, oldBody)
	if secret == nil {
		return append(datagram, body...)
	}
	// None of these can fail at these sizes.
	key, _ := hkdf.Key(sha256.New, secret, datagram[:9], "aoilab bridge 1", keySize)
	block, _ := aes.NewCipher(key)
	aead, _ := cipher.NewGCM(block)
	datagram[0] |= 1
	start := [oldHeader]byte(datagram)
	return aead.Seal(datagram, start[1:], body, start[:])
}
