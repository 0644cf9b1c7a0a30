package ellipse

import (
	"math"
	"math/bits"
	"slices"

	"github.com/fit32/fit32/f32"
)

const (
	// maxScatter is the RMS distance, over the minor semi-axis, from which points are a cloud and
	// not an outline. An evenly filled disc has 0.35.
	maxScatter = 0.25
	// maxStandardError is the largest that a parameter of an OK fit has, over sqrt(A B).
	maxStandardError = 0.1
	// ampleCoverage is the share of the outline from which that limit holds in full. On a shorter
	// arc the cost is far from quadratic, and standard errors say too little.
	ampleCoverage = 0.75
	// coverageAmongOutliers is the least share that counts when stray points lie in the gap. The free end
	// of a shorter arc's ellipse swings out to meet some outliers, which then seem to pin it down.
	coverageAmongOutliers = 0.6
	// sectors is the number of parts that coverage divides an outline into.
	sectors = 64
)

// isPinnedDown judges the fit whose parameters are loaded.
func (f *Fitter) isPinnedDown(fit solution, distinct int) bool {
	n := len(f.model.x)
	scatter, covered := fit.rms, float32(0)
	if f.robust {
		scatter, covered = f.judgeInliers(fit.axes)
	} else {
		covered = coverage(f.model.angles)
	}
	if !(scatter < maxScatter*fit.b) {
		return false
	}
	freedom := float32(distinct - minPoints)
	if freedom == 0 { // nothing shows the noise, so ask for an exact fit to points all round
		return covered > 0.5 && scatter < 16*f.frame.resolution
	}
	var standardErrors [len(f.model.shape)]float32
	if _, err := f.model.StandardErrors(standardErrors[:]); err != nil {
		return false
	}
	// Repeated points are no new evidence, and few points may understate the noise by chance.
	doubt := sqrt(float32(n-minPoints)/freedom) * (1 + 4/(freedom*freedom))
	share := min(1, covered/ampleCoverage)
	return doubt*f32.MaxAbs(standardErrors[:]) < maxStandardError*share*share*sqrt(fit.a*fit.b)
}

// judgeInliers returns the scatter of the points near a robust fit, and the share of it that they cover.
// A few outliers lie on any curve by chance, so that many points in a gap do not close it.
func (f *Fitter) judgeInliers(fit axes) (scatter, covered float32) {
	const sigmasPerMedian, inlierSigmas, outliersPerStray = 1.48, 4, 5
	x, y, distance := f.drawSample()
	scatter = sigmasPerMedian * f.medianDistance(fit.form(), x, y, distance)
	f.ruler.estimate(distance, fit.form(), x, y)
	inliers, tolerance := 0, max(inlierSigmas*scatter, f.options.Loss.Scale())
	for i, d := range distance {
		if abs(d) <= tolerance {
			x[inliers], y[inliers] = x[i], y[i]
			inliers++
		}
	}
	strays := (len(x) - inliers + outliersPerStray - 1) / outliersPerStray
	if inliers <= strays+1 {
		return scatter, 0
	}
	angles := distance[:inliers]
	f.ruler.project(angles, fit, x[:inliers], y[:inliers])
	slices.Sort(angles)
	var gap float32
	for i, from := range angles {
		next := i + 1 + strays
		gap = max(gap, angles[next%inliers]+2*math.Pi*float32(next/inliers)-from)
	}
	covered = 1 - gap/(2*math.Pi)
	// Passing over points at an arc's ends costs only their own share of it, and coverage's rounding.
	hasStrays := coverage(angles)-covered > covered*float32(strays+1)/float32(inliers)+2.0/sectors
	if strays > 0 && hasStrays && covered < coverageAmongOutliers {
		return scatter, 0
	}
	return scatter, covered
}

// coverage returns the share of the outline outside the widest gap between angles in [-π, π].
func coverage(angles []float32) float32 {
	var occupied uint64
	for _, angle := range angles {
		occupied |= 1 << (int((angle+math.Pi)*(sectors/(2*math.Pi))) & (sectors - 1))
	}
	gap := 0
	for empty := ^occupied; empty != 0 && gap < sectors; gap++ {
		empty &= bits.RotateLeft64(empty, 1)
	}
	return 1 - float32(gap)/sectors
}
