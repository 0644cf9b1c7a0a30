package expr

import "slices"

// checkFilledIndices lets Compile refuse a wrong index to parameters, as far as it has been filled in.
func (m *Model) checkFilledIndices() error {
	if m.options.Rematch != nil {
		return nil // it fills them in
	}
	filled := make([][]int, len(m.readings))
	for _, r := range m.readings {
		if !r.isLink || r.from.mayBeOff {
			continue
		}
		filled[r.number] = filledPart(r.entries)
		if item := slices.IndexFunc(filled[r.number], func(target int) bool { return target < 0 || target >= r.to.count }); item >= 0 {
			return r.outOfRange(item, r.to.count)
		}
	}
	follow := func(s *span, item int) (target int, isFilled bool) {
		for _, r := range s.path {
			if item >= len(filled[r.number]) {
				return 0, false
			}
			item = r.entries[item]
		}
		return item, true
	}
	for _, k := range m.kinds {
		err := k.eachOverlap(func(a, b *span) error {
			for item := range k.set.count {
				targetA, hasA := follow(a, item)
				if targetB, hasB := follow(b, item); hasA && hasB && targetA == targetB {
					return k.twoWays(item, targetA, b)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// filledPart leaves out what may be placeholders: zeros and negative entries at the end, or one value throughout.
func filledPart(entries []int) []int {
	if !slices.ContainsFunc(entries, func(entry int) bool { return entry != entries[0] }) {
		return nil
	}
	for len(entries) > 0 && entries[len(entries)-1] <= 0 {
		entries = entries[:len(entries)-1]
	}
	return entries
}
