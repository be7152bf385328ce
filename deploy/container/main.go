//go:build linux

// Command container does for the image what a shell would, as it has none.
//
//	container as-owner PROGRAM [ARGUMENT...]   become the owner of the working folder, then PROGRAM
//	container after HOST PROGRAM [ARGUMENT...] become PROGRAM once the container HOST has ended
//	container standby FILE PROGRAM [ARG...]    run PROGRAM on each version of FILE, while that lasts
//	container listening                        succeed if a role has opened its UDP socket
//	container get URL                          succeed if the page is served
package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

func main() {
	err := errors.New("takes as-owner, after, standby, listening or get, with their arguments")
	switch args := os.Args[1:]; {
	case len(args) > 1 && args[0] == "as-owner":
		err = asOwner(args[1:])
	case len(args) > 2 && args[0] == "after":
		err = after(args[1], args[2:])
	case len(args) > 2 && args[0] == "standby":
		err = standby(args[1], args[2:])
	case len(args) == 1 && args[0] == "listening":
		err = listening()
	case len(args) == 2 && args[0] == "get":
		err = get(args[1])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "container:", err)
		os.Exit(1)
	}
}

// asOwner gives up root for the user who owns the mounted folder, so that what
// the program writes there is that user's. Under rootless Docker and Docker
// Desktop the owner appears as root, which then stands for the user.
func asOwner(args []string) error {
	// Root without capabilities cannot look inside a private folder, not even for ".".
	dir, err := syscall.Getwd()
	var owner syscall.Stat_t
	if err == nil {
		err = syscall.Stat(dir, &owner)
	}
	if err == nil && os.Geteuid() == 0 && owner.Uid != 0 {
		err = errors.Join(syscall.Setgroups(nil), syscall.Setgid(int(owner.Gid)), syscall.Setuid(int(owner.Uid)))
	}
	if err != nil {
		return fmt.Errorf("cannot become the owner of %s: %w", dir, err)
	}
	return become(args)
}

func become(args []string) error {
	program, err := exec.LookPath(args[0])
	if err != nil {
		return err
	}
	return syscall.Exec(program, args, os.Environ())
}

// listening looks for a UDP socket on all addresses, which Docker's resolver's
// is not. It sends nothing, as the roles answer no stranger.
func listening() error {
	for _, table := range []string{"/proc/net/udp", "/proc/net/udp6"} {
		text, _ := os.ReadFile(table) // the second is missing without IPv6
		for line := range strings.Lines(string(text)) {
			if columns := strings.Fields(line); len(columns) > 1 && strings.HasPrefix(strings.TrimLeft(columns[1], "0"), ":") {
				return nil
			}
		}
	}
	return errors.New("no role has opened its socket")
}

func get(url string) error {
	response, err := (&http.Client{Timeout: 3 * time.Second}).Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return errors.New(response.Status)
	}
	return nil
}
