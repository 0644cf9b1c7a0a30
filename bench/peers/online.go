package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
)

var woodsComparison = comparison{
	name: "woods", title: "A step of a sliding window", programs: []string{"woods-example", "everyday"},
	method: "A mean step of examples/woods, with its covariance. GTSAM is not run: the Eigen loop on pnp 100 is a yardstick for it. " +
		"On Barfoot's recording, a step of GTSAM 4.3's incremental smoother has been measured at 1.7 times that loop, and of its batch smoother at 36.",
	heats: func(r *rig) []heat {
		// Like the yardstick, each step counts with its least time.
		label, args := "generated", []string{"-json", "-repeat", "3"}
		if r.woods != "" {
			label, args = "recorded", append(args, r.woods)
		}
		example := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
			return readSample(r.pinned(ctx, 1, "woods-example", args...))
		})
		return []heat{{"woods, " + label, example, []*entrant{r.peer("Eigen loop on pnp 100", "everyday", "pnp", "100", "eigen")}}}
	},
}

var kittiComparison = comparison{
	name: "kitti", title: "Stereo odometry over ten frames", programs: []string{"kitti-example", "stereo"}, heats: kittiHeats,
	method: "A mean step. examples/kitti adds a frame, solves, marginalises and reads a covariance. Ceres builds and solves the window with no prior, in float64 with automatic derivatives. " +
		"The usual Ceres has points in x, y and z, and its defaults. The tuned one has the example's inverse depths, tolerance and damping. All end within 1% of the distance driven.",
}

func kittiHeats(r *rig) []heat {
	if r.kitti == "" {
		return nil
	}
	var ours odometry
	example := newEntrant("fit32", nil, func(ctx context.Context, _ string) (_ sample, err error) {
		ours, err = readOdometry(r.pinned(ctx, 1, "kitti-example", "-json", r.kitti))
		return ours.sample, err
	})
	ceres := func(setting string) *entrant {
		return newEntrant("Ceres, "+setting, []string{"DENSE_SCHUR", "SPARSE_SCHUR"}, func(ctx context.Context, solver string) (sample, error) {
			theirs, err := readOdometry(r.pinned(ctx, 1, "stereo", r.kitti, setting, solver))
			if apart := ours.distanceTo(theirs); err == nil && !(apart < 0.01*ours.distanceTo(odometry{})) {
				err = fmt.Errorf("fit32 and Ceres end %.3g m apart", apart)
			}
			return theirs.sample, err
		})
	}
	return []heat{{"kitti", example, []*entrant{ceres("tuned"), ceres("usual")}}}
}

// An odometry is a sample with the position at which a drive ended.
type odometry struct {
	sample
	X, Y, Z float64
}

func (a odometry) distanceTo(b odometry) float64 {
	return math.Hypot(a.X-b.X, math.Hypot(a.Y-b.Y, a.Z-b.Z))
}

func readOdometry(command *exec.Cmd) (o odometry, err error) {
	text, err := output(command)
	if err == nil && (json.Unmarshal(text, &o) != nil || !(o.Seconds > 0)) {
		err = fmt.Errorf("%s printed no time: %q", command, text)
	}
	return o, err
}
