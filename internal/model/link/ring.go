package link

// ring is a double-ended queue that grows and never shrinks.
type ring[T any] struct {
	items      []T // a power of two of them
	head, size int
}

func (r *ring[T]) len() int    { return r.size }
func (r *ring[T]) at(i int) *T { return &r.items[(r.head+i)&(len(r.items)-1)] }
func (r *ring[T]) front() *T   { return &r.items[r.head] }
func (r *ring[T]) back() *T    { return r.at(r.size - 1) }
func (r *ring[T]) popBack()    { r.size-- }

func (r *ring[T]) popFront() {
	if r.head, r.size = (r.head+1)&(len(r.items)-1), r.size-1; r.size == 0 {
		r.head = 0 // a ring that seldom holds two items then keeps to one line of the cache
	}
}

func (r *ring[T]) push(item T) {
	if r.size == len(r.items) {
		r.grow()
	}
	r.size++
	*r.back() = item
}

func (r *ring[T]) grow() {
	items := make([]T, max(8, 2*r.size))
	n := copy(items, r.items[r.head:])
	copy(items[n:], r.items[:r.head])
	r.items, r.head = items, 0
}
