//go:build linux

package main

import (
	"context"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// after waits until Docker's resolver has forgotten a name.
func after(host string, args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	for known := true; known; pause(ctx) {
		lookup, cancel := context.WithTimeout(ctx, 2*time.Second)
		_, err := net.DefaultResolver.LookupIP(lookup, "ip4", host+".")
		cancel()
		known = err == nil
	}
	if ctx.Err() != nil {
		return nil
	}
	return become(args)
}

func pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(300 * time.Millisecond):
	}
}

// standby gives a program the file as its last argument, and interrupts it when the file goes or changes.
func standby(file string, args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	end := func() {}
	for seen := ""; ctx.Err() == nil; pause(ctx) {
		text, _ := os.ReadFile(file) // it is missing between runs
		if string(text) == seen {
			continue
		}
		end()
		if seen, end = string(text), func() {}; seen == "" {
			continue
		}
		cmd := exec.Command(args[0], append(args[1:], "--", file)...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Start(); err != nil {
			return err
		}
		end = func() { _, _ = cmd.Process.Signal(os.Interrupt), cmd.Wait() } // it has said what went wrong
	}
	end()
	return nil
}
