// Package influxtest starts real database servers for tests and benchmarks, on
// loopback and with their usage reporting off.
package influxtest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"github.com/influxdata/influxdb-client-go/v2/domain"

	"github.com/aoilab/aoilab/internal/testenv"
)

// The programs that Launch knows.
const (
	InfluxDB        = "influxd"
	VictoriaMetrics = "victoria-metrics"
)

// Server is a database in a process of its own.
type Server struct {
	URL string
	// User and Password, if set, go with every query.
	User, Password string
	// Token is set for InfluxDB 2, which takes no request without one.
	Token string

	log       string
	args, env []string
	cmd       *exec.Cmd
	exited    chan struct{}
}

// Start is Launch for a test, which it skips if the program is missing.
func Start(tb testing.TB, program string, settings ...string) *Server {
	tb.Helper()
	testenv.Program(tb, program)
	s, err := Launch(program, tb.TempDir(), settings...)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(s.Kill)
	return s
}

// Launch starts a server that keeps its data in dir. The settings are
// environment variables for InfluxDB, and flags for VictoriaMetrics.
func Launch(program, dir string, settings ...string) (*Server, error) {
	address, err := FreeAddress()
	if err != nil {
		return nil, err
	}
	s := &Server{URL: "http://" + address, log: filepath.Join(dir, "log")}
	if program == VictoriaMetrics {
		s.args = append([]string{program, "-httpListenAddr", address, "-storageDataPath", filepath.Join(dir, "data")}, settings...)
	} else if version, _ := exec.Command(program, "version").Output(); bytes.HasPrefix(version, []byte("InfluxDB v2")) {
		s.args, s.Token = []string{
			program, "--reporting-disabled", "--http-bind-address", address, "--bolt-path", filepath.Join(dir, "bolt"), "--engine-path", filepath.Join(dir, "engine"),
		}, token
		return s, cmp.Or(s.Restart(), s.setUp())
	} else {
		s.args = []string{program, "-config", os.DevNull}
		s.env = append([]string{
			"INFLUXDB_REPORTING_DISABLED=true", "INFLUXDB_REPORTING_ENABLED=false", // the second is Debian's spelling
			"INFLUXDB_BIND_ADDRESS=127.0.0.1:0", "INFLUXDB_HTTP_BIND_ADDRESS=" + address,
			"INFLUXDB_META_DIR=" + filepath.Join(dir, "meta"), "INFLUXDB_DATA_DIR=" + filepath.Join(dir, "data"),
			"INFLUXDB_DATA_WAL_DIR=" + filepath.Join(dir, "wal"),
			"INFLUXDB_MONITOR_STORE_ENABLED=false", "INFLUXDB_HTTP_LOG_ENABLED=false",
		}, settings...)
	}
	return s, s.Restart()
}

const token = "a-token-for-tests"

func (s *Server) setUp() error {
	client := influxdb2.NewClient(s.URL, "")
	defer client.Close()
	_, err := client.SetupWithToken(context.Background(), "tester", "a password", "lab", "first", 0, token)
	return err
}

// Create makes a database or a bucket that keeps its points for a time.
func (s *Server) Create(name string, keep time.Duration) error {
	if s.Token == "" {
		_, err := s.Query("", fmt.Sprintf(`CREATE DATABASE %q WITH DURATION %.0fs`, name, keep.Seconds()))
		return err
	}
	client := influxdb2.NewClient(s.URL, s.Token)
	defer client.Close()
	org, err := client.OrganizationsAPI().FindOrganizationByName(context.Background(), "lab")
	if err == nil {
		_, err = client.BucketsAPI().CreateBucketWithName(context.Background(), org, name, domain.RetentionRule{EverySeconds: int64(keep.Seconds())})
	}
	return err
}

// FreeAddress returns a loopback address at which nothing listens.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// Restart starts a killed server again, on its port and with its data.
func (s *Server) Restart() error {
	log, err := os.Create(s.log)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd, exited := exec.Command(s.args[0], s.args[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), s.env...), log, log
	cmd.SysProcAttr = dieWithParent
	if err := cmd.Start(); err != nil {
		return err
	}
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // it is killed
		close(exited)
	}()
	if err := s.await(); err != nil {
		s.Kill()
		said, _ := os.ReadFile(s.log)
		return fmt.Errorf("%s %w:\n%s", s.args[0], err, said)
	}
	return nil
}

func (s *Server) await() error {
	client := http.Client{Timeout: 5 * time.Second}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if response, err := client.Get(s.URL + "/ping"); err == nil {
			return response.Body.Close()
		}
		select {
		case <-s.exited:
			return errors.New("exited")
		case <-time.After(20 * time.Millisecond):
		}
	}
	return errors.New("did not answer")
}

// Kill ends the server without notice, as a crash would.
func (s *Server) Kill() {
	_ = s.cmd.Process.Kill() // it may be dead already
	<-s.exited
}
