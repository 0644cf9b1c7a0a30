package fit

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Distances from the surface, in the built-in hand's millimetres.
const (
	explainedWithin = 7  // of a point that it explains
	strayBeyond     = 12 // of one that something else must have made
	farBeyond       = 22 // of one that is too far to be blur between two fingers
	sleeveWithin    = 25 // of one that may be a sleeve or a watch on the arm
)

// Assessment says how well a hand explains a frame. Lengths are the built-in hand's millimetres.
type Assessment struct {
	RMS       float32 // distance of the hand's points that are explained
	Misfit    float32 // mean distance of all the hand's points, and of its probes into empty space
	Strays    float32 // share of the points that lie on neither the hand nor a sleeve
	FarStrays int     // points nearest the hand that are too far from it to be noise at its edges
	OnHand    float32 // share of the points that the hand, and not the arm, explains
	Adrift    float32 // share of the limb's exits from the patch that are not on the model's arm
	Trespass  float32 // mean reach of the hand's probes into empty space
	Unframed  int     // digits whose tips are outside the picture
	Shared    float32 // share of the points that it explains which the other hand explains too
	Covered   float32 // share of the hand's probes that something else hides

	Unlikeliness float32         // of the pose: see [anatomy.State.Unlikeliness]
	Foreign      segment.BodySet // the bodies that are not the hand's; no other figure counts their points

	Seen    [anatomy.Digits]float32 // share of each digit's length at which the camera measured its surface
	Strain  [anatomy.Digits]float32 // how much of the misfit is at each digit
	Swell   float32                 // the silhouette's width at the palm over that at the wrist
	Free    int                     // probes on the outer bones of digits that stand clear of everything else, of four a digit
	Stray   geom.Vec                // the point farthest from the surface, the forearm aside
	Strayed float32                 // its distance
}

// Assess compares s with the observed frame. It leaves the patch's limb without the bodies that are foreign to s.
func (d *Depth) Assess(s *anatomy.State) (a Assessment) {
	d.Cost(s, Fine)
	if a.Foreign = d.others.foreign; a.Foreign != d.patch.Foreign {
		d.FindLimb(a.Foreign)
	}
	d.assessPoints(&a)
	d.assessProbes(&a)
	a.Unlikeliness = f32.Dot(d.priorRows[:], d.priorRows[:])
	a.Misfit += a.Trespass
	a.Adrift, a.Swell = d.adrift(), d.swell()
	d.Work += 38
	return a
}

func (d *Depth) assessPoints(a *Assessment) {
	var squares, explained, counted, all float32
	for kind := range d.kinds {
		for i, key := range d.keys[kind][:pointCounts[Fine][kind]] {
			if simd.Index(key) >= anatomy.Parts {
				continue
			}
			digit, distance := anatomy.Capsules[simd.Index(key)].Digit, geom.Sqrt(geom.Abs(key))*d.perMM
			if all++; distance > sleeveWithin || distance > strayBeyond && digit != anatomy.OnArm {
				a.Strays++
			}
			if digit == anatomy.OnArm {
				continue
			}
			if counted++; distance > farBeyond {
				a.FarStrays++
			}
			a.Misfit += min(distance, 3*explainedWithin)
			if distance < explainedWithin {
				if a.OnHand++; d.others.keys[kind][i]*d.perMM*d.perMM < explainedWithin*explainedWithin {
					a.Shared++
				}
				if kind == onSurface {
					squares, explained = squares+distance*distance, explained+1
				}
			}
			if digit < anatomy.Digits {
				a.Strain[digit] += max(distance-explainedWithin/2, 0)
			}
			if distance > a.Strayed {
				a.Stray, a.Strayed = d.sample[kind][i].Vec, distance
			}
		}
	}
	a.RMS, a.Misfit = geom.Sqrt(squares/max(explained, 1)), a.Misfit/max(counted, 1)
	a.Shared /= max(a.OnHand, 1)
	a.Strays, a.OnHand = a.Strays/max(all, 1), a.OnHand/max(all, 1)
}

func (d *Depth) assessProbes(a *Assessment) {
	for i, p := range &probes {
		t, digit := &d.trespasses[i], anatomy.Capsules[p.part].Digit
		covered := d.patch.Covers(t.sphere, a.Foreign)
		if digit != anatomy.OnArm {
			if a.Trespass += t.depth * d.perMM / float32(len(probes)); covered {
				a.Covered += 1 / float32(len(probes))
			}
		}
		if i >= anatomy.Digits*digitProbes {
			continue
		}
		a.Strain[digit] += t.depth * d.perMM
		if geom.Abs(t.hidden)*d.perMM < explainedWithin && !covered {
			if a.Seen[digit]++; i%digitProbes >= 2 && d.standsFree(i) {
				a.Free++
			}
		}
		if !t.framed && i%digitProbes == digitProbes-1 {
			a.Unframed++
		}
	}
	for digit := range a.Seen {
		a.Seen[digit] /= digitProbes
	}
}

// adrift returns the share of the limb's exits that are not on the model's arm. A few, such as a finger's, count little.
func (d *Depth) adrift() float32 {
	const armRadius, few = 35 + sleeveWithin, 8
	exits, astray := d.patch.Exits(), 0
	for _, q := range exits {
		offset := q.Sub(d.body.Carpus())
		if offset.AddScaled(-max(offset.Dot(d.body.Arm()), 0), d.body.Arm()).Len()*d.perMM > armRadius {
			astray++
		}
	}
	return float32(astray) / float32(len(exits)+few)
}

// swell returns [Assessment.Swell], or 0 if the palm or the wrist is not in the silhouette.
func (d *Depth) swell() float32 {
	const belowCarpus, step = 10, 7
	// halfWidth is the deepest that a line across the limb lies inside the silhouette.
	halfWidth := func(middle, along geom.Vec) (deepest float32) {
		across := along.Cross(middle).Unit().Scale(step / d.perMM)
		for i := -2; i <= 2; i++ {
			if inside := -d.patch.Look(middle.AddScaled(float32(i), across)).Outside; inside < simd.NoDepth {
				deepest = max(deepest, inside)
			}
		}
		return deepest
	}
	if wrist := halfWidth(d.body.Carpus().AddScaled(belowCarpus/d.perMM, d.body.Arm()), d.body.Arm()); wrist > 0 {
		return halfWidth(d.body.Centre, d.body.Palm.Y) / wrist
	}
	return 0
}

// standsFree reports whether the surface falls away on both sides of a digit's probe.
func (d *Depth) standsFree(i int) bool {
	const clearance = 5
	b, s := &d.bones[probes[i].part], d.trespasses[i].sphere
	across := b.axis.Cross(b.sight).Unit().Scale(s.Radius + d.halo + clearance/d.perMM)
	for _, q := range [...]geom.Vec{s.Centre.Add(across), s.Centre.Sub(across)} {
		if g := d.patch.Look(q); !g.Framed || g.Surface < s.Centre.Z || g.Surface == simd.NoDepth && g.Outside < 0 {
			return false
		}
	}
	return true
}
