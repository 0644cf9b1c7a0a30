package expr

import "slices"

// An Index names, for each item of one set, an item of another: for each observation, its camera.
type Index struct{ index *index }

type index struct {
	name    string
	set     *Set
	targets []int
}

// At returns, for each item of the index's set, a at the item that the index names. a and its
// derivatives are computed once for each of its own items, however many read it.
func (a Value) At(i Index) Value {
	switch t := a.get(); {
	case i.index == nil:
		return invalidAfter([]Vec{{a}}, "At is given a zero Index")
	case t.set == nil:
		return a
	}
	return onSetOf(i, combine(term{kind: gather, args: Vec{a}, index: i.index}))
}

func onSetOf(i Index, a Value) Value {
	if a.term.kind != mistake {
		a.term.set = i.index.set.orNil()
	}
	return a
}

// At is [Value.At] for each entry.
func (v Vec) At(i Index) Vec { return v.each(func(a Value) Value { return a.At(i) }) }

// At is [Value.At] for each entry.
func (m Mat) At(i Index) Mat { return m.rebuilt(m.entries().At(i)) }

// At is [Value.At] for a rotation.
func (r Rotation) At(i Index) Rotation { return r.rebuilt(r.entries().At(i)) }

// At is [Value.At] for a pose.
func (p Pose) At(i Index) Pose { return p.rebuilt(p.entries().At(i)) }

// A composite is a type that is made of Values.
type composite[T any] interface {
	Value | Vec | Mat | Rotation | Pose
	entries() Vec
	// rebuilt returns one of the same form, with other entries.
	rebuilt(entries Vec) T
}

// Choose returns, for each item of the index's set, the choice that the index names. T is Value, Vec,
// Mat, Rotation or Pose. The choices must be shared and of one size, as the poses of a
// skeleton's bones are. They and their derivatives are computed once, for all items.
func Choose[T composite[T]](choices []T, i Index) T {
	var first T
	if len(choices) > 0 {
		first = choices[0]
	}
	var rows Mat
	for _, c := range choices {
		rows = append(rows, c.entries())
	}
	fail := func(format string, args ...any) T {
		return first.rebuilt(filled(max(len(first.entries()), 1), invalidAfter(rows, format, args...)))
	}
	if i.index == nil || len(choices) == 0 {
		return fail("Choose needs an Index and at least one choice")
	}
	for k, row := range rows {
		if len(row) != len(rows[0]) {
			return fail("choices 0 and %d differ in size, or one has a zero Rotation or no Translation", k)
		} else if at := slices.IndexFunc(row, func(a Value) bool { return a.get().set != nil }); at >= 0 {
			return fail("choice %d is of the set %q, and must be shared: use At", k, row[at].get().set.name)
		}
	}
	columns := rows.Transpose()
	return first.rebuilt(makeVec(len(columns), func(k int) Value {
		return onSetOf(i, combine(term{kind: choice, args: columns[k], index: i.index}))
	}))
}

func (a Value) entries() Vec            { return Vec{a} }
func (Value) rebuilt(entries Vec) Value { return entries[0] }

func (v Vec) entries() Vec          { return v }
func (Vec) rebuilt(entries Vec) Vec { return entries }

func (m Mat) entries() Vec { return slices.Concat(m...) }

func (m Mat) rebuilt(entries Vec) (rows Mat) {
	for _, row := range m {
		rows, entries = append(rows, entries[:len(row):len(row)]), entries[len(row):]
	}
	return rows
}

func (r Rotation) entries() Vec { return slices.Concat(r.matrix.entries(), r.compact) }

func (r Rotation) rebuilt(entries Vec) Rotation {
	return Rotation{r.matrix.rebuilt(entries), entries[len(entries)-len(r.compact):]}
}

func (p Pose) entries() Vec { return slices.Concat(p.Rotation.entries(), p.Translation) }

func (p Pose) rebuilt(entries Vec) Pose {
	split := len(p.Rotation.entries())
	if p.Rotation = p.Rotation.rebuilt(entries[:split:split]); split < len(entries) {
		p.Translation = entries[split:]
	}
	return p
}
