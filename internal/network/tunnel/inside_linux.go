package tunnel

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"runtime"
	"strconv"

	"github.com/safchain/ethtool"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// The helper is whatever program imports this package, so it takes over before main.
func init() {
	mtu, _ := strconv.Atoi(os.Getenv(helperVariable))
	if mtu == 0 {
		return
	}
	os.Unsetenv(helperVariable)
	// The signals of a terminal are the parent's and the command's to act on.
	signals := make(chan os.Signal, 16)
	signal.Notify(signals, Forwarded...)
	sockets, err := connOf(3)
	command, another := connOf(4)
	if err == nil && another == nil {
		go superviseCommand(command, os.Args[1:], signals)
		serveSockets(sockets, mtu)
	}
	os.Exit(0)
}

// serveSockets builds both sides, and answers requests until the parent has gone.
func serveSockets(parent *net.UnixConn, mtu int) {
	var jobs [2]chan func()
	var broken error
	for side := range jobs {
		jobs[side] = make(chan func())
		built := make(chan error)
		go func() {
			runtime.LockOSThread() // for good: a namespace belongs to a thread
			built <- build(Side(side), mtu)
			for job := range jobs[side] {
				job()
			}
		}()
		broken = cmp.Or(broken, <-built)
	}
	for request := make([]byte, 2); ; {
		if _, err := parent.Read(request); err != nil {
			return
		}
		done := make(chan struct{})
		jobs[request[1]] <- func() {
			defer close(done)
			fd, err := newSocket(request[0])
			if err = cmp.Or(broken, err); err != nil {
				_, _ = parent.Write([]byte(err.Error())) // the next read ends the loop
				return
			}
			_, _, _ = parent.WriteMsgUnix([]byte{0}, unix.UnixRights(fd), nil)
			unix.Close(fd)
		}
		<-done
	}
}

// The devices of a side are the ends of one cable. Its programs use the first,
// and a packet socket takes and gives frames at the second.
const device, tapDevice = "eth0", "aoilab0"

// deviceMAC is also where the device sends every frame, since it uses no ARP.
var deviceMAC = net.HardwareAddr{2, 0, 0, 0, 0, 1}

// build sets up the calling thread's side. The near one is the process's own namespace.
func build(side Side, mtu int) error {
	addr := NearAddr
	if side == Far {
		if addr = FarAddr; unix.Unshare(unix.CLONE_NEWNET) != nil {
			return errors.New("a second network namespace was refused")
		}
	}
	// These only make it tidier, and let an ordinary user ping.
	for name, value := range map[string]string{"ipv6/conf/default/disable_ipv6": "1", "ipv4/ping_group_range": fmt.Sprint(os.Getegid(), " ", os.Getegid())} {
		_ = os.WriteFile("/proc/sys/net/"+name, []byte(value), 0)
	}
	cable := &netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: device, HardwareAddr: deviceMAC, MTU: mtu, TxQLen: -1}, PeerName: tapDevice, PeerTxQLen: -1}
	if err := netlink.LinkAdd(cable); err != nil {
		return fmt.Errorf("making a veth device: %w", err)
	}
	err := netlink.LinkSetARPOff(cable)
	for _, name := range []string{"lo", tapDevice, device} {
		err = cmp.Or(err, netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: name}}))
	}
	err = cmp.Or(err, netlink.AddrAdd(cable, &netlink.Addr{IPNet: &net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(32, 32)}}))
	err = cmp.Or(err, netlink.RouteAdd(&netlink.Route{LinkIndex: cable.Index, Scope: netlink.SCOPE_LINK, Dst: &net.IPNet{IP: net.IPv4zero, Mask: net.CIDRMask(0, 32)}}))
	// The kernel is to split UDP itself. One that does not know the feature always does.
	if features, unknown := ethtool.NewEthtool(); unknown == nil {
		defer features.Close()
		_ = features.Change(device, map[string]bool{"tx-udp-segmentation": false})
	}
	return err
}

func newSocket(kind byte) (int, error) {
	const flags = unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC
	switch kind {
	case streamSocket:
		return unix.Socket(unix.AF_INET, unix.SOCK_STREAM|flags, 0)
	case datagramSocket:
		return unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|flags, 0)
	}
	tap, err := netlink.LinkByName(tapDevice)
	if err != nil {
		return -1, err
	}
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|flags, 0)
	if err != nil {
		return -1, fmt.Errorf("opening a packet socket: %w", err)
	}
	ip := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_IP))
	return fd, errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VNET_HDR, 1),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: ip, Ifindex: tap.Attrs().Index}),
	)
}
