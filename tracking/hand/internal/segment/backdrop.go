package segment

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// backdrop finds a desk or a wall that is close behind the hand, so that touching it does not attach it. Such a
// plane shows along the patch's border, where the hand is not. Points q before it have q·result < 1; with no plane
// the result is zero.
func (p *Patch) backdrop(m *Image) geom.Vec {
	const (
		perSide   = 16
		thickness = 7 // millimetres either side of the plane
		span      = side - 2*margin - 1
	)
	var room [4 * perSide]geom.Vec
	border := room[:0]
	for i := range room {
		along := i % perSide * span / perSide
		at := [...][2]int{{along, 0}, {span, along}, {span - along, span}, {0, span - along}}[i/perSide]
		x, y := margin+at[0], margin+at[1]
		if p.columns[x]|p.rows[y] < 0 {
			continue
		}
		if z := float32(m.Pix[p.rows[y]*m.Stride+p.columns[x]]) * m.Unit; z > Nearest && z < p.far {
			border = append(border, geom.V(p.rayX[x]*z, p.rayY[y]*z, z))
		}
	}
	var normal geom.Vec
	var offset float32
	most, n := len(room)/3, len(border)
	for i := 0; i < n && most < n; i += 2 {
		a, b, c := border[i], border[(i+n/4)%n], border[(i+n/2)%n]
		cross := b.Sub(a).Cross(c.Sub(a))
		if cross.Len() < 5000*p.Scale*p.Scale {
			continue
		}
		unit, count := cross.Unit(), 0
		for _, q := range border {
			if geom.Abs(q.Sub(a).Dot(unit)) < thickness {
				count++
			}
		}
		if count > most {
			most, normal, offset = count, unit, a.Dot(unit)
		}
	}
	if offset < 0 {
		normal, offset = normal.Scale(-1), -offset
	}
	if offset-p.Middle.Dot(normal) < thickness || offset < 2*thickness {
		return geom.Vec{} // no plane, or one that is not behind the hand
	}
	return normal.Scale(1 / (offset - thickness))
}
