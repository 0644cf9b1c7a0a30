package bindings

// #include "fit32.h"
import "C"

import (
	"cmp"
	"image"
	"unsafe"

	"github.com/fit32/fit32/tracking/ellipse"
	"github.com/fit32/fit32/tracking/hand"
)

// borrowFrame returns a frame's pixels, if they hold all of its rows.
func borrowFrame[T, Pixel any](pixels *Pixel, l C.fit32_layout) ([]T, error) {
	all, err := borrow[T]("the frame", pixels, l.length)
	if err == nil && (l.width == 0 || l.height == 0 || l.stride < l.width || l.width > l.length || l.stride > l.length || l.height-1 > (l.length-l.width)/l.stride) {
		err = fail(C.FIT32_ERROR_LENGTH, "a frame of %d by %d pixels, with rows %d apart, is empty or does not fit a length of %d", l.width, l.height, l.stride, l.length)
	}
	return all, err
}

var (
	handStatuses    = [...]C.fit32_status{hand.Lost: C.FIT32_FRAME_LOST, hand.Uncertain: C.FIT32_FRAME_UNCERTAIN, hand.OK: C.FIT32_FRAME_OK}
	ellipseStatuses = [...]C.fit32_status{
		ellipse.Lost: C.FIT32_FRAME_LOST, ellipse.Degenerate: C.FIT32_FRAME_DEGENERATE, ellipse.Uncertain: C.FIT32_FRAME_UNCERTAIN, ellipse.OK: C.FIT32_FRAME_OK,
	}
)

func copyFloats(dst []C.float, src []float32) {
	copy(unsafe.Slice((*float32)(unsafe.SliceData(dst)), len(dst)), src)
}

func setHand(dst *C.fit32_hand, r *hand.Result, side hand.Side) {
	if *dst = (C.fit32_hand{status: handStatuses[r.Status], is_left: side == hand.Left}); !r.Status.HasFit() {
		return
	}
	for j := range r.Joints {
		copyFloats(dst.joints[j][:], r.Joints[j][:])
	}
	position, rotation := r.Palm()
	pinch := r.Pinch()
	copyFloats(dst.angles[:], r.Angles[:])
	copyFloats(dst.palm_position[:], position[:])
	copyFloats(dst.palm_rotation[:], rotation[:])
	copyFloats(dst.pinch[:], pinch[:])
	copyFloats(dst.seen[:], r.Seen[:])
	dst.is_left, dst.grab, dst.rms = r.Side() == hand.Left, C.float(r.Grab()), C.float(r.RMS)
}

//export fit32GoTrackHand
func fit32GoTrackHand(handle C.fit32_handle, depth *C.uint16_t, layout C.fit32_layout, hands *C.fit32_hand, count C.size_t) C.fit32_error {
	return use(handle, "a hand tracker", func(_ *entry, t *handTracker) error {
		pixels, frameErr := borrowFrame[uint16](depth, layout)
		results, err := borrow[C.fit32_hand]("hands", hands, count)
		if err := cmp.Or(frameErr, err); err != nil {
			return err
		} else if count != 2 && (count != 1 || t.side == hand.Both) {
			return fail(C.FIT32_ERROR_LENGTH, "there is room for %d hands: give 2, or 1 unless the tracker follows both", count)
		}
		result, err := t.Track(pixels, int(layout.width), int(layout.height), int(layout.stride))
		if err != nil {
			return err
		} else if count == 1 {
			setHand(&results[0], &result, t.side)
			return nil
		}
		both := t.Hands()
		setHand(&results[0], &both[hand.Right], hand.Right)
		setHand(&results[1], &both[hand.Left], hand.Left)
		return nil
	})
}

//export fit32GoTrackEllipse
func fit32GoTrackEllipse(handle C.fit32_handle, pixels *C.uint8_t, layout C.fit32_layout, result *C.fit32_ellipse) C.fit32_error {
	return use(handle, "an ellipse tracker", func(e *entry, t *ellipseTracker) error {
		grey, err := borrowFrame[uint8](pixels, layout)
		width, height := int(layout.width), int(layout.height)
		switch {
		case err != nil:
			return err
		case result == nil:
			return isNull("ellipse")
		case width > t.width || height > t.height:
			return fail(C.FIT32_ERROR_LENGTH, "the frame is %d by %d, and the tracker was opened for %d by %d at most", width, height, t.width, t.height)
		}
		e.frame = image.Gray{Pix: grey, Stride: int(layout.stride), Rect: image.Rect(0, 0, width, height)}
		r := t.Track(&e.frame)
		e.frame.Pix = nil
		*result = C.fit32_ellipse{
			status: ellipseStatuses[r.Status], cx: C.float(r.CX), cy: C.float(r.CY), a: C.float(r.A), b: C.float(r.B), angle: C.float(r.Angle), rms: C.float(r.RMS),
		}
		return nil
	})
}

//export fit32GoReset
func fit32GoReset(handle C.fit32_handle) C.fit32_error {
	return use(handle, "a tracker", func(_ *entry, t interface{ Reset() }) error {
		t.Reset()
		return nil
	})
}
