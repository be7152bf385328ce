package mqtt

import (
	"bytes"
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

// scripted answers each version's CONNECT with some bytes. It hangs up on one that it has none for.
func scripted(answers map[Version]string, dialed *[]Version) func(context.Context) (net.Conn, error) {
	return func(context.Context) (net.Conn, error) {
		near, far := net.Pipe()
		go func() {
			defer far.Close()
			var connect []byte
			for buffer := make([]byte, 100); !bytes.Contains(connect, []byte("the-id")); {
				n, err := far.Read(buffer)
				if connect = append(connect, buffer[:n]...); err != nil {
					return
				}
			}
			version := V311
			if bytes.Contains(connect, []byte("MQTT\x05")) {
				version = V5
			}
			*dialed = append(*dialed, version)
			if answer := answers[version]; answer != "" {
				go io.Copy(io.Discard, far) //nolint:errcheck // it ends with the connection
				_, _ = far.Write([]byte(answer))
				time.Sleep(100 * time.Millisecond)
			}
		}()
		return near, nil
	}
}

func TestOnlyARefusalOfVersion5LeadsTo311(t *testing.T) {
	const welcome311 = "\x20\x02\x00\x00"
	for _, c := range []struct {
		name, answer5, answer311 string
		tries                    int
		want                     string // the version, or a part of the error
	}{
		{"a new broker", "\x20\x03\x00\x00\x00", "", 1, "5"},
		{"an old broker", "\x20\x02\x00\x01", welcome311, 2, "3.1.1"},
		{"a refusal in the new form", "\x20\x03\x00\x84\x00", welcome311, 2, "3.1.1"},
		{"a cut connection", "", welcome311, 1, ErrHungUp.Error()},
		{"a reason", "\x20\x09\x00\x8a\x06\x1f\x00\x03bad", welcome311, 1, `banned, "bad"`},
		{"an old broker's reason", "\x20\x02\x00\x01", "\x20\x02\x00\x04", 2, "bad user name or password"},
		{"a web server", "HTTP/1.1 400 Bad Request\r\n\r\n", welcome311, 1, "no MQTT broker"},
	} {
		var dialed []Version
		client, err := Connect(t.Context(), Options{Dial: scripted(map[Version]string{V5: c.answer5, V311: c.answer311}, &dialed), ClientID: "the-id"})
		isRight := err == nil && string(client.Version) == c.want || err != nil && strings.Contains(err.Error(), c.want) && len(c.want) > len(V311)
		if !isRight || len(dialed) != c.tries {
			t.Errorf("%s: after %v: %v", c.name, dialed, err)
		}
	}
}
