package lm

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/internal/solver/envelope"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/step"
	"github.com/fit32/fit32/structure"
)

func newChangingEngine(capacity pattern.Capacity, options *Options) (*step.Engine, error) {
	if err := options.check(capacity.Params); err != nil {
		return nil, err
	}
	if options.Method != QR && options.Method != More {
		return nil, fmt.Errorf("the Method %v cannot solve a Changing shape: use QR or More", options.Method)
	}
	return step.NewChanging(capacity, max(options.Workers, 1)), nil
}

// SetPattern gives a solver that was made for a structure.Changing shape its blocks and parameters. It does
// not allocate, and takes less time than one iteration. After an error, such as a capacity that is
// too small, the solver keeps the pattern that it had.
//
// Call it between solves; or within one, from Options.Rematch, if the number of parameters stays the same.
func (s *Solver) SetPattern(p *structure.Pattern) error {
	draft := s.engine.Draft()
	if draft == nil {
		return errors.New("lm: only a solver for a Changing shape takes a pattern")
	} else if p == nil {
		return errors.New("lm: the pattern is nil")
	}
	if isSolving := s.source.model != nil; isSolving && p.Params != len(s.step) {
		return fmt.Errorf("lm: the number of parameters cannot change from %d to %d within a solve", len(s.step), p.Params)
	}
	err := draft.Begin(p.Params, p.Latent, p.LatentSize, p.Shared)
	for k := 0; err == nil && k < len(p.Parts); k++ {
		part := &p.Parts[k]
		err = envelope.Add(draft, part.Count, part.Rows, part.Links)
	}
	if err == nil {
		err = s.engine.Commit()
	}
	if err == nil {
		s.Resize(0) // there are no leading blocks, and the vectors take the engine's size
	}
	return explain(err)
}
