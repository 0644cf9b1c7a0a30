package camera

import (
	"encoding/binary"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// This file mirrors what is used of linux/videodev2.h. C's long and pointers
// are uintptr here, which makes the layouts right on 32 and 64 bits. On 32
// bits they are the ones with a 32-bit time_t.

const (
	capVideoCapture       = 0x00000001
	capVideoCaptureMPlane = 0x00001000
	capsVideoOutput       = 0x00002002 // single-planar and multi-planar
	capsMemoryToMemory    = 0x0000c000 // likewise
	capStreaming          = 0x04000000
	capMediaController    = 0x20000000
	capDeviceCaps         = 0x80000000

	bufTypeVideoCapture       = 1
	bufTypeVideoCaptureMPlane = 9
	maxPlanes                 = 8
	memoryMmap                = 1
	fieldNone                 = 1
	frmsizeTypeDiscrete       = 1
	bufFlagError              = 0x40
	bufFlagsClock             = 0xe000
	bufFlagMonotonic          = 0x2000
)

type v4l2Capability struct {
	driver       [16]byte
	card         [32]byte
	busInfo      [32]byte
	_            uint32
	capabilities uint32
	deviceCaps   uint32
	_            [3]uint32
}

type v4l2Fmtdesc struct {
	index       uint32
	bufType     uint32
	_           [36]byte // flags, description
	pixelFormat uint32
	_           [4]uint32
}

type v4l2Frmsizeenum struct {
	index       uint32
	pixelFormat uint32
	sizeType    uint32
	size        [6]uint32 // width, height; or least, greatest and step of width, then of height
	_           [2]uint32
}

type v4l2Format struct {
	bufType           uint32
	_                 [0]uintptr // the 200-byte union holds pointers
	width, height     uint32
	pixelFormat       uint32
	field             uint32
	bytesPerLine      uint32 // if single-planar
	_                 uint32
	planeBytesPerLine uint32 // of the first plane, if multi-planar
	_                 [172]byte
}

func (f *v4l2Format) rowBytes() *uint32 {
	if f.bufType == bufTypeVideoCaptureMPlane {
		return &f.planeBytesPerLine
	}
	return &f.bytesPerLine
}

// A v4l2Fract is the seconds from one frame to the next.
type v4l2Fract struct{ numerator, denominator uint32 }

// rate returns frames a second, or 0 if the fraction is not set.
func (f v4l2Fract) rate() float64 {
	if f.numerator == 0 {
		return 0
	}
	return float64(f.denominator) / float64(f.numerator)
}

type v4l2Frmivalenum struct {
	index         uint32
	pixelFormat   uint32
	width, height uint32
	_             uint32    // type
	shortest      v4l2Fract // the interval, or the least of a range
	_             [6]uint32
}

type v4l2Streamparm struct {
	bufType  uint32
	_        [2]uint32
	interval v4l2Fract
	_        [184]byte
}

type v4l2Requestbuffers struct {
	count   uint32
	bufType uint32
	memory  uint32
	_       [2]uint32
}

type v4l2Buffer struct {
	index     uint32
	bufType   uint32
	bytesUsed uint32
	flags     uint32
	_         uint32     // field
	timestamp [2]uintptr // seconds and microseconds
	_         [16]byte   // timecode
	sequence  uint32
	memory    uint32
	location  v4l2Location
	length    uint32 // in bytes, or in planes if multi-planar
	_         [2]uint32
}

type v4l2Plane struct {
	bytesUsed  uint32 // with those before dataOffset
	length     uint32
	location   v4l2Location
	dataOffset uint32
	_          [11]uint32
}

// A v4l2Location is a union of an offset for mmap and, in a multi-planar buffer, the address of its planes.
type v4l2Location uintptr

func (l *v4l2Location) offset() uint32 { return *(*uint32)(unsafe.Pointer(l)) }

// The direction bits of a request differ between CPUs, so they are taken from
// requests that package unix knows.
const (
	directionBits = 0xe0000000
	ioctlRead     = unix.RTC_RD_TIME & directionBits
	ioctlWrite    = unix.RTC_SET_TIME & directionBits
	videoRead     = ioctlRead | 'V'<<8
	videoWrite    = ioctlWrite | 'V'<<8

	vidiocQuerycap           = videoRead | unsafe.Sizeof(v4l2Capability{})<<16
	vidiocEnumFmt            = videoRead | videoWrite | unsafe.Sizeof(v4l2Fmtdesc{})<<16 | 2
	vidiocGFmt               = videoRead | videoWrite | unsafe.Sizeof(v4l2Format{})<<16 | 4
	vidiocSFmt               = videoRead | videoWrite | unsafe.Sizeof(v4l2Format{})<<16 | 5
	vidiocReqbufs            = videoRead | videoWrite | unsafe.Sizeof(v4l2Requestbuffers{})<<16 | 8
	vidiocQuerybuf           = videoRead | videoWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 9
	vidiocQbuf               = videoRead | videoWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 15
	vidiocDqbuf              = videoRead | videoWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 17
	vidiocStreamon           = videoWrite | unsafe.Sizeof(int32(0))<<16 | 18
	vidiocGParm              = videoRead | videoWrite | unsafe.Sizeof(v4l2Streamparm{})<<16 | 21
	vidiocSParm              = videoRead | videoWrite | unsafe.Sizeof(v4l2Streamparm{})<<16 | 22
	vidiocGInput             = videoRead | unsafe.Sizeof(int32(0))<<16 | 38
	vidiocEnumFramesizes     = videoRead | videoWrite | unsafe.Sizeof(v4l2Frmsizeenum{})<<16 | 74
	vidiocEnumFrameintervals = videoRead | videoWrite | unsafe.Sizeof(v4l2Frmivalenum{})<<16 | 75
)

func (f Format) fourCC() uint32 { return binary.LittleEndian.Uint32([]byte(f + "    ")) }

func formatOf(fourCC uint32) Format {
	const bigEndian = 1 << 31
	name := strings.TrimSpace(string(binary.LittleEndian.AppendUint32(nil, fourCC&^bigEndian)))
	if fourCC&bigEndian != 0 {
		name += "-BE"
	}
	return Format(name)
}
