//go:build !linux

package camera

import (
	"errors"
	"fmt"
	"runtime"
)

var errNoV4L2 = fmt.Errorf("%w: cameras need V4L2, which %s lacks; pipe raw frames in from ffmpeg instead", errors.ErrUnsupported, runtime.GOOS)

type noV4L2 struct{}

func thisSystem() system { return noV4L2{} }

func (noV4L2) paths() ([]string, error) { return nil, errNoV4L2 }

func (noV4L2) describe(path string, _ DeviceOptions) nodeInfo {
	return nodeInfo{DeviceInfo: DeviceInfo{Path: path, Err: errNoV4L2}}
}

func (noV4L2) start(mode, DeviceOptions) (*Device, error) { return nil, errNoV4L2 }
