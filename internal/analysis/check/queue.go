package check

import "math"

// queue holds sums of samples until their window closes, since samples run ahead of their periods.
type queue[T any] struct {
	blocks []block[T]
	next   int
}

type block[T any] struct {
	atS float64
	sum T
}

// push returns room for the sum of some samples that start at a time.
func (q *queue[T]) push(atS float64, empty T) *T {
	q.blocks = append(q.blocks, block[T]{atS, empty})
	return &q.blocks[len(q.blocks)-1].sum
}

// drain hands on the sums that start before a time.
func (q *queue[T]) drain(toS float64, take func(*T)) {
	for ; q.next < len(q.blocks) && q.blocks[q.next].atS < toS; q.next++ {
		take(&q.blocks[q.next].sum)
	}
	if 2*q.next >= len(q.blocks) {
		q.blocks, q.next = q.blocks[:copy(q.blocks, q.blocks[q.next:])], 0
	}
}

func (q *queue[T]) size() int { return len(q.blocks) - q.next }

func (q *queue[T]) nextS() float64 {
	if q.size() == 0 {
		return math.Inf(1)
	}
	return q.blocks[q.next].atS
}
