package mjpeg

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
)

var errTooLarge = errors.New("too large")

func newTestDecoder() *Decoder {
	return NewDecoder(100, 100, func(width, height int) error {
		if max(width, height) > 2000 {
			return errTooLarge
		}
		return nil
	})
}

func ExampleDecoder() {
	var frame bytes.Buffer
	_ = jpeg.Encode(&frame, &image.Gray{Pix: bytes.Repeat([]byte{200}, 6), Stride: 3, Rect: image.Rect(0, 0, 3, 2)}, nil)

	decoder := NewDecoder(3, 2, func(width, height int) error { return nil })
	picture, err := decoder.Decode(frame.Bytes())
	fmt.Println(picture.Rect, picture.GrayAt(2, 1).Y, err)
	// Output: (0,0)-(3,2) 200 <nil>
}

// requireAgreement decodes data, and compares it with what package jpeg makes of reference.
func requireAgreement(t *testing.T, d *Decoder, data, reference []byte) {
	t.Helper()
	want, err := jpeg.Decode(bytes.NewReader(reference))
	require.NoError(t, err)
	if colour, ok := want.(*image.YCbCr); ok {
		want = &image.Gray{Pix: colour.Y, Stride: colour.YStride, Rect: colour.Rect}
	}
	got, err := d.Decode(data)
	require.NoError(t, err)
	require.Equal(t, want.Bounds(), got.Rect)
	for y := range got.Rect.Dy() {
		for x := range got.Rect.Dx() {
			if difference := int(got.GrayAt(x, y).Y) - int(want.(*image.Gray).GrayAt(x, y).Y); difference < -1 || difference > 1 {
				t.Fatalf("pixel (%d, %d) is out by %d", x, y, difference)
			}
		}
	}
}

var samplings = [][]byte{{0x11}, {0x22}, {0x11, 0x11, 0x11}, {0x21, 0x11, 0x11}, {0x22, 0x11, 0x11}, {0x12, 0x11, 0x11}, {0x41, 0x11, 0x11}, {0x22, 0x12, 0x12}}

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	rng, d, trials := rand.New(rand.NewPCG(1, 1)), newTestDecoder(), 320
	if testing.Short() {
		trials = 16
	}
	for i := range trials {
		r := recipe{1 + rng.IntN(90), 1 + rng.IntN(70), samplings[i%len(samplings)], rng.IntN(2) * rng.IntN(12), rng.IntN(4) == 0, rng.IntN(4) == 0}
		whole, bare := r.encode(rng)
		requireAgreement(t, d, whole, whole)
		requireAgreement(t, d, bare, whole)
	}
}

// These have tables of their own, which must not outlast them.
func TestAgreesOnRecordedPictures(t *testing.T) {
	names, _ := filepath.Glob(filepath.Join(testkit.LongData(t, "pupil/stills"), "*0.jpg"))
	require.NotEmpty(t, names)
	d := newTestDecoder()
	for _, name := range names {
		data, err := os.ReadFile(name)
		require.NoError(t, err)
		requireAgreement(t, d, data, data)
	}
}

func sampleFrame(restartInterval int) (whole, bare []byte) {
	return recipe{width: 40, height: 24, sampling: samplings[3], restartInterval: restartInterval}.encode(rand.New(rand.NewPCG(2, 2)))
}

// edited returns a frame with the byte at an offset from a marker replaced.
func edited(frame []byte, marker byte, offset int, value byte) []byte {
	frame = bytes.Clone(frame)
	frame[bytes.Index(frame, []byte{0xff, marker})+offset] = value
	return frame
}

func TestAFramesOwnTablesServeItAlone(t *testing.T) {
	whole, bare := sampleFrame(0)
	// Two values of the brightness's first AC codes, swapped between codes of the same length and size.
	own := bytes.Replace(whole, []byte{0x21, 0x31}, []byte{0x31, 0x21}, 1)
	d := newTestDecoder()
	standard, err := d.Decode(whole)
	require.NoError(t, err)
	pixels := bytes.Clone(standard.Pix)
	changed, err := d.Decode(own)
	require.True(t, err != nil || !bytes.Equal(pixels, changed.Pix))
	requireAgreement(t, d, bare, whole)
}

func TestPaddingIsPassedOver(t *testing.T) {
	whole, _ := sampleFrame(2)
	padded := bytes.Replace(whole, []byte{0xff, markerBaseline}, []byte{0, 0, 0xff, 0xff, markerBaseline}, 1)
	padded = bytes.Replace(padded, []byte{0xff, markerRestart}, []byte{0xff, 0xff, markerRestart}, 1)
	requireAgreement(t, newTestDecoder(), append(padded, 0, 0, 0), whole)
}

func TestEveryCutShortFrameIsRefused(t *testing.T) {
	d := newTestDecoder()
	for _, restartInterval := range []int{0, 2} {
		whole, bare := sampleFrame(restartInterval)
		for n := 0; n < len(bare)-2; n += 1 + n%7 {
			_, err := d.Decode(bare[:n])
			require.Error(t, err, "%d of %d bytes", n, len(bare))
		}
		requireAgreement(t, d, bare[:len(bare)-2], whole) // some cameras leave out the end marker
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	whole, bare := sampleFrame(2)
	adobeRGB := append(append([]byte{0xff, markerStartOfImage}, segment(markerAdobe, []byte("Adobe\x00d\x00\x00\x00\x00\x00")...)...), whole[2:]...)
	for _, c := range []struct {
		frame []byte
		want  string
	}{
		{whole[1:], "start-of-image"},
		{whole[:100], "breaks off after byte 90 of 100"},
		{edited(whole, markerBaseline, 1, 0xc2), ErrUnsupported.Error()},
		{edited(whole, markerBaseline, 4, 12), ErrUnsupported.Error()},
		{edited(whole, markerBaseline, 14, 0x22), ErrUnsupported.Error()},
		{adobeRGB, ErrUnsupported.Error()},
		{edited(whole, markerBaseline, 6, 0), "no size"},
		{edited(whole, markerBaseline, 5, 255), errTooLarge.Error()},
		{edited(edited(whole, markerBaseline, 5, 7), markerBaseline, 7, 7), "too few for 1832x1816"},
		{edited(whole, markerBaseline, 11, 0x01), "segment 0xc0 at byte 71: it is malformed"},
		{edited(whole, markerBaseline, 12, 3), "quantisation table"},
		{edited(bare, markerStartOfScan, 6, 0x22), "Huffman table"},
		{edited(edited(whole, markerHuffmanTables, 5, 3), markerHuffmanTables, 7, 2), "segment 0xc4"},
		{edited(whole, markerRestart+1, 1, markerRestart+2), "restart marker is missing near row 8 of 24"},
		{bytes.Replace(whole, []byte{0xff, markerRestart}, []byte{0xff, markerRestart, 0xff, 0, 0xff, 0}, 1), "damaged near row 0"},
	} {
		_, err := newTestDecoder().Decode(c.frame)
		require.ErrorContains(t, err, c.want)
	}
}

func TestDecodingDoesNotAllocate(t *testing.T) {
	whole, bare := sampleFrame(2)
	require.Zero(t, testkit.Allocations(func() func() {
		d := newTestDecoder()
		return func() {
			for _, frame := range [][]byte{bare, whole} {
				if _, err := d.Decode(frame); err != nil {
					panic(err)
				}
			}
		}
	}))
}

func TestInverseDCTFollowsItsDefinition(t *testing.T) {
	const stride = 11
	rng := rand.New(rand.NewPCG(3, 3))
	var scales [64]float32
	var ones [64]uint16
	for k := range ones {
		ones[k] = 1
	}
	setScales(&scales, &ones)
	var basis [8][8]float64
	for i := range 64 {
		basis[i/8][i%8] = math.Cos(float64((2*(i%8)+1)*(i/8))*math.Pi/16) / 2
		if i < 8 {
			basis[0][i] /= math.Sqrt2
		}
	}
	memory := testkit.Guarded[uint8](t, 7*stride+8)
	dst := memory[len(memory)-7*stride-8:]
	for trial := range 40 {
		var block [64]int32
		for k := range block {
			block[k] = (rng.Int32N(201) - 100) << (trial / 36 * 10) // the last ones saturate
		}
		block[0] += 1024
		left := block
		[]func([]uint8, int, *[64]int32, *[64]float32){inverseDCT, inverseDCTGeneric}[trial%2](dst, stride, &left, &scales)
		require.Zero(t, left)
		for i, got := range dst {
			var want float64
			for k := 0; k < 64 && i%stride < 8; k++ {
				want += float64(block[k]) * basis[k/8][i%stride] * basis[k%8][i/stride]
			}
			require.InDelta(t, min(max(want, 0), 255), got, 0.55)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for i, sampling := range samplings {
		whole, bare := recipe{width: 17, height: 9, sampling: sampling, restartInterval: i % 3}.encode(rand.New(rand.NewPCG(4, 4)))
		f.Add(whole)
		f.Add(bare)
	}
	used := newTestDecoder()
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := used.Decode(data)
		want, wantErr := newTestDecoder().Decode(data)
		require.Equal(t, wantErr, err)
		require.True(t, got.Rect == want.Rect && bytes.Equal(got.Pix, want.Pix), "an earlier frame shows through")
	})
}

// BenchmarkDecode reads the picture that FIT32_JPEG names, or else a colour frame of 640x480.
func BenchmarkDecode(b *testing.B) {
	data, err := os.ReadFile(os.Getenv("FIT32_JPEG"))
	if os.Getenv("FIT32_JPEG") == "" {
		data, err = syntheticFrame()
	}
	require.NoError(b, err)
	d := newTestDecoder()
	for name, decode := range map[string]func() error{
		"brightness": func() error { _, err := d.Decode(data); return err },
		"image-jpeg": func() error { _, err := jpeg.Decode(bytes.NewReader(data)); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, decode())
			}
			b.ReportMetric(float64(len(data)), "bytes/frame")
		})
	}
}

func syntheticFrame() ([]byte, error) {
	picture, rng := image.NewRGBA(image.Rect(0, 0, 640, 480)), rand.New(rand.NewPCG(5, 5))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i/4%640/4 + i/4/640%64 + rng.IntN(24))
	}
	var frame bytes.Buffer
	err := jpeg.Encode(&frame, picture, &jpeg.Options{Quality: 85})
	return frame.Bytes(), err
}
