package relay

import (
	"strconv"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
)

func readText(t *testing.T, text string) (Config, error) {
	t.Helper()
	root, err := yamltext.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return Read(&spec.Document{Root: root})
}

func TestTheLargestSeedIsKeptWhole(t *testing.T) {
	c, err := readText(t, "seed: 9007199254740991")
	if err != nil || c.Seed != 1<<53-1 {
		t.Errorf("the seed is %d, %v", c.Seed, err)
	}
}

func TestACapOnMemoryIsKeptWholeOrRefused(t *testing.T) {
	c, err := readText(t, "max_held: 4096")
	if strconv.IntSize == 32 {
		if err == nil {
			t.Errorf("4 GiB were taken for %d bytes", c.MaxHeld)
		}
	} else if err != nil || int64(c.MaxHeld) != 4<<30 {
		t.Errorf("4 GiB are %d bytes, %v", c.MaxHeld, err)
	}
}
