package graph

// Covariances sets dst to the marginal covariance of every pose, at a minimum that Solve has found.
// That takes about as long as three iterations. Each is a square matrix of 9 numbers in the plane and 36
// in space, and dst needs exactly the room for all of them.
//
// The order is that of an edge's Weight, but the frame is the world's: the position's axes, then a
// small turn about them. A fixed pose has zeros. A variance that float32 cannot find to about 2%
// is +Inf, as it is far along an open chain of thousands of poses.
func (o *Optimizer) Covariances(dst []float32, problem Problem) error {
	err := o.load(&problem)
	if err == nil {
		_, err = o.solver.Marginals(dst, o.blocks, o.model, o.params)
	}
	return err
}
