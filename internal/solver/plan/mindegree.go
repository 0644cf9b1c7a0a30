package plan

import "slices"

// A degreeQueue keeps the variables in a circular list for each degree. Entries
// of next and previous past the variables' own are the heads of those lists.
type degreeQueue struct {
	next, previous, degree []int32
	least                  int32 // no variable has a lower degree
}

func newDegreeQueue(variables int) *degreeQueue {
	q := &degreeQueue{degree: make([]int32, variables)}
	q.grow(int32(variables + variables/8))
	return q
}

// grow adds entries up to last, each alone in its list.
func (q *degreeQueue) grow(last int32) {
	more := int(last) + 1 - len(q.next)
	q.next, q.previous = slices.Grow(q.next, more), slices.Grow(q.previous, more)
	for k := int32(len(q.next)); k <= last; k++ {
		q.next, q.previous = append(q.next, k), append(q.previous, k)
	}
}

func (q *degreeQueue) remove(v int32) {
	next, previous := q.next[v], q.previous[v]
	q.next[previous], q.previous[next] = next, previous
}

// set puts v first among those of its new degree.
func (q *degreeQueue) set(v, degree int32) {
	q.remove(v)
	head := int32(len(q.degree)) + degree
	if int(head) >= len(q.next) {
		q.grow(head)
	}
	next := q.next[head]
	q.next[v], q.previous[v], q.next[head], q.previous[next] = next, head, v, v
	q.degree[v], q.least = degree, min(q.least, degree)
}

// first returns a variable of the least degree. The queue must not be empty.
func (q *degreeQueue) first() int32 {
	for ; ; q.least++ {
		if v := q.next[int32(len(q.degree))+q.least]; int(v) < len(q.degree) {
			return v
		}
	}
}

// A quotientGraph is a graph during elimination. Eliminating a variable
// replaces the elements that hold it by one of all its neighbours.
type quotientGraph struct {
	weights  []int32
	elements lists
	// absorber is the element that replaced each one, or else that one itself.
	absorber []int32
	// The first live[v] entries of within are v's elements, or ones that those absorbed.
	within             lists
	live               []int32
	found              []int32
	seen, seenElements *marks
}

func newQuotientGraph(g *graph) *quotientGraph {
	variables, elements := len(g.weights), g.elements.count()
	q := &quotientGraph{
		weights: g.weights, within: g.elements.transposed(variables), live: make([]int32, variables), found: make([]int32, variables+1),
		elements: lists{withRoom(g.elements.starts, variables), withRoom(g.elements.items, 2*len(g.elements.items))},
		absorber: make([]int32, elements+variables), seen: newMarks(variables), seenElements: newMarks(elements + variables),
	}
	for e := range q.absorber {
		q.absorber[e] = int32(e)
	}
	for v := range q.live {
		q.live[v] = q.within.starts[v+1] - q.within.starts[v]
	}
	return q
}

func withRoom(items []int32, room int) []int32 {
	return append(make([]int32, 0, len(items)+room), items...)
}

// neighbours returns v's neighbours, valid until the next call, and how many columns they have.
func (q *quotientGraph) neighbours(v int32) (found []int32, degree int32) {
	q.seenElements.reset()
	q.seen.reset()
	q.seen.add(v)
	// Short loops end where no CPU can guess, so there are as few as can be.
	own, seen, found, weights := q.within.at(v)[:q.live[v]], *q.seen, q.found, q.weights
	var live, count int32
	for _, e := range own {
		for q.absorber[e] != e {
			q.absorber[e] = q.absorber[q.absorber[e]]
			e = q.absorber[e]
		}
		if !q.seenElements.add(e) {
			continue
		}
		own[live], live = e, live+1
		for _, u := range q.elements.at(e) {
			added := seen.addCount(u)
			found[count], count, degree = u, count+added, degree+added*weights[u]
		}
	}
	q.live[v] = live
	return found[:count], degree
}

// eliminate follows a call of neighbours.
func (q *quotientGraph) eliminate(v int32, neighbours []int32) {
	for _, e := range q.within.at(v)[:q.live[v]] {
		q.absorber[e] = int32(q.elements.count())
	}
	q.elements.items = append(q.elements.items, neighbours...)
	q.elements.endList()
}

// minimumDegree orders the variables so that each, when its turn comes, has
// the fewest neighbouring columns. It gives up, with nil, once the fronts list
// more than budget variables in all.
//
// The queue holds lower bounds, and a degree is counted only when its variable
// comes first. Dense columns thus cost nothing until the end.
func minimumDegree(g *graph, budget int64) []int32 {
	count := len(g.weights)
	left, queue := newQuotientGraph(g), newDegreeQueue(count)
	// Ties go to the first variable, or to a neighbour of the last one eliminated.
	for v := int32(count) - 1; v >= 0; v-- {
		_, degree := left.neighbours(v)
		queue.set(v, degree)
	}
	order := make([]int32, 0, count)
	for len(order) < count {
		v := queue.first()
		neighbours, degree := left.neighbours(v)
		if degree > queue.degree[v] {
			if queue.set(v, degree); queue.first() != v {
				continue
			}
		}
		queue.remove(v)
		order = append(order, v)
		if len(neighbours) == count-len(order) {
			// What is left is one dense front.
			slices.Sort(neighbours)
			return append(order, neighbours...)
		}
		if budget -= int64(len(neighbours)); budget < 0 {
			return nil
		}
		left.eliminate(v, neighbours)
		for _, u := range neighbours {
			queue.set(u, max(queue.degree[u]-g.weights[v], degree-g.weights[u]))
		}
	}
	return order
}
