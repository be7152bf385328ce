package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// scheme is what the first word of an endpoint stands for.
type scheme struct {
	usualPort                   string
	isMQTT, isSecure, isWrapped bool // in TLS, and in WebSockets
}

var schemes = map[string]scheme{
	"udp":   {},
	"mqtt":  {usualPort: "1883", isMQTT: true},
	"mqtts": {usualPort: "8883", isMQTT: true, isSecure: true},
	"ws":    {usualPort: "80", isMQTT: true, isWrapped: true},
	"wss":   {usualPort: "443", isMQTT: true, isSecure: true, isWrapped: true},
}

// settings are those of a connection to a broker, which follow a question mark.
type settings struct {
	clientID, version, path     string
	authority, certificate, key string // files
}

var settingNames = []string{"client_id", "version", "path", "ca", "cert", "key"}

func (s *settings) place(name string) *string {
	return []*string{&s.clientID, &s.version, &s.path, &s.authority, &s.certificate, &s.key}[slices.Index(settingNames, name)]
}

// usualPath is where brokers serve WebSockets.
const usualPath = "mqtt"

// Parse reads an endpoint, which a flag gives.
func Parse(flag, text string) (*Endpoint, error) {
	if text == "-" {
		return &Endpoint{Scheme: text}, nil
	}
	e, err := parseURL(text)
	if err == nil && e.IsMQTT() {
		err = e.prepareBroker()
	}
	if err != nil {
		return nil, spec.Errorf(spec.Place{File: flag}, "%v", err)
	}
	return e, nil
}

func parseURL(text string) (*Endpoint, error) {
	name, rest, _ := strings.Cut(text, "://")
	e := &Endpoint{Scheme: strings.ToLower(name), replies: &replies{}}
	kind, isKnown := schemes[e.Scheme]
	if !isKnown {
		return nil, errors.New("an endpoint is udp://HOST:PORT, mqtt://HOST:PORT/FILTER, the same with mqtts, ws or wss, or - for lines on a standard stream")
	}
	if kind.isMQTT {
		var err error
		if rest, err = e.settings.cutFrom(rest); err != nil {
			return nil, err
		}
	}
	address, topic, _ := strings.Cut(rest, "/")
	if at := strings.LastIndex(address, "@"); at >= 0 {
		if strings.Contains(address[:at], ":") {
			return nil, errors.New("other users can see a command line, so put the password in $" + PasswordVariable)
		}
		e.user, address = decode(address[:at]), address[at+1:]
	}
	if first, filter, _ := strings.Cut(topic, "/"); kind.isWrapped && e.settings.path == "" && first == usualPath {
		topic = filter
	}
	e.topic = decode(topic)
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), kind.usualPort
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil || !kind.isMQTT && e.topic != "" {
		return nil, fmt.Errorf("%s needs a host and a port up to 65535, as in %s://127.0.0.1:%s", usertext.Quote(text), e.Scheme, cmp.Or(kind.usualPort, "9000"))
	}
	e.address = net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port)
	return e, nil
}

// query matches the settings at the end of an endpoint. Any other question mark belongs to the topic.
var query = regexp.MustCompile(`\?((?i:client[-_]?id|version|path|ca|cert|key)\w*=.*)$`)

// cutFrom takes the settings off an endpoint, and returns the rest.
func (s *settings) cutFrom(text string) (string, error) {
	match := query.FindStringSubmatch(text)
	if match == nil {
		return text, nil
	}
	for pair := range strings.SplitSeq(match[1], "&") {
		name, value, _ := strings.Cut(pair, "=")
		switch {
		case !slices.Contains(settingNames, name):
			return "", fmt.Errorf("%s is no setting of a broker; %s", usertext.Quote(name), spec.Suggest(name, settingNames))
		case value == "":
			return "", fmt.Errorf("the setting %s needs a value, as in ?%[1]s=VALUE", name)
		}
		*s.place(name) = decode(value)
	}
	return strings.TrimSuffix(text, match[0]), nil
}

var escapes = regexp.MustCompile(`%[[:xdigit:]]{2}`)

// decode undoes escapes such as %23. Nobody escapes a letter or a digit, so a topic such as load%50 stays.
func decode(text string) string {
	decoded := escapes.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[1:], 16, 8) // it has two digits
		if c := rune(code); c < utf8.RuneSelf && (unicode.IsLetter(c) || unicode.IsDigit(c) || unicode.IsControl(c)) {
			return escape
		}
		return string([]byte{byte(code)})
	})
	if !utf8.ValidString(decoded) {
		return text
	}
	return decoded
}

// prepareBroker checks the filter and the settings, and reads the certificates.
func (e *Endpoint) prepareBroker() (err error) {
	s, kind := e.settings, schemes[e.Scheme]
	levels := strings.Split(e.topic, "/")
	for i, level := range levels {
		isWildcard := level == "+" || level == "#" && i == len(levels)-1
		if !isWildcard && strings.ContainsAny(level, "+#") {
			return fmt.Errorf("%s is no topic filter: + stands for one whole level, and # for all the last ones, as in a/+/b/#", usertext.Quote(e.topic))
		}
	}
	switch {
	case !slices.Contains([]mqtt.Version{"", mqtt.V5, mqtt.V311}, mqtt.Version(s.version)):
		return fmt.Errorf("the version is %s or %s", mqtt.V5, mqtt.V311)
	case s.path != "" && !kind.isWrapped:
		return errors.New("path is for WebSockets, so begin with ws:// or wss://")
	case s.authority+s.certificate+s.key != "" && !kind.isSecure:
		return errors.New("ca, cert and key are for TLS, so begin with mqtts:// or wss://")
	case kind.isSecure:
		e.tls, err = s.readCertificates()
	}
	return err
}
