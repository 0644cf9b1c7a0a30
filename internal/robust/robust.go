// Package robust lets a compiled model apply one of lm's own losses while its residuals and
// derivatives are still in registers, and lets other packages apply a loss outside a solve. It adds nothing to what lm exports.
package robust

// A Kind is one of lm's own losses.
type Kind uint8

// The kinds. None is also that of a custom loss.
const (
	None Kind = iota
	Huber
	Cauchy
	Tukey
	TruncatedQuadratic
)

// A Request asks a model to weight a batch. With s a block's squared norm over SquaredScale, a model that
// sets Done has multiplied the block's residuals and Jacobian by √ρ'(s), and set its cost to
// SquaredScale ρ(s), or to something not finite if s is not.
type Request struct {
	Kind         Kind
	SquaredScale float32
	Costs        []float32 // by lane; nil if they are not wanted
	Done         bool
}

// Package lm sets these.
var (
	// Of returns the request that an *lm.Batch carries for a model, or nil. There is none for a
	// model that another wraps, since the wrapper may read or change the plain residuals.
	Of = func(batch, model any) *Request { return nil }
	// KindOf returns the kind of an *lm.Loss.
	KindOf = func(loss any) Kind { return None }
	// Weights sets dst to the factors by which an *lm.Loss scales blocks whose squared norms are squares.
	// It overwrites squares and scratch. All three have the same length.
	Weights func(loss any, dst, squares, scratch []float32)
	// Cost returns the cost of such blocks under the losses of an *lm.Options.
	// It overwrites squares, and scratch, which must be twice as long.
	Cost func(options any, squares, scratch []float32) float32
)
