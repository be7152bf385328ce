package sweep

import (
	"os"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// Shard is one of Count parts of a sweep: the points whose number leaves the remainder Index.
type Shard struct{ Index, Count int }

// Whole is the shard that holds every point.
var Whole = Shard{0, 1}

// ParseShard reads I/N, where I counts from 0. N/N is another name for 0/N, so
// the jobs of a scheduler that counts from 1 cover the sweep as well.
func ParseShard(text string) (Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(strings.TrimSpace(left))
	count, errCount := strconv.Atoi(strings.TrimSpace(right))
	if errIndex != nil || errCount != nil || count < 1 || index < 0 || index > count {
		return Shard{}, spec.Errorf(spec.Place{File: "--shard " + text}, "write it as I/N with I from 0 to N-1; the four shards of a sweep are 0/4, 1/4, 2/4 and 3/4")
	}
	return Shard{index % count, count}, nil
}

func (s Shard) String() string { return strconv.Itoa(s.Index) + "/" + strconv.Itoa(s.Count) }

// Has reports whether a point belongs to the shard.
func (s Shard) Has(point int) bool { return point%s.Count == s.Index }

// Left counts the results of a shard that the folder lacks. With failed set, so does one that has failed.
func (f *Folder) Left(s Shard, failed bool) (n int) {
	for point := range f.Size() {
		for repeat := 0; repeat < f.Seeds && s.Has(point); repeat++ {
			if _, err := os.Stat(f.outcomePath(point, repeat)); err != nil || failed && !f.done(point, repeat) {
				n++
			}
		}
	}
	return n
}
