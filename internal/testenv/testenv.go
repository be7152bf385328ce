// Package testenv finds the outside programs and rights that some tests need.
// Without them a test is skipped by name; where the variable CI is set, it fails.
package testenv

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

// Program returns the path of the first of these programs that is installed.
func Program(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(tb, strings.Join(names, " or "))
	return ""
}

// Root requires root on Linux, as namespaces, mounts and captures do.
func Root(tb testing.TB) {
	tb.Helper()
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		Missing(tb, "root on Linux")
	}
}

// Missing ends a test that cannot run without something.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("needs %s, and in CI no test may be skipped", what)
	}
	tb.Skipf("needs %s", what)
}
