package emulate_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aoilab/aoilab/emulate"
)

// enterFolderWith makes a folder of files the working one.
func enterFolderWith(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		err := os.WriteFile(name, []byte(content), 0o600)
		if err != nil {
			t.Fatal(err)
		}
	}
}

func wantArrivals(t *testing.T, link emulate.Link, want ...arrival) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		a, b := pipe(t, link, emulate.Link{})
		got := cross(a, b, 2, 10*time.Millisecond)
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestALinkMayNameFiles(t *testing.T) {
	const ms = time.Millisecond
	enterFolderWith(t, map[string]string{
		"log.csv": "delay_ms\n3\n5\n", "one.dist": "8192\n", "cell.up": "7\n20\n", "changes.yaml": "[{at: 5ms, delay: 2ms}]",
	})
	links := map[emulate.Link][]arrival{
		must(emulate.Parse("delay: {dist: trace, file: log.csv}")):    {{0, 3 * ms}, {1, 15 * ms}},
		must(emulate.Parse("delay: 4ms 1ms distribution one.dist")):   {{0, 5 * ms}, {1, 15 * ms}},
		must(emulate.Parse("rate: {trace: cell.up, count: packets}")): {{0, 7 * ms}, {1, 20 * ms}},
		must(emulate.Parse("timeline: changes.yaml")):                 {{0, 0}, {1, 12 * ms}},
	}
	t.Chdir(t.TempDir()) // a name means what it did for Parse
	for link, want := range links {
		wantArrivals(t, link, want...)
	}
}

func TestACaptureIsRefusedByName(t *testing.T) {
	enterFolderWith(t, map[string]string{"link.pcap": "\xd4\xc3\xb2\xa1\x02\x00\x04\x00"})
	_, err := emulate.Parse("delay: {dist: trace, file: link.pcap}")
	if err == nil || !strings.Contains(err.Error(), "link.pcap: this seems to be a packet capture") {
		t.Errorf("got %v", err)
	}
}

func TestAFieldReplacesAHiddenSetting(t *testing.T) {
	const ms = time.Millisecond
	const text = "{delay: {dist: sequence, values: [1, 2]}, hops: [{delay: 20ms}]}"
	parsed := must(emulate.Parse(text))
	changed := parsed
	changed.Delay = 5 * ms
	wantArrivals(t, changed, arrival{0, 25 * ms}, arrival{1, 35 * ms})
	wantArrivals(t, parsed, arrival{0, 21 * ms}, arrival{1, 32 * ms})
	if parsed != must(emulate.Parse(text)) {
		t.Error("the same text gives two links that are not equal")
	}
}
