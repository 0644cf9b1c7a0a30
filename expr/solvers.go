package expr

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// solvers are a model's one or two solvers.
//
// The changing one takes any pattern without allocating, and eliminates in the order of x. The planned one takes one
// pattern, or a part of it: see planned.go. It streams the lead, and searches for an order, which a large graph needs.
type solvers struct {
	// solver is the one in use, and is equal to one of the others. Its address never changes, as a user may keep it.
	solver, changing, planned *lm.Solver
	// These are the planned solver's shares of Options.Memory and Options.MaxBytes.
	planMemory   []byte
	planMaxBytes int
	// changingFill is the changing solver's room for R. planOverflows says that the planned pattern needs more.
	changingFill  int
	planOverflows bool
}

// A band of this many parameters is quick however wide it is. Past it, the order of elimination can matter.
const mostParamsWithoutPlan = 128

// The changing solver has room for any links among this many parameters, which takes 6 MB.
const widestChanging = 1024

// wantsPlan reports whether the pattern that Compile sees deserves a solver of its own.
func (m *Model) wantsPlan() bool {
	if m.options.Method == lm.QRCholesky || m.options.Method == lm.Cholesky || m.lead != nil {
		return true
	}
	return len(m.x)-m.pattern.Latent*m.pattern.LatentSize > mostParamsWithoutPlan
}

// Idle slots up to this many take no time that matters.
const fewSlots = 32

// needsChanging reports whether a plan would not do for every pattern. It does if the model has no links, and little but its lead.
func (m *Model) needsChanging() bool {
	slots := 0
	for _, k := range m.kinds {
		if k == m.lead || k.set.id == graph.Shared {
			continue
		} else if slots += k.set.count; m.lead == nil || k.items.mayBeOff || slots > fewSlots {
			return true
		}
	}
	return slices.ContainsFunc(m.readings, func(r *reading) bool { return r.isLink }) ||
		slices.ContainsFunc(m.order, func(s *items) bool { return s.id != graph.Shared && !m.isLeadSet(s) && s.mayBeOff })
}

func (m *Model) makeSolvers() error {
	if err := m.checkFilledIndices(); err != nil {
		return err
	}
	m.selectItems()
	// Indices that have yet to be filled in may make no sense.
	errPattern := m.followLinks()
	if errPattern == nil {
		errPattern = m.describePattern()
	}
	if m.needsChanging() {
		capacity, err := m.capacity()
		if err == nil {
			capacity.Fill = m.fill(capacity, 0, widestChanging)
			err = m.makeChanging(capacity)
		}
		if err == nil && errPattern == nil && m.wantsPlan() {
			err = m.plan()
		}
		if err == nil || errPattern != nil {
			return err
		}
	} else if errPattern != nil {
		return errPattern
	}
	// The planned solver is the smaller, so it may fit alone in memory that is too small for both.
	m.solvers = solvers{planMemory: m.options.Memory, planMaxBytes: m.options.MaxBytes}
	return m.plan()
}

func (m *Model) makeChanging(capacity structure.Capacity) error {
	shape, options := structure.Changing(capacity), m.optionsFor(true)
	size, err := lm.WorkspaceSize(shape, options)
	if err != nil {
		return err
	}
	if options.MaxBytes > 0 {
		m.planMaxBytes = max(options.MaxBytes-size, 1)
	}
	if options.Memory != nil {
		size = min(size, len(options.Memory))
		options.Memory, m.planMemory = options.Memory[:size], options.Memory[size:]
	}
	m.changing, err = lm.New(shape, options)
	m.solver, m.changingFill = m.changing, capacity.Fill
	return err
}

// optionsFor returns the options of the changing or the planned solver, without constraints.
func (m *Model) optionsFor(isChanging bool) lm.Options {
	options := m.options
	options.Losses, options.Update = m.losses, m.updateHook
	if options.Rematch != nil {
		options.Rematch = m.rematchHook
	}
	if isChanging && (options.Method == lm.QRCholesky || options.Method == lm.Cholesky) {
		options.Method = lm.QR // it has no Cholesky methods
	}
	return options
}

// setPattern gives the pattern to the solver that suits it, and lays x out for that solver.
func (m *Model) setPattern() error {
	m.leavePlan()
	if (m.usesMostOfPlan() || m.mayOverflow()) && m.matchPlan() {
		return m.usePlan()
	}
	if err := m.describePattern(); err != nil {
		return err
	} else if m.changing != nil && m.changing.SetPattern(&m.pattern) == nil {
		m.use(m.changing)
		return nil
	}
	// There is no changing solver, or in the order of x the pattern fills R past its capacity.
	if !m.matchPlan() {
		if err := m.plan(); err != nil {
			return err
		}
	}
	return m.usePlan()
}

// mayOverflow reports whether the changing solver may refuse a part of the planned pattern. Its error would allocate.
func (m *Model) mayOverflow() bool {
	latent := 0
	if m.latent != nil {
		latent = m.latent.lanes
	}
	worst, _ := m.worstFill(len(m.x), latent, 0)
	return m.planOverflows && worst > int64(m.changingFill)
}

// use moves a solver to the address of the one in use.
func (m *Model) use(solver *lm.Solver) {
	if solver != m.solver {
		*m.solver, *solver = *solver, *m.solver
		m.changing, m.planned, m.constraints.hasChanged = m.planned, m.changing, true
	}
}
