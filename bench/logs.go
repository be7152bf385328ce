package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/trace"
)

func init() {
	register(part{"logs", "the time and memory that large logs take", 64, 40 * time.Second, largeLogs})
}

func largeLogs(s *session) error {
	const rows, bytesPerRow = 4_000_000, 55
	dir, err := os.MkdirTemp("", "aoilab-logs")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	write := func(name, header string, n int, row func(i, delay int) string) (string, error) {
		var text bytes.Buffer
		text.WriteString(header)
		for i := range n {
			text.WriteString(row(i, 1000+i*7919%29000))
		}
		return filepath.Join(dir, name), os.WriteFile(filepath.Join(dir, name), text.Bytes(), 0o600)
	}
	table := [][]string{{"log", "ns a row", "against counting its fields"}}
	for name, row := range map[string]func(i, delay int) string{
		"CSV": func(i, delay int) string { return fmt.Sprintf("%d,%dus\n", i, delay) },
		"ping": func(i, delay int) string {
			return fmt.Sprintf("64 bytes from 192.0.2.1: icmp_seq=%d ttl=57 time=%.3f ms\n", i%65536, float64(delay)/1000)
		},
	} {
		path, err := write(name, map[string]string{"CSV": "seq,delay\n"}[name], rows, row)
		if err != nil {
			return err
		}
		began := time.Now()
		text, _ := os.ReadFile(path) // the reader reports any error
		for line := range strings.Lines(string(text)) {
			_ = strings.FieldsFunc(line, func(c rune) bool { return c == ',' || c == ' ' })
		}
		baseline := time.Since(began)
		if _, err := trace.Read(path, trace.Options{}); err != nil {
			return err
		}
		took := time.Since(began) - baseline
		table = append(table, []string{name, fmt.Sprint(took.Nanoseconds() / rows), fmt.Sprintf("%.1f times", took.Seconds()/baseline.Seconds())})
	}
	s.table(table)

	var peaks [2]float64
	for i, n := range []int{rows / 4, rows} {
		path, err := write("times.csv", "generated_us,received_us\n", n, func(i, delay int) string { return fmt.Sprintf("%d,%d\n", 1000*i, 1000*i+delay) })
		if err != nil {
			return err
		}
		o, err := s.watched("analyze", path)
		if err != nil {
			return err
		}
		peaks[i] = o.megabytes
	}
	perRow := (peaks[1] - peaks[0]) * 1e6 / (rows - rows/4)
	s.memoryVerdict(peaks[:], "analyze: memory for each further row", fmt.Sprintf("%.0f bytes", perRow), fmt.Sprint(bytesPerRow, " bytes"), perRow <= bytesPerRow)
	return nil
}
