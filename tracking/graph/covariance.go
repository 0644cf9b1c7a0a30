package graph

import "fmt"

// Covariances sets dst to the marginal covariance of every pose, at a minimum that Solve has found.
// That takes about as long as three iterations. Each is a square matrix of 9 numbers in the plane and 36
// in space, and it is an error if dst has not exactly the room for all of them.
//
// The order is that of an edge's Weight, but the frame is the world's: the position's axes, then a
// small turn about them. A fixed pose has zeros, and so has the turn of a point. A variance that the edges leave open, or
// that float32 cannot find to about 2%, is +Inf, as it is far along an open chain of thousands of poses.
func (o *Optimizer) Covariances(dst []float32, problem Problem) error {
	each := o.poseSize * o.poseSize
	if len(dst) != each*int(o.world) {
		return fmt.Errorf("graph: the covariances of %d poses are %d numbers, and dst has %d", o.world, each*int(o.world), len(dst))
	}
	if err := o.load(&problem); err != nil {
		return err
	}
	o.maskHeld(o.isFixed)
	if err := o.solver.Configure(o.descentOptions()); err != nil {
		return err
	}
	packed := 0
	for k := range o.world {
		packed += o.size(k) * o.size(k)
	}
	_, err := o.solver.Marginals(dst[:packed], o.blocks, solverModel{o.scene}, o.params)
	// The points' smaller matrices are padded, from the last, so that none is overwritten before it has moved.
	for k := o.world - 1; k >= 0 && packed < each*int(k+1); k-- {
		var padded [spatialSize * spatialSize]float32
		size := o.size(k)
		packed -= size * size
		for i := range size {
			copy(padded[i*o.poseSize:], dst[packed+i*size:][:size])
		}
		copy(dst[each*int(k):], padded[:each])
	}
	return err
}
