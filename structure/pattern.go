package structure

import "github.com/fit32/fit32/internal/solver/pattern"

// Changing is the shape of a Jacobian whose blocks come and go. A solver that lm.New makes for it starts
// with no blocks and no parameters, and its SetPattern takes any [Pattern] within the capacity.
// It has no size of its own, so it cannot be a part of another shape, or be given to NewQR or NewSolver.
func Changing(capacity Capacity) Shape { return Shape(pattern.Changing(pattern.Capacity(capacity))) }

// A Capacity limits the patterns of a [Changing] shape. Memory follows these figures, and time follows what is in use.
type Capacity struct {
	// Params and Blocks are the most parameters and residual blocks.
	Params, Blocks int
	// Rows and Cols are the most residuals and parameters of any one block.
	Rows, Cols int
	// Entries is the most values in all blocks. A block has rows × (cols + 1), with its residuals.
	Entries int
	// Fill is the most floats that the factor R may take. A parameter takes about as many as there are
	// Shared parameters, and states between the first and the last that one block or latent block links.
	// If it is zero, any pattern of up to 1024 parameters fits, and a larger one has at least 96 for each.
	Fill int
}

// A Pattern says which parameters each residual block reads. It is plain data, which SetPattern copies.
//
// The parameters are in three runs: latent blocks, such as landmarks; then states; then shared parameters,
// such as a calibration. Any links give the right answer, however the runs are chosen. A step is fast
// if few blocks link two latent blocks, and if the states that a block links lie near each other,
// as they do in the order of time.
type Pattern struct {
	// Params is the number of parameters. The first are Latent blocks of LatentSize each, and the last Shared are shared.
	Params, Latent, LatentSize, Shared int
	// Parts are the residual blocks, which are numbered part after part.
	Parts []Part
}

// A Part is Count residual blocks of one kind, with Rows residuals each. A model sees a block's
// parameters in the order of the links, which must not overlap. A batch never spans two parts.
type Part struct {
	Count, Rows int
	Links       []Link
}

// A Link is Size consecutive parameters for each block of a part. Those of block k start at
// First + Stride*Index[k], or at First + Stride*k if Index is nil. So with a Stride of zero, all blocks read the same.
//
// A block whose Index is negative lacks the link. The model is then shown other parameters, and must give zeros as their derivatives.
type Link struct {
	First, Size, Stride int
	Index               []int
}
