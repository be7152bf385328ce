package tunnel

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// helperVariable tells a process that it is the helper. Its value is the MTU, and its arguments are the command.
const helperVariable = "AOILAB_NAMESPACE_HELPER"

// The kinds of request to the helper; a second byte names the side or the signal. The answer to one for a socket is an error's text, or
// the descriptor. The answer to startCommand is its exit status.
const (
	packetSocket byte = iota
	streamSocket
	datagramSocket
	startCommand
	signalCommand
)

// helper is the process that owns the namespaces, as its parent sees it. It has
// one connection for sockets and one for the command, and ends when they close.
type helper struct {
	cmd              *exec.Cmd
	mu               sync.Mutex
	sockets, command *net.UnixConn
}

func startHelper(command []string, mtu int) (*helper, error) {
	h := &helper{}
	var theirs [2]*os.File
	for i, ours := range []**net.UnixConn{&h.sockets, &h.command} {
		pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return nil, os.NewSyscallError("socketpair", err)
		}
		theirs[i] = os.NewFile(uintptr(pair[1]), "parent")
		defer theirs[i].Close()
		if *ours, err = connOf(pair[0]); err != nil {
			return nil, err
		}
	}
	var err error
	for _, attributes := range attempts(command != nil) {
		h.cmd = &exec.Cmd{
			Path: "/proc/self/exe", Args: append([]string{"aoilab-namespaces"}, command...), Env: append(os.Environ(), fmt.Sprint(helperVariable, "=", mtu)),
			ExtraFiles: theirs[:], SysProcAttr: attributes,
		}
		if command != nil {
			h.cmd.Stdin, h.cmd.Stdout, h.cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
		}
		if err = h.cmd.Start(); err == nil {
			return h, nil
		}
	}
	return nil, refusal(errors.Join(errors.Unwrap(err), h.sockets.Close(), h.command.Close()))
}

// attempts lists the ways to start the helper. Root keeps its powers if it can.
// A command also gets a process tree that ends with the helper, and mounts of its own.
func attempts(forCommand bool) []*syscall.SysProcAttr {
	flags := uintptr(unix.CLONE_NEWNET)
	if forCommand {
		flags |= unix.CLONE_NEWPID | unix.CLONE_NEWNS
	}
	uid, gid := os.Geteuid(), os.Getegid()
	ordinary := &syscall.SysProcAttr{
		Cloneflags:  flags | unix.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}},
		AmbientCaps: []uintptr{unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_SYS_ADMIN},
	}
	if uid == 0 {
		return []*syscall.SysProcAttr{{Cloneflags: flags}, ordinary}
	}
	return []*syscall.SysProcAttr{ordinary}
}

// refusal names the setting that forbids namespaces, with its remedy.
func refusal(cause error) error {
	remedy := "In Docker, add --security-opt seccomp=unconfined --security-opt apparmor=unconfined; elsewhere, ask for unprivileged user namespaces"
	for _, rule := range []struct{ setting, forbids, allows string }{
		{"kernel.apparmor_restrict_unprivileged_userns", "1", "0"}, {"kernel.unprivileged_userns_clone", "0", "1"}, {"user.max_user_namespaces", "0", "10000"},
	} {
		if value, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(rule.setting, ".", "/")); strings.TrimSpace(string(value)) == rule.forbids {
			remedy = fmt.Sprintf("This system forbids them; allow them with: sudo sysctl %s=%s", rule.setting, rule.allows)
		}
	}
	return fmt.Errorf("%w (%w). %s. For UDP, aoilab channel needs none", ErrUnavailable, cause, remedy)
}

func connOf(fd int) (*net.UnixConn, error) {
	file := os.NewFile(uintptr(fd), "helper")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UnixConn), nil
}

// socket returns a new descriptor that belongs to one side.
func (h *helper) socket(side Side, kind byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	_, _ = h.sockets.Write([]byte{kind, byte(side)}) // if the helper has gone, the read says so
	text, rights := make([]byte, 1024), make([]byte, unix.CmsgSpace(4))
	n, rightsLength, _, _, err := h.sockets.ReadMsgUnix(text, rights)
	if err != nil {
		return -1, fmt.Errorf("the process that owns the namespaces has ended: %w", err)
	}
	if messages, _ := unix.ParseSocketControlMessage(rights[:rightsLength]); len(messages) == 1 {
		if fds, _ := unix.ParseUnixRights(&messages[0]); len(fds) == 1 {
			return fds[0], nil
		}
	}
	if kind == packetSocket { // the first that is asked for
		return -1, refusal(errors.New(string(text[:n])))
	}
	return -1, errors.New(string(text[:n]))
}

// replace turns a new tcp4 or udp4 socket of the host into one that belongs to a side.
func (h *helper) replace(side Side, network string, c syscall.RawConn) error {
	kind := streamSocket
	if network == "udp4" {
		kind = datagramSocket
	}
	inside, err := h.socket(side, kind)
	if err != nil {
		return err
	}
	defer unix.Close(inside)
	return cmp.Or(c.Control(func(fd uintptr) { err = unix.Dup3(inside, int(fd), unix.O_CLOEXEC) }), err)
}

func (h *helper) runCommand(signals <-chan os.Signal) (int, error) {
	defer reclaimTerminal()()
	done := make(chan struct{})
	defer close(done)
	_, _ = h.command.Write([]byte{startCommand, 0}) // if the helper has gone, the read says so
	go func() {
		for {
			select {
			case s := <-signals:
				_, _ = h.command.Write([]byte{signalCommand, byte(s.(syscall.Signal))})
			case <-done:
				return
			}
		}
	}()
	var status [1]byte
	if _, err := h.command.Read(status[:]); err != nil {
		return 0, fmt.Errorf("the process that owns the namespaces has ended, and the command with it: %w", err)
	}
	return int(status[0]), nil
}

// reclaimTerminal returns what gives the terminal back to this process's group.
// A shell takes it, and cannot name that group from inside its process tree.
func reclaimTerminal() func() {
	group, err := unix.IoctlGetInt(unix.Stdin, unix.TIOCGPGRP)
	return func() {
		if err == nil && group == unix.Getpgrp() {
			signal.Ignore(unix.SIGTTOU)
			_ = unix.IoctlSetPointerInt(unix.Stdin, unix.TIOCSPGRP, group) // the calling shell does it too
		}
	}
}

func (h *helper) stop() {
	h.sockets.Close()
	h.command.Close()
	_ = h.cmd.Wait() // it has said all that it had to
}
