package lm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
)

// A Loss limits the pull of blocks whose residual is larger than its scale. It
// replaces a block's squared norm s by scale² ρ(s/scale²), which is about s for
// small s. The zero Loss is s itself: plain least squares.
type Loss struct {
	scale float32
	rho   func(value, slope, s []float32)
	// cutsOff says that a block beyond the scale has no weight at all.
	cutsOff bool
	kind    robust.Kind
}

// A LossRange gives Count blocks, from First on, a loss.
type LossRange struct {
	First, Count int
	Loss         Loss
}

// Huber is quadratic up to scale, and linear beyond: ρ(s) = 2√s - 1 for s > 1.
func Huber(scale float32) Loss { return Loss{scale: scale, rho: huber, kind: robust.Huber} }

// Cauchy grows ever more slowly: ρ(s) = log(1 + s).
func Cauchy(scale float32) Loss { return Loss{scale: scale, rho: cauchy, kind: robust.Cauchy} }

// Tukey ignores residuals beyond scale: ρ(s) = (1 - (1-s)³)/3 up to s = 1.
func Tukey(scale float32) Loss {
	return Loss{scale: scale, rho: tukey, cutsOff: true, kind: robust.Tukey}
}

// TruncatedQuadratic, the smooth one, ignores residuals beyond scale: ρ(s) = s - s²/2 up to s = 1.
func TruncatedQuadratic(scale float32) Loss {
	return Loss{scale: scale, rho: truncatedQuadratic, cutsOff: true, kind: robust.TruncatedQuadratic}
}

// CustomLoss is a loss of your own. For each entry of s, which it may overwrite,
// rho sets value to ρ(s) and slope to ρ'(s). Neither may be negative.
func CustomLoss(scale float32, rho func(value, slope, s []float32)) Loss {
	return Loss{scale: scale, rho: rho}
}

// Scale returns the loss's scale, which is 0 for the zero Loss.
func (l Loss) Scale() float32 { return l.scale }

// Scaled returns the same loss for residuals that are factor times as large.
func (l Loss) Scaled(factor float32) Loss {
	if l.rho != nil {
		l.scale *= factor
	}
	return l
}

func (l *Loss) check() error {
	if l.rho == nil && l.scale != 0 {
		return errors.New("a custom loss has no function")
	}
	if l.rho != nil && !(l.scale >= 1e-15 && l.scale <= 1e12) {
		return fmt.Errorf("a loss's scale is %g, and must be between 1e-15 and 1e12", l.scale)
	}
	return nil
}

func huber(value, slope, s []float32) {
	// With m = min(√s, 1), ρ = m (2√s - m) on both sides.
	f32.Sqrt(s, s)
	f32.Clamp(slope, s, 0, 1)
	f32.Combine(value, 2, s, -1, slope, 0)
	f32.Mul(value, value, slope)
	f32.Clamp(s, s, 1, infinity)
	f32.Fill(slope, 1)
	f32.Div(slope, slope, s)
}

func cauchy(value, slope, s []float32) {
	// Adding what rounding took from 1 + s keeps a small s exact.
	f32.Affine(slope, 1, s, 1)
	f32.Affine(value, 1, slope, -1)
	f32.Sub(s, s, value)
	f32.Log(value, slope)
	f32.Div(s, s, slope)
	f32.Add(value, value, s)
	f32.Fill(s, 1)
	f32.Div(slope, s, slope)
}

func tukey(value, slope, s []float32) {
	f32.Clamp(s, s, 0, 1)
	f32.Affine(slope, -1, s, 1)
	f32.Mul(value, s, s)
	f32.Combine(value, 1.0/3, value, 1, slope, 0)
	f32.Mul(value, value, s)
	f32.Mul(slope, slope, slope)
}

func truncatedQuadratic(value, slope, s []float32) {
	f32.Clamp(s, s, 0, 1)
	f32.Affine(slope, -1, s, 1)
	f32.Affine(value, -0.5, s, 1)
	f32.Mul(value, value, s)
}

// lossAt returns the loss of a block, and for how many blocks from there on it holds, up to most.
func (o *Options) lossAt(block, most int) (*Loss, int) {
	low, high := 0, len(o.Losses)
	for low < high {
		if middle := (low + high) / 2; o.Losses[middle].First+o.Losses[middle].Count <= block {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == len(o.Losses) {
		return &o.Loss, most
	}
	r := &o.Losses[low]
	if block < r.First {
		return &o.Loss, min(most, r.First-block)
	}
	return &r.Loss, min(most, r.First+r.Count-block)
}

// mayCutOff reports whether some loss is known to go flat.
func (o *Options) mayCutOff() bool {
	return o.Loss.cutsOff || slices.ContainsFunc(o.Losses, func(r LossRange) bool { return r.Loss.cutsOff })
}

func (o *Options) hasLoss() bool { return o.Loss.rho != nil || len(o.Losses) > 0 }
