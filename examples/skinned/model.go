package main

import (
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// A fit is the unknowns and the data of the problem. The model reads and writes these slices.
type fit struct {
	*mesh
	root  []float32 // the first bone's pose
	bends []float32 // two angles at each joint

	points  []float32 // x, y, z
	corners [3][]int  // the vertices of each point's triangle
	uv      []float32 // where in that triangle the point lies: its latent coordinates
}

// compile writes the model. The skeleton is computed once a pass, each vertex that a point reads once, and only the last part for each point.
func (f *fit) compile(options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	one, zero := expr.Const(1), expr.Const(0)

	// The skeleton is an ordinary Go loop over shared values.
	bones := []expr.Pose{problem.ParamPose("root", 3, f.root)}
	bends := problem.ParamVec("bends", len(f.bends), f.bends)
	for joint := range joints {
		pitch := expr.RotationAbout(expr.Vec{zero, one, zero}, bends[2*joint])
		yaw := expr.RotationAbout(expr.Vec{zero, zero, one}, bends[2*joint+1])
		inParent := expr.Pose{Rotation: pitch.Mul(yaw), Translation: expr.Vec{expr.Const(boneLength), zero, zero}}
		bones = append(bones, bones[joint].Mul(inParent))
	}

	// Each vertex follows a blend of two bones.
	vertices := problem.NewSet("vertices", rings*f.sides)
	vertex := expr.Vec{zero, zero, zero}
	for k, name := range []string{"first", "second"} {
		bone := expr.Choose(bones, vertices.Index(name+" bone", f.bone[k]))
		moved := bone.Apply(vertices.DataVec(name+" offset", 3, f.offset[k]))
		vertex = vertex.Add(moved.Scale(vertices.Data(name+" weight", f.weight[k])))
	}

	// Each point slides in the plane of a triangle.
	points := problem.NewSet("points", len(f.uv)/2)
	uv := points.ParamVec("uv", 2, f.uv)
	a := vertex.At(points.Index("a", f.corners[0]))
	b := vertex.At(points.Index("b", f.corners[1]))
	c := vertex.At(points.Index("c", f.corners[2]))
	onSurface := a.Add(b.Sub(a).Scale(uv[0])).Add(c.Sub(a).Scale(uv[1]))
	points.Residual(onSurface.Sub(points.DataVec("point", 3, f.points))...)

	// A weak prior keeps the joints from bending where no point says that they do.
	problem.Residual(bends.Times(priorWeight)...)
	return problem.Compile(options)
}

const priorWeight = 0.01
