package expr

import "fmt"

// A boundArray is an array as a model sees it.
type boundArray struct {
	array
	items *items
	// offset is where parameters lie among those of a lane.
	offset int
	// packed has room for data by lanes.
	packed []float32
	// Of parameters: the bounds of each entry, and which entries of which items are held.
	lower, upper []float32
	isFixed      []bool
	// These say that Bound, or Fix, was ever called.
	isBounded, isHeld bool
}

// copyIn copies the numbers of the items in use to dst, with the given distance from one lane to the next.
func (a *boundArray) copyIn(dst []float32, stride int) {
	s, size := a.items, a.size
	switch {
	case !s.isPacked && stride == size:
		copy(dst, a.values[:size*s.lanes])
	case s.isPacked && size == 1:
		for lane, item := range s.itemOf[:s.lanes] {
			dst[lane*stride] = a.values[item]
		}
	case s.isPacked && size == 3: // points, for which a call of copy would be most of the time
		for lane, item := range s.itemOf[:s.lanes] {
			to, from := (*[3]float32)(dst[lane*stride:]), (*[3]float32)(a.values[3*int(item):])
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
	default:
		for lane := range s.lanes {
			copy(dst[lane*stride:][:size], a.values[s.item(lane)*size:])
		}
	}
}

// copyOut is the inverse of copyIn.
func (a *boundArray) copyOut(src []float32, stride int) {
	s, size := a.items, a.size
	if !s.isPacked && stride == size {
		copy(a.values[:size*s.lanes], src)
		return
	}
	for lane := range s.lanes {
		copy(a.values[s.item(lane)*size:][:size], src[lane*stride:])
	}
}

// findNotFinite names the first NaN or infinity among the items in use.
func (a *boundArray) findNotFinite() error {
	for lane := range a.items.lanes {
		item := a.items.item(lane)
		for entry, v := range a.values[item*a.size:][:a.size] {
			if !isFinite(v) {
				return fmt.Errorf("%s is %g in item %d of %s", a.entryName(entry), v, item, a.set.describe())
			}
		}
	}
	return nil
}
