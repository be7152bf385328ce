// Package fresh carries keyed values over a slow or lossy path, as fresh as the
// path allows, with no knowledge of it.
//
// A [Sender] holds only the newest value of each key. Where the path has room, it sends
// each value at once. Otherwise it sends the keys that are stalest at the receiver first,
// and paces itself so that nothing waits in the network. The last value of a key always
// arrives in the end, and a [Receiver] never hands on an older value after a newer one.
// Either end may restart, and the sender may change its address. No order depends on a wall clock.
//
// [Dial] and [Listen] open UDP sockets. [NewSender] and [NewReceiver] run over any
// [net.PacketConn], such as the pipe of package emulate.
//
// # Limits
//
// A key has at most 1,024 bytes and a value 8 MiB. A sender holds 100,000 keys, 10,000
// events that wait, and 64 MiB of each. It forgets a confirmed value after ten minutes,
// or sooner to make room. A receiver serves 4,096 senders.
//
// # Security
//
// With [Options.Secret], each session begins with a handshake of the Noise protocol, so
// a recorded datagram is worthless later. Without the secret, a stranger gets no answer.
package fresh
