package relay

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/random"
)

// NewLinks returns the engines of the two directions. Whoever numbers the
// packets of each from 0, and counts time from the first packet of either, gets
// the fates that the relay gives.
func NewLinks[T any](c Config) (forward, reverse *link.Link[T]) {
	start := func(direction link.Config, stream string) *link.Link[T] {
		return link.New[T](direction, link.Options{
			Unit: Unit, Draws: random.New(c.Seed, stream), ByService: direction.Queue != link.Parallel,
		})
	}
	return start(c.Forward, "forward"), start(c.Reverse, "reverse")
}

// ReadLink reads one direction by itself, and fills in the tree's defaults.
func ReadLink(root *spec.Node, files spec.Files) (link.Config, error) {
	doc := &spec.Document{Root: root, Unit: Unit, Files: files}
	c := readDirection(doc.Top().Map())
	return c, doc.Err()
}
