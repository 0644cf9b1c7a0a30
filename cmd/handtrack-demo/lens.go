package main

import (
	"errors"
	"flag"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/camera"
)

// A lens is a camera's calibration, as given by --intrinsics or --fov.
type lens struct {
	given camera.Intrinsics
	fov   float32
}

func addLensFlags(flags *flag.FlagSet) *lens {
	l := &lens{}
	flags.Func("intrinsics", "the camera's `fx,fy,cx,cy`, in pixels", func(text string) (err error) {
		l.given, err = camera.ParseIntrinsics(text)
		return err
	})
	flags.Func("fov", "the camera's horizontal field of view in `DEGREES`, in place of --intrinsics", func(text string) error {
		degrees, err := strconv.ParseFloat(text, 32)
		if err != nil || !(degrees >= 1 && degrees < 180) {
			return errors.New("want degrees from 1 to below 180")
		}
		l.fov = float32(degrees)
		return nil
	})
	return l
}

// isSet reports whether either flag was given.
func (l *lens) isSet() bool { return l.fov != 0 || l.given != camera.Intrinsics{} }

// require returns a usage error unless exactly one of the flags was given.
func (l *lens) require() error {
	switch {
	case !l.isSet():
		return cli.Usagef("depth frames need the camera's --intrinsics fx,fy,cx,cy, or its horizontal --fov in degrees")
	case l.fov != 0 && l.given != camera.Intrinsics{}:
		return cli.Usagef("give --intrinsics or --fov, not both")
	}
	return nil
}

// intrinsics returns the calibration for frames of a size.
func (l *lens) intrinsics(width, height int) (camera.Intrinsics, error) {
	if err := l.require(); err != nil || l.fov == 0 {
		return l.given, err
	}
	return camera.IntrinsicsFromFOV(l.fov, width, height)
}
