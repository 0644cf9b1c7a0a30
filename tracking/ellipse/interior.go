package ellipse

import "github.com/fit32/fit32/f32"

// interior describes the grey inside an outline by quantiles, since glints and lids cover some of it.
type interior struct {
	darkest, dark, light float32 // a tenth, two fifths and three fifths of it are below these
	x, y                 float32 // the middle of the darkest tenth
}

// interiorProbes is the number of places at which an interior is read.
const interiorProbes = 32

// sunflower returns directions and points that cover the unit disc evenly, clear of its edge.
func sunflower(cos, sin *[rays]float32) (disc fan) {
	for i := range interiorProbes {
		// 25 rays of 64 are close to the golden angle.
		ray, reach := i*25%rays, 0.8*sqrt((float32(i)+0.5)/interiorProbes)
		disc.x[i], disc.y[i], disc.nx[i], disc.ny[i] = reach*cos[ray], reach*sin[ray], cos[ray], sin[ray]
	}
	return disc
}

func (t *tracer) measureInterior(p *picture, f form) (in interior) {
	const n = interiorProbes
	f32.Combine(t.probes.x[:n], f.xx, t.disc.x[:n], f.xy, t.disc.y[:n], f.cx)
	f32.Combine(t.probes.y[:n], f.xy, t.disc.x[:n], f.yy, t.disc.y[:n], f.cy)
	t.probes.nx, t.probes.ny = t.disc.nx, t.disc.ny
	greys, ranked := t.row(0)[:n], t.row(1)[:n]
	p.sample(greys, &t.probes, 0, stepFor(f)/2)
	copy(ranked, greys)
	in.light = nthSmallest(ranked, n*3/5)
	in.dark = nthSmallest(ranked[:n*3/5], n*2/5)
	in.darkest = nthSmallest(ranked[:n*2/5], n/10)
	var count float32
	for i, grey := range greys {
		if grey <= in.darkest {
			in.x, in.y, count = in.x+t.probes.x[i], in.y+t.probes.y[i], count+1
		}
	}
	in.x, in.y = in.x/count, in.y/count
	return in
}

// measureEnclosure returns the share of an outline that has lighter grey outside it, sharp edge or not.
// A lid encloses a pupil as well as the iris does, but the rest of a lash does not enclose a piece of it.
func (t *tracer) measureEnclosure(p *picture, f form, l levels) float32 {
	// A ray counts in full from this share of the contrast, since the surround is seldom even.
	const ample = 0.7
	t.aim(f)
	step, greys, scale := stepFor(f), t.row(0), 1/(ample*max(minContrast, l.contrast()))
	p.sample(greys, &t.normals, 2*step, step)
	f32.Affine(greys, scale, greys, -scale*l.dark)
	f32.Clamp(greys, greys, 0, 1)
	return f32.Sum(greys) / rays
}

// nthSmallest returns what sorting would put at index n, and moves the smaller values before it.
func nthSmallest(values []float32, n int) float32 {
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[n], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for pivot < values[j] {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
	return values[n]
}
