package endpoint

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/gorilla/websocket"
)

// patience is how long a broker may take for one answer.
const patience = 10 * time.Second

// readCertificates takes the key from the certificate's file, unless it has its own.
func (s settings) readCertificates() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.authority != "" {
		text, err := os.ReadFile(s.authority)
		if err != nil {
			return nil, fmt.Errorf("ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("ca: %s holds no certificate in PEM", s.authority)
		}
	}
	if s.certificate == "" && s.key != "" {
		return nil, errors.New("key needs its certificate, as cert=FILE")
	}
	if s.certificate != "" {
		pair, err := tls.LoadX509KeyPair(s.certificate, cmp.Or(s.key, s.certificate))
		if err != nil {
			return nil, fmt.Errorf("cert and key: %w; both are files in PEM, and the key has no password", err)
		}
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return config, nil
}

// dial opens the connection that MQTT runs over.
func (e *Endpoint) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: patience}
	switch kind := schemes[e.Scheme]; {
	case kind.isWrapped:
		return e.dialWebSocket(ctx)
	case kind.isSecure:
		return (&tls.Dialer{NetDialer: dialer, Config: e.tls}).DialContext(ctx, "tcp", e.address)
	}
	return dialer.DialContext(ctx, "tcp", e.address)
}

func (e *Endpoint) dialWebSocket(ctx context.Context) (net.Conn, error) {
	type outcome struct {
		conn net.Conn
		err  error
	}
	path := "/" + strings.TrimPrefix(cmp.Or(e.settings.path, usualPath), "/")
	dialed := make(chan outcome)
	go func() { // the library's dial cannot be interrupted
		conn, err := paho.NewWebsocket(e.Scheme+"://"+e.address+path, e.tls, patience, nil, nil)
		select {
		case dialed <- outcome{conn, err}:
		case <-ctx.Done():
			if err == nil {
				conn.Close()
			}
		}
	}()
	select {
	case o := <-dialed:
		if errors.Is(o.err, websocket.ErrBadHandshake) {
			return nil, fmt.Errorf("%w at the path %s; ?path= names another", o.err, path)
		}
		return o.conn, o.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// isAboutTLS reports whether one end has refused the other's certificate, or does not speak TLS.
func isAboutTLS(err error) bool {
	_, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, isPlain := errors.AsType[tls.RecordHeaderError](err)
	remote, ok := errors.AsType[*net.OpError](err)
	return isUntrusted || isPlain || ok && remote.Op == "remote error"
}
