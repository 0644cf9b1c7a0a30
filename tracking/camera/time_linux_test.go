package camera

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestFramesHaveTheirTimeOfCapture(t *testing.T) {
	driver := &fakeDriver{}
	device := driver.start(t, GREY, time.Hour)
	take := func(flags uint32, seconds, microseconds uintptr) *Frame {
		driver.captureNumbered(1) // which is skipped
		driver.capture(make([]byte, 16*8), flags)
		driver.filled[1].timestamp = [2]uintptr{seconds, microseconds}
		return nextFrame(t, device)
	}
	const startOfExposure, copied = 0x10000, 0x4000
	frame, upright := take(bufFlagMonotonic|startOfExposure, 90000, 250), new(Frame)
	assert.Equal(t, 25*time.Hour+250*time.Microsecond, frame.Time)
	upright.setUpright(frame)
	assert.Equal(t, frame.Time, upright.Time)

	for flags, seconds := range map[uint32]uintptr{0: 1.7e9, copied: 1.7e9, bufFlagMonotonic: 0} {
		before := monotonicNow()
		got := take(flags, seconds, 0).Time
		assert.True(t, before <= got && got <= monotonicNow(), "a stamp on another clock, or none, is replaced by the present")
	}
}
