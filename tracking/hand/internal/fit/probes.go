package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// A probe is a sphere of the surface that must stay out of the space that the camera sees to be empty.
type probe struct {
	part int
	t    float32
}

// Each digit's probes come first, from base to tip.
const digitProbes = 6

var probes = func() [47]probe {
	var list []probe
	for digit := range anatomy.Digits {
		for bone := range 3 {
			list = append(list, probe{anatomy.Phalanx(digit, bone), 0.5}, probe{anatomy.Phalanx(digit, bone), 1})
		}
	}
	for _, t := range [...]float32{0, 0.33, 0.67, 1} {
		list = append(list, probe{anatomy.Metacarpal(1), t}, probe{anatomy.Metacarpal(4), t})
	}
	list = append(list, probe{anatomy.Phalanx(0, 0), 0}, probe{anatomy.Metacarpal(2), 1}, probe{anatomy.Metacarpal(3), 1})
	for part, c := range anatomy.Capsules {
		if c.Digit == anatomy.OnArm {
			list = append(list, probe{part, 0}, probe{part, 0.5})
		}
	}
	return [47]probe(list)
}()

// A trespass is how far a probe reaches into empty space: beside the silhouette, or before the measured surface.
type trespass struct {
	depth  float32
	sphere anatomy.Sphere
	by     anatomy.Sphere // the derivative of depth by the sphere
	beside bool           // the halo adds to depth
	hidden float32        // how far the probe's front lies behind the measured surface; negative before it
	framed bool           // it is in the picture
}

// In the built-in hand's millimetres.
const (
	slackBeside, slackBefore = 0.4, 5 // how far a probe may reach at no cost
	deepestBefore            = 25     // a cap: a probe that far before the surface lies over some other part
	unframedTrespass         = 3      // charged to a digit outside the picture or behind an object, which would else be free
)

// probeCost measures the trespass of a range of probes.
func (d *Depth) probeCost(first, end int) (cost float32) {
	scale := d.patch.Scale
	widening := d.halo - slackBeside*scale - d.patch.Blur()
	for i := first; i < end; i++ {
		t, s := &d.trespasses[i], d.body.Along(&anatomy.Capsules[probes[i].part], probes[i].t)
		glance := d.patch.Look(s.Centre)
		t.depth, t.sphere, t.by = 0, s, anatomy.Sphere{}
		t.hidden, t.framed = s.Centre.Z-s.Radius-glance.Surface, glance.Framed
		over := glance.Outside + s.Radius + widening
		if t.beside = over > 0; t.beside {
			t.depth, t.by = over, anatomy.Sphere{Centre: glance.Gradient, Radius: 1}
		}
		if over := -t.hidden - slackBefore*scale; over > 0 && glance.Surface < simd.NoDepth {
			t.depth += min(over, deepestBefore*scale)
			t.by.Centre.Z--
			t.by.Radius++
		}
		if t.depth > 0 {
			cost += simd.Loss(t.depth*d.perMM, probeNoise)
		} else if i < anatomy.Digits*digitProbes && (!t.framed || d.others.foreign != 0 && t.hidden > 0 && d.patch.Covers(s, d.others.foreign)) {
			cost += unframedTrespass * unframedTrespass
		}
	}
	return probeWeight * probeWeight * cost
}
