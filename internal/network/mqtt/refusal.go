package mqtt

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/usertext"
)

// The reason codes of version 5 that decide something here.
const (
	firstFailure       = 0x80
	brokersRule        = 0x83
	unsupportedVersion = 0x84
	badClientID        = 0x85
	badLogin           = 0x86
	notAuthorized      = 0x87
	unavailable        = 0x88
	busy               = 0x89
	shuttingDown       = 0x8b
	badTopic           = 0x90
	tooLarge           = 0x95
	overQuota          = 0x97
	connectsTooOften   = 0x9f
)

// reasons has the names that section 2.4 of the standard gives to the failures.
var reasons = map[byte]string{
	0x80: "no reason is given", 0x81: "malformed packet", 0x82: "protocol error", 0x83: "a rule of this broker",
	0x84: "unsupported protocol version", 0x85: "the client id is not valid", 0x86: "bad user name or password", 0x87: "not authorized",
	0x88: "server unavailable", 0x89: "server busy", 0x8a: "banned", 0x8b: "server shutting down", 0x8c: "bad authentication method",
	0x8d: "keep-alive timeout", 0x8e: "another client with the same id took over", 0x8f: "the topic filter is not valid",
	0x90: "the topic name is not valid", 0x91: "packet identifier in use", 0x93: "receive maximum exceeded", 0x94: "the topic alias is not valid",
	0x95: "packet too large", 0x96: "message rate too high", 0x97: "quota exceeded", 0x98: "administrative action",
	0x99: "the payload's format is not valid", 0x9a: "retain is not supported", 0x9b: "that QoS is not supported", 0x9c: "use another server",
	0x9d: "server moved", 0x9e: "shared subscriptions are not supported", 0x9f: "connection rate exceeded", 0xa0: "maximum connect time",
	0xa1: "subscription identifiers are not supported", 0xa2: "wildcard subscriptions are not supported",
}

// codesOf311 maps the return codes with which 3.1.1 refuses a connection to those of version 5.
var codesOf311 = map[byte]byte{1: unsupportedVersion, 2: badClientID, 3: unavailable, 4: badLogin, 5: notAuthorized}

// Refusal is a broker's no.
type Refusal struct {
	Code byte   // as version 5 has it
	Text string // the broker's own words, if any
}

func (r *Refusal) Error() string { return "the broker refuses: " + r.reason() }

// Reason is the name of its code.
func (r *Refusal) Reason() string {
	return cmp.Or(reasons[r.Code], fmt.Sprintf("the code %#x", r.Code))
}

func (r *Refusal) reason() string {
	reason := r.Reason()
	if r.Text != "" {
		reason += ", " + usertext.Quote(r.Text)
	}
	return reason
}

// IsPassing reports whether a later try may succeed with nothing changed.
func (r *Refusal) IsPassing() bool {
	switch r.Code {
	case unavailable, busy, shuttingDown, overQuota, connectsTooOften:
		return true
	}
	return false
}

// IsAboutLogin reports whether the user or the password may be at fault.
func (r *Refusal) IsAboutLogin() bool { return r.Code == badLogin || r.Code == notAuthorized }

// IsTopic reports whether a message can have that topic. Over any other, a broker may end the connection.
func IsTopic(topic string) bool {
	isBanned := func(r rune) bool {
		return r == '#' || r == '+' || unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
	}
	return topic != "" && len(topic) <= math.MaxUint16 && utf8.ValidString(topic) && !strings.ContainsFunc(topic, isBanned)
}
