package cpu

import (
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// eachThread changes every thread, as a goroutine may run on any. Later threads
// inherit the change; the second pass finds those that began during the first.
func eachThread(change func(id int) error) error {
	// In another PID namespace's /proc, the numbers would name other processes' threads.
	if self, err := os.Readlink("/proc/self"); err != nil || self != strconv.Itoa(os.Getpid()) {
		return errors.New("/proc does not show this process")
	}
	for range 2 {
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name()) // all are numbers
			if err := change(id); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
		}
	}
	return nil
}
