package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/age"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
)

func init() {
	register(part{"plain", "TCP and MQTT as transports, against plain programs behind aoilab shell", 43, 80 * time.Second, plainPrograms})
	children["ticker"] = ticker
}

// ticker writes the time every 10 ms, in lines as long as an update: to a TCP server, or else to its output.
func ticker(args []string) error {
	length, err := time.ParseDuration(args[0])
	var out io.Writer = os.Stdout
	if len(args) > 1 && err == nil {
		var conn net.Conn
		if conn, err = net.Dial("tcp", args[1]); err == nil {
			go func() { _, _ = io.Copy(io.Discard, conn) }()
			out = conn
		}
	}
	for next, end := time.Now(), time.Now().Add(length); err == nil && next.Before(end); next = next.Add(10 * time.Millisecond) {
		time.Sleep(time.Until(next))
		_, err = fmt.Fprintf(out, "%081d\n", time.Now().UnixNano())
	}
	return err
}

// meanAge measures a ticker's lines after their first two seconds, and answers each.
func meanAge(lines io.Reader, answers io.Writer) time.Duration {
	meter := age.NewMeter()
	for in, n := bufio.NewScanner(lines), 0; in.Scan(); n++ {
		if stamp, err := strconv.ParseInt(in.Text(), 10, 64); err == nil && n > 200 {
			meter.Observe("", time.Unix(0, stamp), time.Now())
		}
		_, _ = fmt.Fprintln(answers, in.Text()) // the ticker may have ended
	}
	return meter.Mean()
}

func plainPrograms(s *session) error {
	length := s.length / 4
	o, err := s.command("run", "transports", fmt.Sprint("duration=", length), "channel.erasure=2%", "feedback.erasure=2%",
		"policies=[{kind: uniform, period: 10, transport: tcp}, {kind: uniform, period: 10, transport: mqtt}]")
	self, another := os.Executable()
	if err = cmp.Or(err, another); err != nil {
		return err
	}
	behind := func(script string) error {
		return exec.CommandContext(s.ctx, s.binary, "shell", "--quiet", "--delay", "25ms", "--loss", "2%", "--both", "--",
			"sh", "-c", `"$0" child ticker "$1" `+script, self, (length + 2*time.Second).String()).Run()
	}
	rows := [][]string{{"protocol", "as a transport", "its 95% interval", "plain programs"}}
	for i, measure := range []func(*session, func(string) error) (time.Duration, error){plainTCP, plainMQTT} {
		plain, err := measure(s, behind)
		if err != nil {
			return err
		}
		r := &o.Results[i]
		name := given(s, "the transport of "+r.Policy, r.Transport).Name
		interval := given(s, "the interval of the age over "+name, r.Metrics.Get(summary.Age).CI95)
		plainAge := s.positive("the age of the plain programs over "+name, plain.Seconds()*1000)
		rows = append(rows, []string{name, fmt.Sprintf("%.1f ms", s.measuredAge(r)), fmt.Sprintf("± %.1f", interval), fmt.Sprintf("%.1f ms", plainAge)})
	}
	s.table(rows)
	return nil
}

func plainTCP(_ *session, behind func(string) error) (time.Duration, error) {
	listener, err := net.Listen("tcp", testenv.Loopback+":0")
	if err != nil {
		return 0, err
	}
	mean := make(chan time.Duration, 1)
	go func() {
		defer close(mean)
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			mean <- meanAge(conn, conn)
		}
	}()
	err = errors.Join(behind(fmt.Sprint("$AOILAB_HOST:", listener.Addr().(*net.TCPAddr).Port)), listener.Close())
	return <-mean, err
}

func plainMQTT(s *session, behind func(string) error) (time.Duration, error) {
	ctx, stop := context.WithCancel(s.ctx)
	defer stop()
	port, err := s.mosquitto(ctx, "")
	if err != nil {
		return 0, err
	}
	subscriber := exec.CommandContext(ctx, "mosquitto_sub", "-p", port, "-t", "u")
	lines, err := subscriber.StdoutPipe()
	if err = cmp.Or(err, subscriber.Start()); err != nil {
		return 0, err
	}
	defer func() { _ = subscriber.Wait() }() // it is killed
	go func() {
		defer stop()
		err = behind("| mosquitto_pub --nodelay -l -t u -h $AOILAB_HOST -p " + port)
	}()
	mean := meanAge(lines, io.Discard)
	<-ctx.Done()
	return mean, err
}

// mosquitto starts a broker on loopback, with more settings, until ctx ends. It returns the port.
func (s *session) mosquitto(ctx context.Context, settings string) (string, error) {
	free, err := testenv.FreeUDP(testenv.Loopback)
	if err != nil {
		return "", err
	}
	port := fmt.Sprint(free.Port())
	file := filepath.Join(s.dir, port+".conf")
	if err := os.WriteFile(file, []byte("listener "+port+" 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nuser root\n"+settings), 0o600); err != nil {
		return "", err
	}
	broker := exec.CommandContext(ctx, "env", "PATH="+os.Getenv("PATH")+":/usr/sbin", "mosquitto", "-c", file)
	if err := broker.Start(); err != nil {
		return "", err
	}
	s.cleanups.Go(func() { _ = broker.Wait() }) // it is killed
	for range 200 {
		if conn, err := net.Dial("tcp", free.String()); err == nil {
			return port, conn.Close()
		}
		time.Sleep(10 * time.Millisecond)
	}
	return "", errors.New("this part needs Mosquitto and its clients")
}
