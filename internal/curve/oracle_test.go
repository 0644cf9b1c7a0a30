package curve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An oracle is a problem for a plain float64 solver that shares no code with the product.
type oracle struct {
	rows int
	// residual is differentiated by a complex step.
	residual func(p []complex128, row int) complex128
}

func (o oracle) column(x []float64, j int) (values, slopes []float64) {
	const h = 1e-100
	p := make([]complex128, len(x))
	for k := range p {
		p[k] = complex(x[k], 0)
	}
	p[j] += complex(0, h)
	for row := range o.rows {
		r := o.residual(p, row)
		values, slopes = append(values, real(r)), append(slopes, imag(r)/h)
	}
	return values, slopes
}

func (o oracle) cost(x []float64) float64 {
	r, _ := o.column(x, 0)
	return floats.Dot(r, r) / 2
}

// solve runs Levenberg-Marquardt by the SVD from x, and returns the end with its standard errors.
func (o oracle) solve(x []float64) (end, errors []float64) {
	n, cost := len(x), o.cost(x)
	for range 200 {
		jacobian, norms := mat.NewDense(o.rows, n, nil), make([]float64, n)
		var r, slopes []float64
		for j := range x {
			r, slopes = o.column(x, j)
			norms[j] = max(floats.Norm(slopes, 2), 1e-300)
			jacobian.SetCol(j, floats.ScaleTo(slopes, 1/norms[j], slopes))
		}
		var svd mat.SVD
		var u, v mat.Dense
		if math.IsNaN(mat.Sum(jacobian)) || !svd.Factorize(jacobian, mat.SVDThin) {
			break
		}
		svd.UTo(&u)
		svd.VTo(&v)
		errors = make([]float64, n)
		for k, s := range svd.Values(nil) {
			for j := range x {
				errors[j] = math.Hypot(errors[j], v.At(j, k)/s/norms[j]*math.Sqrt(2*cost/float64(o.rows-n)))
			}
		}
		before := cost
		for lambda := 1e-36; lambda < 1e4 && cost == before; lambda *= 30 {
			trial := slices.Clone(x)
			for k, s := range svd.Values(nil) {
				along := floats.Dot(mat.Col(nil, k, &u), r) * s / (s*s + lambda)
				for j := range x {
					trial[j] -= v.At(j, k) * along / norms[j]
				}
			}
			if c := o.cost(trial); c < cost {
				x, cost = trial, c
			}
		}
		if cost > before*(1-1e-9) {
			break
		}
	}
	return x, errors
}
