package expr

// A Buffer is a slice that a model has bound, for code that knows the model only by its names.
// One of Values, Indices and Switches is the slice, with room for all the items that its set can have.
type Buffer struct {
	// Set is empty for what is shared.
	Name, Set string
	// Size is how many entries an item has.
	Size     int
	IsParam  bool
	Values   []float32
	Indices  []int
	Switches []bool
}

// Buffers lists the parameters and data in the order of their making, then the indices likewise, and then the switches. It allocates.
func (m *Model) Buffers() (buffers []Buffer) {
	for _, a := range m.arrays {
		buffers = append(buffers, Buffer{Name: a.name, Set: a.set.name, Size: a.size, IsParam: a.isParam, Values: orEmpty(a.values)})
	}
	for _, i := range m.indices {
		buffers = append(buffers, Buffer{Name: i.name, Set: i.set.name, Size: 1, Indices: orEmpty(i.targets)})
	}
	for _, s := range m.sets {
		if s.switchName != "" {
			buffers = append(buffers, Buffer{Name: s.switchName, Set: s.name, Size: 1, Switches: orEmpty(s.isOn)})
		}
	}
	return buffers
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
