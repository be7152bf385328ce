package endpoint

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// unread returns the bytes that wait in a pipe, or 0 for anything else. A pipe that has lost its reader has none.
func unread(out io.Writer) (bytes int) {
	file, isFile := out.(*os.File)
	if !isFile {
		return 0
	}
	raw, err := file.SyscallConn()
	if err != nil {
		return 0
	}
	_ = raw.Control(func(fd uintptr) { // a closed file has none either
		var info unix.Stat_t
		if unix.Fstat(int(fd), &info) != nil || info.Mode&unix.S_IFMT != unix.S_IFIFO {
			return
		}
		state := []unix.PollFd{{Fd: int32(fd)}}
		if _, _ = unix.Poll(state, 0); state[0].Revents&unix.POLLERR == 0 {
			bytes, _ = unix.IoctlGetInt(int(fd), unix.TIOCINQ)
		}
	})
	return bytes
}
