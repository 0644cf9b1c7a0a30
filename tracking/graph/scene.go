package graph

import (
	"errors"
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
)

// A scene is a working copy of a problem.
//
// The parameters of a pose are its rotation and its displacement from a base. The difference
// of two bases is taken once, so that precision does not depend on the distance from the origin.
type scene struct {
	layout
	model  model
	poses  []placement
	params []float32

	workers   []workerPlanes
	residuals [spatialSize][lm.MaxBatch]float32
	squares   []float32 // of each edge's residual, and twice as much scratch
}

// A placement is a pose at base + offset. Its parameters start from offset and turn.
type placement struct{ base, offset, turn vector }

// moved returns the pose with as much of its offset in the base as float32 can put there.
func (p placement) moved(by vector) placement {
	base, remainder := exactSum(p.base, by)
	p.base, p.offset = exactSum(base, remainder.plus(p.offset))
	return p
}

func (p *placement) from(origin *placement) vector {
	return p.base.minus(origin.base).plus(p.offset.minus(origin.offset))
}

func (p *placement) quaternion() rotation.Quaternion { return rotation.FromVector(p.turn.array()) }

func newScene(p *Problem) *scene {
	s := &scene{layout: newLayout(p), poses: make([]placement, len(p.Poses)+1), squares: make([]float32, 3*len(p.Edges))}
	s.params = make([]float32, s.starts[s.world])
	if p.Planar {
		s.model = newPlanar(&s.layout)
	} else {
		s.model = newSpatial(&s.layout)
	}
	return s
}

// Cost returns the cost of the poses as they are, under the Loss and Losses of options. It needs no Optimizer, and so no planning.
func (p Problem) Cost(options lm.Options) (float32, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	s := newScene(&p)
	s.workers = make([]workerPlanes, 1)
	if err := s.load(&p); err != nil {
		return 0, err
	}
	return s.cost(&options), nil
}

var errOtherProblem = errors.New("graph: the problem's poses and edges are not those that the Optimizer was made for")

func (s *scene) load(p *Problem) error {
	if p.Planar != s.isPlanar() || len(p.Poses) != int(s.world) || len(p.Edges) != len(s.links) {
		return errOtherProblem
	}
	var strongest float32
	for k := range s.links {
		l := &s.links[k]
		e := &p.Edges[l.edge]
		if s.index(e.From) != l.from || e.To != int(l.to) {
			return errOtherProblem
		}
		s.loadLink(l, e)
		s.model.load(k, e)
		strongest = max(strongest, l.turnWeight)
	}
	// A rotation that was not measured is often given a token weight: a σ of over π, and far above the others.
	token := min(1/math.Pi, 1e-3*strongest)
	for k := range s.links {
		if l := &s.links[k]; l.turnWeight < token {
			l.turnWeight = 0
		}
	}
	s.loadPoses(p.Poses)
	return nil
}

func (s *scene) loadLink(l *link, e *Edge) {
	l.position, l.remainder, l.lever, l.turn = s.position(e.Position), s.position(e.Remainder), vector{}, noTurn
	l.positionInformation, l.rotationInformation, l.turnWeight, l.fixesPosition = 0, 0, 0, true
	var variance float32
	for j := range s.size(l.to) {
		var information float32
		for i := range j + 1 {
			information += e.Weight[i][j] * e.Weight[i][j]
		}
		if pivot := e.Weight[j][j]; j < s.dimensions {
			l.positionInformation, l.fixesPosition = l.positionInformation+information, l.fixesPosition && pivot != 0
		} else {
			l.rotationInformation, variance = l.rotationInformation+information, variance+1/(pivot*pivot)
		}
	}
	if s.isPoint(l.to) {
		return
	}
	l.lever, l.turn = s.position(e.Lever), rotation.FromVector(s.turn(e.Rotation).array())
	if !s.isPoint(l.from) {
		l.turnWeight = sqrt(float32(s.poseSize-s.dimensions) / variance)
	}
}

func (s *scene) loadPoses(poses []Pose) {
	for k := range s.world {
		p := &poses[k]
		if s.poses[k] = (placement{base: s.position(p.Position), offset: s.position(p.Remainder)}); !s.isPoint(k) {
			s.poses[k].turn = s.turn(p.Rotation)
		}
	}
	s.rebase()
}

// rebase sets the parameters and the links to s.poses.
func (s *scene) rebase() {
	for k := range s.world {
		s.join(own(&s.layout, s.params, k), s.poses[k].offset, s.poses[k].turn)
	}
	for k := range s.links {
		l := &s.links[k]
		l.baseline, l.gap = s.span(l)
	}
}

func (s *scene) span(l *link) (baseline, gap vector) {
	baseline, remainder := exactSum(s.poses[l.to].base, s.poses[l.from].base.times(-1))
	return baseline, baseline.minus(l.position).plus(remainder.minus(l.remainder))
}

// atParams returns where the parameters put a pose.
func (s *scene) atParams(pose int32) (p placement) {
	displacement, turn := s.split(own(&s.layout, s.params, pose))
	p.base, p.offset = exactSum(s.poses[pose].base, displacement)
	p.turn = turn
	return p
}

// settle moves the bases to where the parameters are.
func (s *scene) settle() {
	for k := range s.world {
		s.poses[k] = s.atParams(k)
	}
	s.rebase()
}

// store writes the free poses, as the parameters have them. Entries that are ignored stay as they are.
func (s *scene) store(dst []Pose) {
	for k := range s.world {
		if s.isHeld[k] {
			continue
		}
		at, p := s.atParams(k), &dst[k]
		s.join(p.Position[:s.dimensions], at.base, vector{})
		s.join(p.Remainder[:s.dimensions], at.offset, vector{})
		switch s.size(k) {
		case s.dimensions:
		case planarSize:
			p.Rotation[2] = at.turn.z
		default:
			p.Rotation = at.turn.array()
		}
	}
}

// cost returns that of the parameters, without the solver.
func (s *scene) cost(options *lm.Options) float32 {
	s.findSquares()
	return s.sumSquares(options)
}

// sumSquares overwrites s.squares.
func (s *scene) sumSquares(options *lm.Options) float32 {
	return robust.Cost(options, s.squares[:len(s.links)], s.squares[len(s.links):])
}

func (s *scene) findSquares() {
	s.model.prepare(s.params)
	p := &s.workers[0].planes
	for first := 0; first < len(s.links); first += lm.MaxBatch {
		count := min(lm.MaxBatch, len(s.links)-first)
		for i := range s.poseSize {
			p[2*s.poseSize][i] = s.residuals[i][:count]
		}
		s.model.evaluate(p, first, count, s.poseSize, false)
		sum := s.residuals[0][:count]
		f32.Mul(sum, sum, sum)
		for _, row := range p[2*s.poseSize][1:s.poseSize] {
			f32.AddProduct(sum, sum, row, row)
		}
		for lane, square := range sum {
			s.squares[s.links[first+lane].edge] = square
		}
	}
}

// solverModel is a scene as the solver sees it. Its methods are not the scene's, or the Optimizer would export them.
type solverModel struct{ *scene }

// Prepare does each pose's work, once for all its edges.
func (s solverModel) Prepare(x []float32) error {
	s.model.prepare(x)
	return nil
}

// Evaluate implements lm.Model.
func (s solverModel) Evaluate(b *lm.Batch) error {
	s.model.evaluate(s.bind(b), b.First, b.Count, b.Rows, b.WantJacobian)
	return nil
}
