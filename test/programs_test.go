//go:build unix

package test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// linkNamed returns a link to aoilab.
func linkNamed(t *testing.T, name string) string {
	link := filepath.Join(t.TempDir(), name)
	err := os.Symlink(program("aoilab"), link)
	if err != nil {
		t.Fatal(err)
	}
	return link
}

func TestUnderARolesNameAoilabIsThatRolesProgram(t *testing.T) {
	t.Parallel()
	for name, same := range map[string]string{
		"source": "source", "channel": "channel", "monitor": "monitor", "Monitor.EXE": "monitor",
		"aoilab-0.2": "aoilab", "run": "aoilab",
	} {
		got := start(t, linkNamed(t, name), "--help").exits(0).stdout.String()
		want := start(t, program(same), "--help").exits(0).stdout.String()
		if got != want || !strings.Contains(got, "Usage:\n  "+same+" ") {
			t.Errorf("under the name %s, the help is not that of %s:\n%s", name, same, got)
		}
	}
}
