package mjpeg

import (
	"bytes"
	"image"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

// The files in testdata hold the same coefficients of a drawn 4:2:0 picture of 53x37 pixels. libjpeg's jpegtran
// made two of baseline.jpg, with "-restart 3B": one by -progressive, and one with a scan for each component.
func scanSamples(t testing.TB) (baseline []byte, others [][]byte) {
	for _, name := range []string{"baseline", "progressive", "separate"} {
		data, err := os.ReadFile("testdata/" + name + ".jpg")
		require.NoError(t, err)
		others = append(others, data)
	}
	return others[0], others[1:]
}

func TestSeveralScansGiveThePictureOfOne(t *testing.T) {
	requireSame := func(single, several []byte) {
		want, err := newTestDecoder().Decode(single)
		require.NoError(t, err)
		got, err := newTestDecoder().DecodeScans(several)
		require.NoError(t, err)
		require.Equal(t, want.Rect, got.Rect)
		for y := range want.Rect.Dy() { // a flat block is rounded in another way
			require.InDeltaSlice(t, want.Pix[y*want.Stride:][:want.Rect.Dx()], got.Pix[y*got.Stride:][:got.Rect.Dx()], 1)
		}
	}
	baseline, others := scanSamples(t)
	for _, data := range others {
		requireSame(baseline, data)
		for end := 0; end < len(data); end += 7 {
			_, err := newTestDecoder().DecodeScans(data[:end])
			require.Error(t, err, "cut at %d", end)
		}
	}
	for i, sampling := range samplings {
		whole, bare := recipe{width: 41, height: 23, sampling: sampling, restartInterval: i % 3}.encode(rand.New(rand.NewPCG(3, 3)))
		requireSame(whole, bare)
	}
}

func TestScansAreLimited(t *testing.T) {
	_, others := scanSamples(t)
	data := bytes.TrimSuffix(others[1], []byte{0xff, markerEndOfImage})
	last := data[bytes.LastIndex(data, []byte{0xff, markerStartOfScan}):]
	_, err := newTestDecoder().DecodeScans(append(data, bytes.Repeat(last, maxScans)...))
	require.ErrorContains(t, err, "limit of 100 scans")
}

func FuzzDecodeScans(f *testing.F) {
	_, others := scanSamples(f)
	for _, data := range others {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if picture, err := newTestDecoder().DecodeScans(data); err == nil {
			corner := picture.Rect.Max.Sub(image.Pt(1, 1))
			require.Less(t, picture.PixOffset(corner.X, corner.Y), len(picture.Pix))
		}
	})
}
