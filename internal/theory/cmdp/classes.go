package cmdp

// Classes sorts things into classes of equal ones, which are solved once.
type Classes[T comparable] struct {
	Kinds  []T   // by class, in the order of first appearance
	Copies []int // by class
	Of     []int // by thing: its class
}

// Classify returns the classes of some things.
func Classify[T comparable](things []T) Classes[T] {
	c, numbers := Classes[T]{Of: make([]int, len(things))}, map[T]int{}
	for i, thing := range things {
		class, ok := numbers[thing]
		if !ok {
			class, numbers[thing] = len(c.Kinds), len(c.Kinds)
			c.Kinds, c.Copies = append(c.Kinds, thing), append(c.Copies, 0)
		}
		c.Of[i] = class
		c.Copies[class]++
	}
	return c
}
