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
	for at := range l.code {
		for _, registers := range l.code[at].operands() {
			for _, old := range registers {
				lastUse[old] = at
			}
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
	release := func(registers []register, at int) {
		for _, old := range registers {
			if old != 0 && l.homes[old].kind <= inPaddedTemporary && lastUse[old] == at {
				free, lastUse[old] = append(free, number[old]), -1
			}
		}
	}
	for at := range r.code {
		operands := r.code[at].operands()
		src, dst := operands[0], operands[1]
		if r.code[at].op != opCall {
			release(src, at) // a kernel's result may take an operand's place
		}
		for _, old := range dst {
			switch {
			case old == 0 || number[old] != 0:
			case len(free) > 0:
				number[old], free = free[len(free)-1], free[:len(free)-1]
			default:
				number[old] = register(r.registers())
				r.temporaries++
			}
		}
		for _, registers := range operands {
			release(registers, at)
			for k, old := range registers {
				registers[k] = number[old]
			}
		}
	}
	return newRoutine(*r)
}
