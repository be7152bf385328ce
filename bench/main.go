// Command bench measures aoilab beside its baselines, in one run on one
// machine, and prints each ratio against its target. It fails if a figure is missing.
//
//	go run ./bench                        every part
//	go run ./bench -length 20s delay      one part, for longer
//	go run ./bench -help                  the list of parts
//
// A part is a file that calls register from its init function.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// part is one benchmark.
type part struct {
	name, about string
	order       int           // in a run of all parts
	length      time.Duration // its usual measuring time
	run         func(*session) error
}

var parts []part

func register(p part) {
	parts = append(parts, p)
	slices.SortFunc(parts, func(a, b part) int { return cmp.Compare(a.order, b.order) })
}

// children are what this program can be when a part starts it again as a
// separate process: bench child NAME ARGUMENTS.
var children = map[string]func(args []string) error{}

func main() {
	var err error
	if len(os.Args) > 2 && os.Args[1] == "child" && children[os.Args[2]] != nil {
		err = children[os.Args[2]](os.Args[3:])
	} else {
		err = run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	length := flag.Duration("length", 0, "measuring time of each part (default: the part's own)")
	binary := flag.String("aoilab", "", "the aoilab executable to measure (default: build it from this module)")
	flag.Usage = usage
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "aoilab-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	s := newSession(ctx, os.Stdout, dir, *binary)
	defer s.cleanups.Wait()
	s.printf("%s, %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, p := range chosen {
		s.length = cmp.Or(max(0, *length), p.length)
		s.printf("\n%s: %s\n", p.name, p.about)
		err := s.measure(p)
		if err != nil {
			return err
		}
	}
	s.printVerdicts()
	return nil
}

func choose(names []string) (chosen []part, err error) {
	if len(names) == 0 {
		return parts, nil
	}
	for _, name := range names {
		i := slices.IndexFunc(parts, func(p part) bool { return p.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no part %q; -help lists them, and flags go before them", name)
		}
		chosen = append(chosen, parts[i])
	}
	return chosen, nil
}

func usage() {
	w := flag.CommandLine.Output()
	fmt.Fprintln(w, "Usage: go run ./bench [flags] [part...]\n\nParts (the relay's need Linux):")
	for _, p := range parts {
		fmt.Fprintf(w, "  %-12s %s (%v)\n", p.name, p.about, p.length)
	}
	fmt.Fprintln(w, "\nFlags:")
	flag.PrintDefaults()
}
