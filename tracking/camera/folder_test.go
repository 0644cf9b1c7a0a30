package camera

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
)

func encodePNG(t testing.TB, picture image.Image) []byte {
	var data bytes.Buffer
	require.NoError(t, png.Encode(&data, picture))
	return data.Bytes()
}

func depthPNG(t testing.TB, width int, last uint16) []byte {
	picture := image.NewGray16(image.Rect(0, 0, width, 2))
	picture.SetGray16(width-1, 1, color.Gray16{last})
	return encodePNG(t, picture)
}

func colorPNG(t testing.TB) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, 1, 1))
	picture.Set(0, 0, color.RGBA{0, 255, 0, 255})
	return encodePNG(t, picture)
}

func writeFolder(t *testing.T, files map[string][]byte) string {
	folder := t.TempDir()
	for name, data := range files {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), data, 0o666))
	}
	return folder
}

func TestFolderGivesDepthInNaturalOrder(t *testing.T) {
	source, err := OpenFolder(writeFolder(t, map[string][]byte{
		"d10.png": depthPNG(t, 3, 40000), "D2.PNG": depthPNG(t, 4, 300), "d1.png": depthPNG(t, 3, 1),
		"d1_color.png": colorPNG(t), "._d1.png": []byte("resource fork"), "joint.txt": nil,
	}), Depth)
	require.NoError(t, err)
	for _, want := range []int{1, 300, 40000} {
		frame, err := source.Next(t.Context())
		require.NoError(t, err)
		assert.Equal(t, want, pixel(frame, frame.Width-1, 1))
	}
	_, err = source.Next(t.Context())
	assert.Equal(t, io.EOF, err)
}

func TestOneColorFileGivesOneGrayFrame(t *testing.T) {
	source, err := OpenFolder(filepath.Join(writeFolder(t, map[string][]byte{"a.png": colorPNG(t)}), "a.png"), Gray)
	require.NoError(t, err)
	frame, err := source.Next(t.Context())
	require.NoError(t, err)
	assert.Equal(t, [][]int{{150}}, rows(frame))
}

func TestBadFoldersAreExplained(t *testing.T) {
	whole := depthPNG(t, 3, 1)
	huge := slices.Clone(whole)
	binary.BigEndian.PutUint32(huge[16:], 1<<20) // the width in IHDR, then its checksum
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for want, files := range map[string]map[string][]byte{
		"has no PNG, JPEG":                                 {"a.txt": nil},
		"frames must be PNG, JPEG":                         {"a.webp": nil},
		"a.pgm: damaged PGM file: it ends before":          {"a.pgm": []byte("P5 2 2 999 \x00\x01")},
		"high byte first":                                  {"a.pgm": []byte("P5 1 1 1023 \xff\x03")},
		"a.pgm: frame size 16384x16384 is past":            {"a.pgm": []byte("P5 16384 16384 999 ")},
		"a.tif: damaged TIFF":                              {"a.tif": []byte("II*\x00\xff\xff\xff\xff")},
		`"a.png" is left out: depth frames must be 16-bit`: {"a.png": colorPNG(t)},
		"b.png: not a readable PNG":                        {"a.png": whole, "b.png": nil},
		"a.png: damaged PNG":                               {"a.png": whole[:len(whole)-20]},
		"a.png: frame size 1048576x2 is pas":               {"a.png": huge},
	} {
		source, err := OpenFolder(writeFolder(t, files), Depth)
		for err == nil {
			_, err = source.Next(t.Context())
		}
		assert.ErrorContains(t, err, want)
	}
}

func TestNaturalOrder(t *testing.T) {
	sorted := []string{"1.png", "02.png", "2.png", "10.png", "99999999999999999999999.png", "a", "a1b2", "A1b10", "a2", "b"}
	for i, a := range sorted {
		for _, b := range sorted[i+1:] {
			assert.Negative(t, compareNatural(a, b), "%s, %s", a, b)
			assert.Positive(t, compareNatural(b, a), "%s, %s", b, a)
		}
	}
}

// halves gives the left half of a 16x8 picture one value, and the right half a quarter of it.
func halves(picture draw.Image, value uint16) image.Image {
	draw.Draw(picture, picture.Bounds(), image.NewUniform(color.Gray16{value / 4}), image.Point{}, draw.Src)
	draw.Draw(picture, image.Rect(0, 0, 8, 8), image.NewUniform(color.Gray16{value}), image.Point{}, draw.Src)
	return picture
}

func encode(t testing.TB, write func(io.Writer) error) []byte {
	var data bytes.Buffer
	require.NoError(t, write(&data))
	return data.Bytes()
}

var halvesBounds = image.Rect(0, 0, 16, 8)

func deepTIFF(t testing.TB, value uint16) []byte {
	return encode(t, func(w io.Writer) error { return tiff.Encode(w, halves(image.NewGray16(halvesBounds), value), nil) })
}

// samplePictures are all 200 on the left and 50 on the right, as grey.
func samplePictures(t testing.TB) map[string][]byte {
	gray := halves(image.NewGray(halvesBounds), 200<<8)
	netpbm := func(header, left, right string) []byte {
		return []byte(header + strings.Repeat(strings.Repeat(left, 8)+strings.Repeat(right, 8), 8))
	}
	return map[string][]byte{
		"a.JPG":      encode(t, func(w io.Writer) error { return jpeg.Encode(w, gray, &jpeg.Options{Quality: 100}) }),
		"a.bmp":      encode(t, func(w io.Writer) error { return bmp.Encode(w, gray) }),
		"a.tiff":     encode(t, func(w io.Writer) error { return tiff.Encode(w, gray, &tiff.Options{Compression: tiff.Deflate}) }),
		"png.jpg":    encodePNG(t, gray),
		"8in16.png":  encodePNG(t, halves(image.NewGray16(halvesBounds), 200)),
		"10bit.png":  encodePNG(t, halves(image.NewGray16(halvesBounds), 200<<2)),
		"colour.png": encodePNG(t, halves(image.NewRGBA64(halvesBounds), 200<<2)),
		"12bit.tif":  deepTIFF(t, 200<<4),
		"16bit.tif":  deepTIFF(t, 200<<8),
		"binary.pgm": netpbm("P5\n# a comment\n16 8\n255\n", "\xc8", "\x32"),
		"10bit.pgm":  netpbm("P5 16 8 1023\n", "\x03\x20", "\x00\xc8"),
		"text.pgm":   netpbm("P2\r\n16 8\r\n51\r\n", "40 ", "10\r\n"),
		"a.ppm":      netpbm("P6 16 8 255\n", "\xc8\xc8\xc8", "\x32\x32\x32"),
	}
}

// corners returns the first pixel of each frame, and the warnings.
func corners(t *testing.T, files map[string][]byte, kind Kind) (values []int, warnings string) {
	source, err := OpenFolder(writeFolder(t, files), kind)
	require.NoError(t, err)
	for {
		frame, err := source.Next(t.Context())
		if err == io.EOF {
			return values, strings.Join(source.(*folderSource).Warnings(), "\n")
		}
		require.NoError(t, err)
		require.Equal(t, pixel(frame, 0, 0)/4, pixel(frame, 15, 7))
		values = append(values, pixel(frame, 0, 0))
	}
}

func TestEveryFormatGivesTheSameGrey(t *testing.T) {
	for name, data := range samplePictures(t) {
		values, _ := corners(t, map[string][]byte{name: data}, Gray)
		assert.Equal(t, []int{200}, values, name)
	}
}

func TestADarkFrameKeepsTheScaleAndDepthIsNotScaled(t *testing.T) {
	files := map[string][]byte{"1.tif": deepTIFF(t, 3200), "2.tif": deepTIFF(t, 640), "3.pgm": samplePictures(t)["10bit.pgm"]}
	values, warnings := corners(t, files, Gray)
	assert.Equal(t, []int{200, 40, 50}, values)
	assert.Contains(t, warnings, "12-bit")
	values, _ = corners(t, files, Depth)
	assert.Equal(t, []int{3200, 640, 800}, values)
}

func TestNoPictureIsLeftOutInSilence(t *testing.T) {
	samples := samplePictures(t)
	picture, other := samples["png.jpg"], samples["a.JPG"]
	for _, c := range []struct {
		files   map[string][]byte
		frames  int
		warning string
	}{
		{map[string][]byte{"0.png": picture, "0.jpg": other, "1.jpg": other}, 1, `2 pictures, from "0.jpg" to "1.jpg", are left out`},
		{map[string][]byte{"0.jpg": other, "1.jpg": other, "2.bmp": samples["a.bmp"], "3.png": picture}, 4, ""},
		{map[string][]byte{"0.jpg": other, "0.jpeg": other}, 1, "another format"},
		{map[string][]byte{"0.jpg": other, "1.webp": nil}, 1, `"1.webp" is left out`},
	} {
		values, warnings := corners(t, c.files, Gray)
		assert.Len(t, values, c.frames)
		assert.Contains(t, warnings, c.warning)
	}
}

// tiffStack joins uncompressed pages, and links the last back to the first, which must not make a loop.
func tiffStack(t testing.TB, values ...uint16) (stack []byte) {
	const stripOffsets = 273
	order, link := binary.LittleEndian, 4
	for _, value := range values {
		page, start := deepTIFF(t, value), uint32(len(stack))
		directory := order.Uint32(page[4:])
		entries := page[directory+2:][:12*order.Uint16(page[directory:])]
		for entry := range slices.Chunk(entries, 12) {
			if order.Uint16(entry) == stripOffsets {
				order.PutUint32(entry[8:], order.Uint32(entry[8:])+start)
			}
		}
		stack = append(stack, page...)
		order.PutUint32(stack[link:], start+directory)
		link = int(start+directory) + 2 + len(entries)
	}
	copy(stack[link:], stack[4:8])
	return stack
}

func TestEachPageOfAStackIsAFrame(t *testing.T) {
	values, _ := corners(t, map[string][]byte{"a.tif": tiffStack(t, 400, 800, 1200), "b.tif": tiffStack(t, 4, 8)}, Depth)
	assert.Equal(t, []int{400, 800, 1200, 4, 8}, values)
}

func FuzzPictures(f *testing.F) {
	for _, data := range samplePictures(f) {
		f.Add(data)
	}
	f.Add(tiffStack(f, 4, 8))
	f.Add(craftTIFF(binary.BigEndian, 8, sixPixels+sixMore, map[uint16][]int{tagMetaMorphPlanes: {0, 0}, tagOrientation: {6}}))
	f.Add(craftTIFF(binary.BigEndian, 4, sixPixels, map[uint16][]int{tagPlanar: {2}, tagPhotometric: {rgb}, tagSamplesPerPixel: {3}, tagStripOffsets: {16, 16, 16}, tagStripByteCounts: {6, 6, 6}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, kind := range []Kind{Gray, Depth} {
			source := folderSource{kind: kind}
			for at, count := (place{}), 0; count == 0 || at != (place{}) && count < 100; count++ {
				if p, err := openPicture(bytes.NewReader(data), at, map[int64]bool{}); err != nil || p.Width > 512 || p.Height > 512 {
					return // large pictures are only slow
				}
				p, err := source.decode(bytes.NewReader(data), at)
				if err != nil {
					break
				}
				require.NotEmpty(t, rows(&source.frame))
				at = p.next
			}
		}
	})
}
