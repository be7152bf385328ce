package carry

import (
	"hash/maphash"

	"github.com/aoilab/aoilab/internal/network/bridge"
)

var seed = maphash.MakeSeed()

// lastSeen remembers a hash of each key's last message.
type lastSeen struct{ hashes map[string]uint64 }

// repeats notes a message, and reports whether it is the same as its key's last.
func (l *lastSeen) repeats(key string, data []byte) bool {
	if l.hashes == nil || len(l.hashes) > 2*bridge.MaxKeys {
		l.hashes = map[string]uint64{}
	}
	last, hash := l.hashes[key], maphash.Bytes(seed, data)
	l.hashes[key] = hash
	return last == hash
}
