package expr

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/internal/posterior"
	"github.com/fit32/fit32/lm"
)

// A Smoother estimates the last few states of something that goes on for ever, in fixed memory. What the items
// that have left knew about the others is kept, linearised, as a prior.
//
// It allocates nothing, but for an error, and serves one goroutine at a time.
type Smoother struct {
	model  *Model
	window Window
	// pools are the sets whose items come and go, each after those that it reads. byID also has the shared set.
	pools, byID    []*pool
	lagged         *pool
	linearizer     linearizer
	folding        folding
	choosesDamping bool
	start          []float32 // x before a solve
	// hasPosterior says that the last step had residuals, so the solver can give its covariances.
	hasPosterior bool
}

// ErrNotInWindow is the error for a key that has left a [Smoother], or was never added.
var ErrNotInWindow = errors.New("not in the window")

var lmPosterior = posterior.LM.(posterior.Hooks[*lm.Solver, lm.Model, lm.Result])

var errZeroSmoother = errors.New("expr: the smoother was not made by CompileSmoother")

const (
	// A step starts near its answer, and its weakest directions, such as a bias, should move in full. But while the prior
	// leaves a direction open, rounding error moves the whole window along it, by 1e-7 of a standard deviation over the damping.
	firmDamping, openDamping = 1e-9, 1e-6
	// A window of cost c is then within √(2c·1e-4) standard deviations before its last step, and far closer after it.
	smootherTolerance = 1e-4
	// Gauss-Newton gains a digit in every step or two, so with more steps uphill than this it is not converging.
	uphillSteps = 16
	// A cost that is higher by this much is that of a point one standard deviation away.
	allowedRise = 0.5
)

// CompileSmoother is [Problem.Compile] for a sliding window. Every residual must be divided by its standard deviation.
//
// A set with parameters or residuals starts empty, and its count is its capacity. The smoother keeps its
// items, so its slices may be nil, and are not used. Its indices must not lead in a circle: give the links
// between states a set of their own. What is shared, and any other set, such as a map, is read from its slices at each Update.
//
// The options are as for Compile, but Method must be QR or More, and there is no Rematch. Tolerance is 1e-4
// by default, and Damping is slight. A solve is the plain descent, with no diagnosis and no restarts.
func (p *Problem) CompileSmoother(window Window, options lm.Options) (*Smoother, error) {
	if p == nil || p.names == nil {
		return nil, explain(errZeroProblem)
	} else if options.Rematch != nil || options.Method == lm.QRCholesky || options.Method == lm.Cholesky {
		return nil, errors.New("expr: a smoother has no Rematch, and no Cholesky method")
	}
	options.Tolerance = cmp.Or(options.Tolerance, smootherTolerance)
	options.SkipDiagnosis, options.SkipRestarts, options.AbsoluteSigma = true, true, true
	m, err := p.compile(options)
	if err != nil {
		return nil, explain(err)
	}
	s := &Smoother{model: m, window: window, choosesDamping: options.Damping == 0, start: make([]float32, 0, cap(m.x))}
	if err := s.makePools(); err != nil {
		return nil, explain(err)
	} else if err := s.readWindow(); err != nil {
		return nil, explain(err)
	} else if err := s.takeMemory(); err != nil {
		return nil, explain(err)
	}
	return s, nil
}

func (s *Smoother) checkIdle() error {
	if s.model == nil {
		return errZeroSmoother
	}
	return s.model.checkIdle()
}

func (s *Smoother) findPool(name string) (*pool, error) {
	if err := s.checkIdle(); err != nil {
		return nil, err
	}
	for _, p := range s.pools {
		if p.name == name {
			return p, nil
		}
	}
	return nil, fmt.Errorf("expr: there is no set %q with parameters or residuals", name)
}

// Add adds a state or a measurement to a set, for the next Update.
//
// If the set has parameters, keys starts with the item's own, which is any number that is not in use there. Then
// comes a key for each of the set's indices, in the order of their making. That of a map's item, or of a choice, is its number.
// values are the set's parameters, at their start, and its data, in the order of their making.
//
// A measurement may be late, if its states are still in the window. Otherwise the error is [ErrNotInWindow].
// After any error, all is as it was before the call.
func (s *Smoother) Add(setName string, keys []int, values ...float32) error {
	p, err := s.findPool(setName)
	if err != nil {
		return err
	}
	return explain(p.add(keys, values))
}

// Has reports whether a set holds an item of that key.
func (s *Smoother) Has(setName string, key int) bool {
	p, err := s.findPool(setName)
	return err == nil && p.find(key) >= 0
}

// Count returns how many items a set holds.
func (s *Smoother) Count(setName string) (int, error) {
	if s.model == nil {
		return 0, errZeroSmoother
	}
	return s.model.Count(setName)
}

// Marginalize has an item leave at the end of the next Update.
func (s *Smoother) Marginalize(setName string, key int) error {
	p, err := s.findPool(setName)
	if err != nil {
		return err
	}
	if p.stride == 0 {
		return fmt.Errorf("expr: %s has no parameters, so its items have no keys: each leaves with a state that it reads", p.describe())
	}
	item, err := p.itemOf(key)
	if err == nil {
		p.leave(item)
	}
	return explain(err)
}

// Update solves for all that is in the window, and then marginalises the items that leave.
// Shared parameters are also written back to their slices.
//
// If Err is not nil, the step has failed and is undone, with the calls of Add and Marginalize since the last.
// Any other result is kept. With no measurement yet, its Status is [lm.NoInliers].
func (s *Smoother) Update() lm.Result {
	if err := s.checkIdle(); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	s.model.isSolving = true
	defer func() { s.model.isSolving = false }()
	result := s.solve()
	if result.Err == nil {
		if err := s.marginalize(); err != nil {
			result.Status, result.Err = lm.ModelFailed, explain(err)
		}
	}
	if result.Err != nil {
		for _, p := range s.pools {
			p.undo()
		}
		s.byID[graph.Shared].undo()
		s.solve() // for its factorization alone
		return result
	}
	s.model.store(s.model.x)
	for _, p := range s.pools {
		p.commit()
	}
	return result
}

// solve leaves its answer in the model's x.
func (s *Smoother) solve() lm.Result {
	m := s.model
	s.hasPosterior = false
	if err := s.load(); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	if m.blocks == 0 && s.linearizer.prior.Rows == 0 {
		return lm.Result{Status: lm.NoInliers}
	}
	result := s.descend()
	if result.Status == lm.NotFinite {
		result.Err = m.findNotFinite(m.x, s.itemByKeys)
	} else if result.Status != lm.ModelFailed {
		if result.Err = lmPosterior.Prepare(m.solver, &s.linearizer, m.x); result.Err != nil {
			result.Status = lm.NotFinite
		}
		s.hasPosterior = result.Err == nil
	}
	return result
}

// descend solves from the model's x. With derivatives at first estimates, the way to the answer need not lead downhill: beside
// measurements as tight as an IMU's, a step that turns the whole window raises the cost, and the next mends that. So it
// tries Gauss-Newton first. If that ends far above its start, it starts again, and lets the cost judge every step.
func (s *Smoother) descend() lm.Result {
	m, l := s.model, &s.linearizer
	spent := 0
	if l.states > 0 {
		s.start = append(s.start[:0], m.x...)
		result := lmPosterior.Solve(m.solver, l, m.x, uphillSteps)
		if result.Status == lm.ModelFailed || result.Status != lm.NotFinite && result.Cost <= result.InitialCost+allowedRise {
			return result
		}
		copy(m.x, s.start)
		spent = result.Iterations
	}
	result := m.solver.Solve(l, m.x)
	result.Iterations += spent
	return result
}

func (s *Smoother) load() error {
	m := s.model
	m.selectItems()
	m.isPatternStale = true
	if err := m.read(m.x); err != nil {
		return explain(err)
	}
	for _, set := range m.order {
		s.byID[set.id].noteColumns()
	}
	s.linearizer.link(s.byID)
	if err := m.changing.SetPattern(&m.pattern); err != nil {
		return err
	}
	if prior := &s.linearizer.prior; s.choosesDamping {
		if m.options.Damping = openDamping; prior.Rows > 0 && prior.Rows == len(prior.anchor) {
			m.options.Damping = firmDamping
		}
	}
	m.isLayoutStale = true
	return m.applyConstraints()
}

// Buffers is [Model.Buffers]. For a set whose items the smoother keeps, it gives the order and the sizes
// that Add takes, and the slices are empty.
func (s *Smoother) Buffers() []Buffer {
	if s.model == nil {
		return nil
	}
	buffers := s.model.Buffers()
	for k := range buffers {
		b := &buffers[k]
		if set, err := s.model.findSet(b.Set); err == nil && !set.isTable && set.id != graph.Shared {
			b.Values, b.Indices = b.Values[:0:0], b.Indices[:0:0]
		}
	}
	return buffers
}
