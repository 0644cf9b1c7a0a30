package program

// A home says where a register's plane lies.
type home struct {
	kind   homeKind
	output int
	input  Input
}

type homeKind uint8

const (
	inTemporary       homeKind = iota
	inPaddedTemporary          // written past its last lane, so it cannot be moved to an output
	inOutput
	inSource
)

// finish renumbers the registers as a routine has them, reusing each temporary after its last use.
func (l *lowering) finish() *routine {
	r := &routine{set: l.set, code: l.code}
	lastUse := make([]int, len(l.homes))
	for at, i := range l.code {
		for k := range i.dst {
			lastUse[i.dst[k]], lastUse[i.src[k]] = at, at
		}
	}
	number := make([]register, len(l.homes))
	for old, h := range l.homes {
		if h.kind == inOutput {
			number[old], r.outputs = register(1+h.output), r.outputs+1
		}
	}
	for old, h := range l.homes {
		if h.kind == inSource {
			number[old], r.bound = register(r.registers()), append(r.bound, h.input)
		}
	}
	var free []register
	release := func(registers [4]register, at int) {
		for _, old := range registers {
			if old != 0 && l.homes[old].kind <= inPaddedTemporary && lastUse[old] == at {
				free, lastUse[old] = append(free, number[old]), -1
			}
		}
	}
	for at := range r.code {
		i := &r.code[at]
		release(i.src, at) // a result may take an operand's place
		for _, old := range i.dst {
			switch {
			case old == 0 || number[old] != 0:
			case len(free) > 0:
				number[old], free = free[len(free)-1], free[:len(free)-1]
			default:
				number[old] = register(r.registers())
				r.temporaries++
			}
		}
		release(i.dst, at)
		for k := range i.dst {
			i.dst[k], i.src[k] = number[i.dst[k]], number[i.src[k]]
		}
	}
	return r
}
