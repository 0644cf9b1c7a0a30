package landmarkfile

import (
	"math"
	"slices"

	"github.com/fit32/fit32/tracking/hand"
)

// bones are the links between landmarks, with rough lengths in an adult, in
// metres. The last three cross the knuckles.
var bones = [...]struct {
	from, to int
	length   float64
}{
	{0, 1, 0.038}, {1, 2, 0.035}, {2, 3, 0.032}, {3, 4, 0.027},
	{0, 5, 0.092}, {5, 6, 0.040}, {6, 7, 0.024}, {7, 8, 0.022},
	{0, 9, 0.090}, {9, 10, 0.044}, {10, 11, 0.028}, {11, 12, 0.023},
	{0, 13, 0.084}, {13, 14, 0.041}, {14, 15, 0.026}, {15, 16, 0.023},
	{0, 17, 0.079}, {17, 18, 0.032}, {18, 19, 0.019}, {19, 20, 0.020},
	{5, 9, 0.022}, {9, 13, 0.020}, {13, 17, 0.019},
}

func isGap(p [3]float32) bool { return p[0] != p[0] }

func distance(a, b [3]float32) float64 {
	return math.Hypot(math.Hypot(float64(a[0]-b[0]), float64(a[1]-b[1])), float64(a[2]-b[2]))
}

// stretch compares the bones that are there with an adult's. It returns the
// mean and the root mean square of the ratios, and their number.
func stretch(l *hand.Landmarks) (mean, rms float64, count int) {
	for _, bone := range bones {
		if ratio := distance(l[bone.from], l[bone.to]) / bone.length; !math.IsNaN(ratio) {
			mean, rms, count = mean+ratio, rms+ratio*ratio, count+1
		}
	}
	return mean / float64(count), math.Sqrt(rms / float64(count)), count
}

// isPlaceholder reports whether the landmarks are all one point or gaps, but for a
// label that may have been taken for the first or last.
func isPlaceholder(l *hand.Landmarks) bool {
	return !slices.ContainsFunc(l[1:len(l)-1], func(p [3]float32) bool { return p != l[1] && !isGap(p) })
}

// box returns the corners of the box round the landmarks, of which there must be one.
func box(l *hand.Landmarks) (low, high [3]float32) {
	far := float32(math.Inf(1))
	low, high = [3]float32{far, far, far}, [3]float32{-far, -far, -far}
	for _, p := range l {
		for axis := 0; axis < len(p) && !isGap(p); axis++ {
			low[axis], high[axis] = min(low[axis], p[axis]), max(high[axis], p[axis])
		}
	}
	return low, high
}

// extent is the diagonal of that box.
func extent(l *hand.Landmarks) float64 { return distance(box(l)) }

func middle(l *hand.Landmarks) (p [3]float32) {
	low, high := box(l)
	for axis := range p {
		p[axis] = (low[axis] + high[axis]) / 2
	}
	return p
}

// separation is the median distance between two hands' landmarks, or infinity if they share none.
func separation(a, b *hand.Landmarks) float64 {
	distances := make([]float64, 0, landmarkCount)
	for i := range a {
		if d := distance(a[i], b[i]); !math.IsNaN(d) {
			distances = append(distances, d)
		}
	}
	if len(distances) == 0 {
		return math.Inf(1)
	}
	slices.Sort(distances)
	return distances[len(distances)/2]
}

// thumbSide has the sign of the thumb's distance from the plane of the palm, which a mirror reverses. It is zero in 2-D.
func thumbSide(l *hand.Landmarks) (volume float64) {
	const thumbTip, indexKnuckle, littleKnuckle = 4, 5, 17
	from := func(landmark, axis int) float64 { return float64(l[landmark][axis%3] - l[0][axis%3]) }
	for i := range 3 {
		volume += from(thumbTip, i) * (from(indexKnuckle, i+1)*from(littleKnuckle, i+2) - from(indexKnuckle, i+2)*from(littleKnuckle, i+1))
	}
	return volume
}

// SideByShape returns the side that a 3-D hand's bent digits show, or hand.Auto if they show none.
func (h *Hand) SideByShape() hand.Side {
	if h.Dims != 3 {
		return hand.Auto
	}
	// A fitter takes a doubtful hand for a right one, so only "left" is evidence: ask of the mirror image too.
	landmarks := h.Landmarks
	for _, side := range []hand.Side{hand.Left, hand.Right} {
		fitter, err := hand.NewLandmarkFitter(hand.LandmarkOptions{Side: hand.Auto})
		if err != nil {
			panic(err) // the options are constant
		}
		if result := fitter.Fit(&landmarks); result.Status.HasFit() && result.Side() == hand.Left {
			return side
		}
		for i := range landmarks {
			landmarks[i][0] = -landmarks[i][0]
		}
	}
	return hand.Auto
}
