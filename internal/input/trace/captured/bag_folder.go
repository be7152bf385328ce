package captured

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/trace"
)

// listedPart finds the files that a bag's metadata.yaml names.
var listedPart = regexp.MustCompile(`(?m)^\s*- (?:path: )?["']?([^"'\n]+\.mcap(?:\.zstd)?)["']?\s*$`)

// ReadFolder reads the MCAP files of a ROS 2 bag as one recording.
func (Reader) ReadFolder(path string, o trace.Options) (trace.Draft, error) {
	b, err := newBag(path, o)
	if err != nil {
		return b.Draft, err
	}
	parts, err := b.partsIn(path)
	if err != nil {
		return b.Draft, err
	}
	for _, part := range parts {
		if err := b.readPart(filepath.Join(path, part)); err != nil {
			return b.Draft, err
		}
	}
	if missing := missingParts(path, parts); missing != nil {
		b.Doubt("the folder lacks %s, which its metadata.yaml lists, so that time counts as a silence", listed(missing))
	}
	return b.Draft, b.finish("a bag of " + trace.Count(len(parts), "MCAP file"))
}

func (b *bag) readPart(path string) error {
	f, err := textfile.OpenBytes(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return b.read(f)
}

// partsIn lists a folder's MCAP files in the order of their recording: bag_9 before bag_10.
func (b *bag) partsIn(path string) (parts []string, err error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, b.Errorf("%v", err)
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	for _, name := range names {
		isUnpackedToo := slices.Contains(names, strings.TrimSuffix(name, ".zstd"))
		isPart := strings.HasSuffix(name, ".mcap") || strings.HasSuffix(name, ".mcap.zstd") && !isUnpackedToo
		if isPart && !strings.HasPrefix(name, ".") {
			parts = append(parts, name)
		}
	}
	slices.SortFunc(parts, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	switch {
	case parts != nil:
		return parts, nil
	case slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, ".db3") }):
		return nil, b.Errorf("this seems to be a ROS 2 bag in SQLite; %s", trace.ConvertBag)
	}
	return nil, b.Errorf("this is a folder, and no bag, since it has no .mcap file; give one of its files")
}

func missingParts(path string, parts []string) (missing []string) {
	const longest = 16 << 20
	metadata, _ := textfile.ReadAll(filepath.Join(path, "metadata.yaml"), longest) // a crash leaves none
	for _, match := range listedPart.FindAllSubmatch(metadata, -1) {
		name := strings.TrimSuffix(filepath.Base(string(match[1])), ".zstd")
		if !slices.Contains(parts, name) && !slices.Contains(parts, name+".zstd") && !slices.Contains(missing, name) {
			missing = append(missing, name)
		}
	}
	return missing
}
