package render

import (
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"log"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
)

func Example() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	writer, err := Create(folder, 30)
	if err != nil {
		log.Fatal(err)
	}
	var picture overlay.Overlay
	picture.Ellipse(0, 0, 3, 2, 0.4, overlay.Green)
	fmt.Println(writer.Add(&picture, "an ellipse"), writer.Close())
	files, _ := os.ReadDir(folder)
	fmt.Println(files[0].Name())
	// Output:
	// <nil> <nil>
	// frame-000000.png
}

// markedFrame has one light pixel, at (x, 0), with a marker on its centre.
func markedFrame(width, x int) *overlay.Overlay {
	o := &overlay.Overlay{Frame: &camera.Frame{Width: width, Height: 1, Stride: width, Gray: make([]uint8, width)}}
	o.Frame.Gray[x] = 255
	o.Marker(float32(x), 0, overlay.Red)
	o.Segment(-1e30, -1e30, 1e30, -1e30, overlay.Blue)
	return o
}

// checkMark expects pixels enlarged 32 times.
func checkMark(t *testing.T, picture image.Image, x int) {
	at := func(x, y int) color.Color { return color.RGBAModel.Convert(picture.At(x, y)) }
	assert.Equal(t, image.Pt(512, 32+captionHeight), picture.Bounds().Size())
	assert.Equal(t, overlay.Palette[overlay.Red], at(32*x+16, 16))
	assert.Equal(t, at(32*x+12, 15), at(32*x+19, 16), "the marker is centred")
	assert.Equal(t, color.RGBA{255, 255, 255, 255}, at(32*x, 0))
	assert.Equal(t, color.RGBA{0, 0, 0, 255}, at(32*x-1, 0))
}

func TestAnimationAppearsWholeOnClose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.GIF")
	writer, err := Create(path, 20)
	require.NoError(t, err)
	for _, o := range []*overlay.Overlay{markedFrame(16, 3), markedFrame(16, 9), markedFrame(17, 1), {}} {
		require.NoError(t, writer.Add(o, "caption"))
	}
	assert.NoFileExists(t, path)
	require.NoError(t, writer.Close())

	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	animation, err := gif.DecodeAll(file)
	require.NoError(t, err)
	require.Equal(t, []int{5, 5, 5, 5}, animation.Delay)
	checkMark(t, animation.Image[0], 3)
	checkMark(t, animation.Image[1], 9)
}

func TestFolderGetsOnePNGAFrame(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new", "frames")
	writer, err := Create(folder, 30)
	require.NoError(t, err)
	require.NoError(t, writer.Add(markedFrame(16, 3), ""))
	require.NoError(t, writer.Add(markedFrame(16, 4), ""))
	require.NoError(t, writer.Close())
	file, err := os.Open(filepath.Join(folder, "frame-000001.png"))
	require.NoError(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	require.NoError(t, err)
	checkMark(t, picture, 4)
}

func TestGuessesAreBrokenAndDataLieBeneath(t *testing.T) {
	count := func(guessed bool, c overlay.Color) (pixels int) {
		o := &overlay.Overlay{View: overlay.Rect{Right: 100, Bottom: 100}, Guessing: guessed}
		o.Segment(10, 50, 90, 50, overlay.Green)
		o.Marker(50, 20, overlay.Cyan)
		o.Guessing = false
		o.Marker(50, 80, overlay.White)
		o.Point(50, 80, overlay.Red)
		canvas := newCanvas(o)
		canvas.draw(o, "")
		for pixel := range slices.Chunk(canvas.picture.Pix, 4) {
			if (color.RGBA{pixel[0], pixel[1], pixel[2], pixel[3]}) == overlay.Palette[c] {
				pixels++
			}
		}
		return pixels
	}
	assert.InEpsilon(t, count(false, overlay.Green)/2, count(true, overlay.Green), 0.05)
	assert.Less(t, count(true, overlay.Cyan), count(false, overlay.Cyan))
	assert.Zero(t, count(false, overlay.Red))
}

func TestNothingIsLeftWithoutFrames(t *testing.T) {
	folder := t.TempDir()
	writer, err := Create(filepath.Join(folder, "out.gif"), 30)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	_, err = Create(filepath.Join(folder, "out.mp4"), 30)
	assert.ErrorContains(t, err, "give a .gif file")
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Empty(t, entries)
}
