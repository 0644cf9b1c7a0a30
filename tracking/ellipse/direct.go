package ellipse

import "github.com/fit32/fit32/f32"

// conicFit is the direct ellipse-only least squares fit of Fitzgibbon, Pilu and Fisher (1999), in
// a shape that suits float32: it never forms the scatter matrix, and needs no eigenvectors.
//
// Write a conic as
//
//	k + d x + e y + v (x² - y²) + w 2xy + u (x² + y²) = 0.
//
// The method's constraint 4AC - B² = 1 becomes u² - v² - w² = 1. With z = (v, w)/u, the ellipses
// are the open unit disc, and a QR factorization of the six columns leaves
//
//	minimise (|T z + t|² + ρ²) / (1 - |z|²),
//
// where [T t; 0 ρ] is the last 3x3 block of R. Points should be centred and of about unit size.
type conicFit struct {
	design [conicTerms * tile]float32
	factor [conicTerms * factorRows]float32
}

const (
	conicTerms = 6
	factorRows = 8 // f32.StackedQR is fastest with a multiple of four
)

// triangle returns R of the points' design matrix, with y divided by stretch.
func (c *conicFit) triangle(x, y []float32, stretch float32) (r [conicTerms][conicTerms]float32) {
	clear(c.factor[:])
	factor := f32.Matrix{Rows: factorRows, Cols: conicTerms, Stride: factorRows, Data: c.factor[:]}
	for first := 0; first < len(x); first += tile {
		n := min(tile, len(x)-first)
		stride := (n + 7) &^ 7
		column := func(j int) []float32 { return c.design[j*stride:][:n] }
		u, v := column(1), column(2)
		clear(c.design[:conicTerms*stride])
		f32.Fill(column(0), 1)
		copy(u, x[first:])
		f32.Affine(v, 1/stretch, y[first:first+n], 0)
		f32.Mul(column(4), u, u)
		f32.SubProduct(column(3), column(4), v, v)
		f32.AddProduct(column(5), column(4), v, v)
		f32.Add(column(4), u, u)
		f32.Mul(column(4), column(4), v)
		f32.StackedQR(factor, f32.Matrix{Rows: stride, Cols: conicTerms, Stride: stride, Data: c.design[:]}, conicTerms, nil)
	}
	for i := range r {
		for j := i; j < conicTerms; j++ {
			r[i][j] = c.factor[j*factorRows+i]
		}
	}
	return r
}

// rotateInto applies the Givens rotation that zeroes row[0] against pivot[0].
func rotateInto(pivot, row []float32) {
	length := sqrt(pivot[0]*pivot[0] + row[0]*row[0])
	if length < 1e-18 {
		return
	}
	cos, sin := pivot[0]/length, row[0]/length
	for j, p := range pivot {
		pivot[j], row[j] = cos*p+sin*row[j], cos*row[j]-sin*p
	}
}

// fit returns the ellipse for points whose y is about stretch times as large as their x.
// It fails only for points on a line, a parabola or two parallel lines.
func (c *conicFit) fit(x, y []float32, stretch float32) (form, bool) {
	r := c.triangle(x, y, stretch)
	v, w := eccentricity(&r)
	e := -(r[2][3]*v + r[2][4]*w + r[2][5]) / r[2][2]
	d := -(r[1][2]*e + r[1][3]*v + r[1][4]*w + r[1][5]) / r[1][1]
	k := -(r[0][1]*d + r[0][2]*e + r[0][3]*v + r[0][4]*w + r[0][5]) / r[0][0]
	return conicForm(k, d, e, v, w, stretch)
}

// ellipseThrough returns the conic through five points, and whether that is an ellipse.
func ellipseThrough(x, y *[minPoints]float32) (form, bool) {
	type line struct{ x, y, k float32 }
	join := func(i, j int) line { return line{y[i] - y[j], x[j] - x[i], x[i]*y[j] - x[j]*y[i]} }
	atFifth := func(l line) float32 { return l.x*x[4] + l.y*y[4] + l.k }
	// Every conic through the first four is a blend of two pairs of lines, p q and r s.
	p, q, r, s := join(0, 1), join(2, 3), join(1, 2), join(3, 0)
	pq, rs := atFifth(r)*atFifth(s), -atFifth(p)*atFifth(q)
	xx, yy := pq*p.x*q.x+rs*r.x*s.x, pq*p.y*q.y+rs*r.y*s.y
	scale := 2 / (xx + yy)
	pq, rs = scale*pq, scale*rs
	return conicForm(
		pq*p.k*q.k+rs*r.k*s.k,
		pq*(p.x*q.k+p.k*q.x)+rs*(r.x*s.k+r.k*s.x),
		pq*(p.y*q.k+p.k*q.y)+rs*(r.y*s.k+r.k*s.y),
		scale*(xx-yy)/2,
		(pq*(p.x*q.y+p.y*q.x)+rs*(r.x*s.y+r.y*s.x))/2, 1)
}

// circleThrough fails for three points on a line.
func circleThrough(ax, ay, bx, by, cx, cy float32) (form, bool) {
	bx, by, cx, cy = bx-ax, by-ay, cx-ax, cy-ay
	b, c, scale := bx*bx+by*by, cx*cx+cy*cy, 0.5/(bx*cy-by*cx)
	x, y := scale*(cy*b-by*c), scale*(bx*c-cx*b)
	return circle(ax+x, ay+y, sqrt(x*x+y*y)), finite(x + y)
}

// conicForm converts a conic with u = 1, and multiplies its y by stretch. It fails unless that is an ellipse.
func conicForm(k, d, e, v, w, stretch float32) (form, bool) {
	// The quadratic part is Q = [1+v w; w 1-v], and S² = level Q⁻¹.
	determinant := 1 - v*v - w*w
	cx, cy := (w*e-(1-v)*d)/(2*determinant), (w*d-(1+v)*e)/(2*determinant)
	scale := (-k - (d*cx+e*cy)/2) / determinant
	xx, xy, yy := scale*(1-v), -scale*w*stretch, scale*(1+v)*stretch*stretch
	area := scale * sqrt(determinant) * stretch
	trace := sqrt(xx + yy + 2*area)
	f := form{cx, cy * stretch, (xx + area) / trace, xy / trace, (yy + area) / trace}
	return f, area > 0 && finite(f.cx+f.cy+f.xx+f.xy+f.yy)
}

// eccentricity minimises the ratio by Dinkelbach's iteration, from the best circle. Each step is
// a ridge regression, lowers the ratio and stays inside the disc.
func eccentricity(r *[conicTerms][conicTerms]float32) (v, w float32) {
	const maxSteps, settled = 20, 0.999
	ratio := func(v, w float32) float32 {
		p, q := r[3][3]*v+r[3][4]*w+r[3][5], r[4][4]*w+r[4][5]
		return (p*p + q*q + r[5][5]*r[5][5]) / (1 - v*v - w*w)
	}
	current := ratio(0, 0)
	for range maxSteps {
		ridge := sqrt(current)
		first, second := [3]float32(r[3][3:]), [2]float32(r[4][4:])
		ridgeV, ridgeW := [3]float32{ridge}, [2]float32{ridge}
		rotateInto(first[:], ridgeV[:])
		rotateInto(second[:], ridgeV[1:])
		rotateInto(second[:], ridgeW[:])
		nextW := -second[1] / second[0]
		nextV := -(first[2] + first[1]*nextW) / first[0]
		next := ratio(nextV, nextW)
		if !(nextV*nextV+nextW*nextW < 1 && next < current) {
			break
		}
		v, w = nextV, nextW
		if next > settled*current {
			break
		}
		current = next
	}
	return v, w
}
