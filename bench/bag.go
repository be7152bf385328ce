package main

import (
	_ "embed" // for the script
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

//go:embed bag.py
var bagScript string

func init() {
	register(part{"bag", "analyze on a ROS 2 bag of 1 GB, beside Python's mcap (pip install mcap)", 65, time.Minute, largeBag})
}

func largeBag(s *session) error {
	const rounds, mostMegabytes = 3, 200
	path := filepath.Join(s.dir, "camera.mcap")
	defer os.Remove(path)
	python := func(args ...string) (time.Duration, error) {
		began := time.Now()
		if output, err := exec.CommandContext(s.ctx, "python3", append([]string{"-c", bagScript, path}, args...)...).CombinedOutput(); err != nil {
			return 0, fmt.Errorf("%w: Python's mcap: %w\n%s", errMissing, err, output)
		}
		return time.Since(began), nil
	}
	for _, compression := range []string{"NONE", "ZSTD", "LZ4"} {
		if _, err := python(compression); err != nil {
			return err
		}
		var ours, theirs []float64
		for range rounds {
			o, err := s.command("analyze", path)
			if err != nil {
				return err
			}
			took, err := python()
			if err != nil {
				return err
			}
			ours, theirs = append(ours, o.wall.Seconds()), append(theirs, took.Seconds())
		}
		o, err := s.watched("analyze", path)
		if err != nil {
			return err
		}
		s.printf("  %s: %.0f messages in %.2f s, and Python in %.2f s\n", compression, s.updates(&o.Results[0]), middle(ours), middle(theirs))
		ratio := middle(ours) / middle(theirs)
		s.verdict(compression+": time against Python's mcap", times(ratio), "1 time", ratio <= 1)
		s.memoryVerdict([]float64{o.megabytes}, compression+": memory", o.memory(), fmt.Sprint(mostMegabytes, " MB"), o.megabytes < mostMegabytes)
	}
	return nil
}
