package bundle

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// maxObservations keeps every row and parameter index within 32 bits.
const maxObservations = 1 << 27

// index relates a scene to the problem that is solved: only the cameras and points that are
// observed take part, and the observations are sorted by point, then by camera.
// Points that the same cameras see come together, as the solver takes them together.
type index struct {
	cameras, points []int32 // the scene's index of each one that takes part
	order           []int32 // the scene's index of each sorted observation
	camera, point   []int32 // of each sorted observation, counted among those that take part
	firstOfPoint    []int32 // where each point's observations start, and where the last one's end
}

func newIndex(scene Scene) (index, error) {
	if len(scene.Observations) > maxObservations || max(len(scene.Cameras), len(scene.Points)) > math.MaxInt32-1 {
		return index{}, fmt.Errorf("bundle: %d observations are more than the limit of %d", len(scene.Observations), maxObservations)
	}
	if len(scene.Observations) == 0 {
		return index{}, fmt.Errorf("bundle: the scene has no observations")
	}
	order := make([]int32, len(scene.Observations))
	for i, o := range scene.Observations {
		if o.Camera < 0 || int(o.Camera) >= len(scene.Cameras) || o.Point < 0 || int(o.Point) >= len(scene.Points) {
			return index{}, fmt.Errorf("bundle: observation %d is of point %d by camera %d, but there are %d points and %d cameras",
				i, o.Point, o.Camera, len(scene.Points), len(scene.Cameras))
		}
		order[i] = int32(i)
	}
	ix := index{order: order, camera: make([]int32, len(order)), point: make([]int32, len(order))}
	cameraOf := func(i int32) int32 { return scene.Observations[i].Camera }
	pointOf := func(i int32) int32 { return scene.Observations[i].Point }
	byCamera := ix.point // free until the loop below
	var cameraRank []int32
	ix.cameras, cameraRank = sortByKey(byCamera, order, len(scene.Cameras), cameraOf)
	byPoint := ix.camera // likewise
	ix.points, _ = sortByKey(byPoint, byCamera, len(scene.Points), pointOf)
	tracks := make([][]int32, 0, len(ix.points))
	for first, end := 0, 0; first < len(byPoint); first = end {
		for end < len(byPoint) && pointOf(byPoint[end]) == pointOf(byPoint[first]) {
			end++
		}
		tracks = append(tracks, byPoint[first:end])
	}
	slices.SortFunc(tracks, func(a, b []int32) int {
		return cmp.Or(slices.CompareFunc(a, b, func(i, j int32) int { return cmp.Compare(cameraOf(i), cameraOf(j)) }), cmp.Compare(pointOf(a[0]), pointOf(b[0])))
	})
	ix.firstOfPoint = make([]int32, len(tracks)+1)
	for p, track := range tracks {
		ix.points[p] = pointOf(track[0])
		ix.firstOfPoint[p+1] = ix.firstOfPoint[p] + int32(copy(order[ix.firstOfPoint[p]:], track))
	}
	for p := range tracks {
		for k := ix.firstOfPoint[p]; k < ix.firstOfPoint[p+1]; k++ {
			ix.camera[k], ix.point[k] = cameraRank[cameraOf(order[k])], int32(p)
		}
	}
	return ix, nil
}

// sortByKey is a stable counting sort. It returns the keys that occur, and each one's rank.
func sortByKey(dst, items []int32, keys int, keyOf func(int32) int32) (used, rank []int32) {
	next := make([]int32, keys)
	for _, item := range items {
		next[keyOf(item)]++
	}
	var total int32
	for key, count := range next {
		if count > 0 {
			used = append(used, int32(key))
		}
		next[key], total = total, total+count
	}
	for _, item := range items {
		key := keyOf(item)
		dst[next[key]] = item
		next[key]++
	}
	rank = next
	for i, key := range used {
		rank[key] = int32(i)
	}
	return used, rank
}

// describes reports whether the scene has the observations that the index was made from.
func (ix *index) describes(scene Scene) bool {
	if len(scene.Observations) != len(ix.order) ||
		len(scene.Cameras) <= int(ix.cameras[len(ix.cameras)-1]) || len(scene.Points) <= int(slices.Max(ix.points)) {
		return false
	}
	for k, i := range ix.order {
		if o := &scene.Observations[i]; o.Camera != ix.cameras[ix.camera[k]] || o.Point != ix.points[ix.point[k]] {
			return false
		}
	}
	return true
}
