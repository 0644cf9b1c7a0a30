package derive

import "github.com/fit32/fit32/expr/internal/graph"

// External returns a value that the tape did not compute, given its slope by each argument.
// It is usable only where valid is 1, and may be anything where that is 0.
func (t *Tape) External(value, valid graph.Ref, args []*Var, slopes []graph.Ref) *Var {
	return t.record(Var{Value: value, args: args, slopes: slopes, condition: valid, hasCondition: true})
}

// Valid returns what is 1 where all the values are usable, and else 0 or NaN. It is graph.Zero if they always are.
func (t *Tape) Valid(vars []*Var) graph.Ref {
	if valid := t.allValid(vars...); valid != graph.One {
		return valid
	}
	return graph.Zero
}

func (t *Tape) allValid(vars ...*Var) graph.Ref {
	all, isSeen, isFactor := graph.One, map[*Var]bool{}, map[graph.Ref]bool{graph.Zero: true}
	for pending := append([]*Var(nil), vars...); len(pending) > 0 && !t.IsFull(); t.work++ {
		v := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !v.hasCondition || isSeen[v] {
			continue
		}
		isSeen[v] = true
		if condition := t.conditionOf(v); !isFactor[condition] {
			all, isFactor[condition] = t.Graph.Mul(all, condition), true
		}
		switch v.kind {
		case selected:
			pending = append(pending, v.args[:2]...)
		case smooth, singular:
			pending = append(pending, v.args...)
		}
	}
	return all
}

// conditionOf returns what v needs beside usable arguments. Of a value that picks, that is a usable pick.
func (t *Tape) conditionOf(v *Var) graph.Ref {
	if v.condition != graph.Zero {
		return v.condition
	}
	switch g := t.Graph; v.kind {
	case selected:
		less, otherwise := t.allValid(v.args[2]), t.allValid(v.args[3])
		if v.condition = less; less != otherwise {
			v.condition = g.Select(v.args[0].Value, v.args[1].Value, less, otherwise)
		}
	case gathered:
		v.condition = g.Gather(t.allValid(v.args[0]), v.index, v.set)
	case chosen:
		each := make([]graph.Ref, len(v.args))
		for k, choice := range v.args {
			each[k] = t.allValid(choice)
		}
		v.condition = g.Gather(g.List(each), v.index, v.set)
	}
	return v.condition
}
