package fresh

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"

	"github.com/aoilab/aoilab/internal/network/bridge"
)

// Options are those of either end. The zero value works on loopback.
type Options struct {
	// Secret is shared by both ends, and has at least 16 bytes. Random ones are best, but it is stretched, so a passphrase will do.
	Secret []byte
	// Insecure allows an address off loopback without a secret.
	Insecure bool
	// Weight says how much a key's age counts, against the usual 1. The sender calls it when a key is new.
	Weight func(key string) float64
	// MaxRate limits what the end sends, in bits a second with the headers of IP and UDP. 0 is no limit.
	MaxRate float64
}

// The errors of Publish and PublishEvent.
var (
	ErrTooLarge = bridge.ErrTooLarge
	ErrFull     = bridge.ErrFull
)

// ErrNeedsSecret is returned for an address off loopback, unless there is a secret or Insecure is set.
var ErrNeedsSecret = errors.New("off loopback, anyone could read and forge the values, so it needs a secret")

// config checks the options for an address.
func (o Options) config(addr net.Addr) (bridge.Config, error) {
	udp, isUDP := addr.(*net.UDPAddr)
	switch {
	case o.Secret != nil && len(o.Secret) < bridge.MinSecret:
		return bridge.Config{}, fmt.Errorf("the secret has %d bytes, and needs at least %d", len(o.Secret), bridge.MinSecret)
	case o.Secret == nil && !o.Insecure && isUDP && !udp.IP.IsLoopback():
		return bridge.Config{}, fmt.Errorf("%v: %w", addr, ErrNeedsSecret)
	case !(o.MaxRate >= 0):
		return bridge.Config{}, fmt.Errorf("the MaxRate is %v, and must not be negative", o.MaxRate)
	}
	return bridge.Config{Key: bridge.Stretch(o.Secret), Random: rand.Reader, Weight: o.weight, MaxRate: o.MaxRate / 8}, nil
}

func (o Options) weight(key string) float64 {
	if o.Weight != nil {
		if w := o.Weight(key); w > 0 && w < 1e12 {
			return w
		}
	}
	return 1
}
