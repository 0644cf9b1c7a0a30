package camera

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/jpeg"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// craftTIFF writes the pixels, from byte 16, and then a directory for a grey 3x2 picture with some changes.
// Its tags are in falling order, as no reader may rely on careless writers to sort them.
func craftTIFF(order byteOrder, word int, pixels string, changes map[uint16][]int) []byte {
	tags := map[uint16][]int{tagWidth: {3}, tagHeight: {2}, tagBitsPerSample: {8}, tagPhotometric: {blackIsZero}, tagStripOffsets: {16}, tagStripByteCounts: {6}}
	maps.Copy(tags, changes)
	appendWord := func(data []byte, value int) []byte {
		if word == 8 {
			return order.AppendUint64(data, uint64(value))
		}
		return order.AppendUint32(data, uint32(value))
	}
	file, directory := append(make([]byte, 16), pixels...), order.AppendUint16(nil, uint16(len(tags)))
	if word == 8 {
		directory = appendWord(nil, len(tags))
	}
	listsAt, lists := len(file)+len(directory)+len(tags)*(4+2*word)+word, []byte(nil)
	for _, tag := range slices.Backward(slices.Sorted(maps.Keys(tags))) {
		kind, data := uint16(3), []byte(nil) // SHORT
		for _, value := range tags[tag] {
			if tag == tagDescription {
				kind, data = 2, append(data, byte(value)) // ASCII
			} else {
				data = order.AppendUint16(data, uint16(value))
			}
		}
		if len(data) > word {
			lists, data = append(lists, data...), appendWord(nil, listsAt+len(lists))
		}
		directory = appendWord(order.AppendUint16(order.AppendUint16(directory, tag), kind), len(tags[tag]))
		directory = append(directory, append(data, make([]byte, word)...)[:word]...)
	}
	copy(file, map[byteOrder]string{binary.LittleEndian: "II", binary.BigEndian: "MM"}[order])
	order.PutUint16(file[2:], uint16('*'+word/8))
	copy(file[word:], appendWord(nil, len(file)))
	return append(appendWord(append(file, directory...), 0), lists...)
}

func ascii(text string) (values []int) {
	for _, c := range text {
		values = append(values, int(c))
	}
	return values
}

func readFile(t *testing.T, data []byte, kind Kind) (frames [][][]int, warnings string, err error) {
	source, err := OpenFolder(writeFolder(t, map[string][]byte{"a.tif": data}), kind)
	require.NoError(t, err)
	for {
		frame, err := source.Next(t.Context())
		if err != nil {
			return frames, strings.Join(source.(*folderSource).Warnings(), "\n"), err
		}
		frames = append(frames, rows(frame))
	}
}

const sixPixels, sixMore = "\x01\x02\x03\x04\x05\x06", "\x0b\x0c\x0d\x0e\x0f\x10"

var sixRows, sixMoreRows = [][]int{{1, 2, 3}, {4, 5, 6}}, [][]int{{11, 12, 13}, {14, 15, 16}}

func TestKindsOfTIFF(t *testing.T) {
	type tags = map[uint16][]int
	red, green, blue := "\xff\x00\x00\xff\x00\x00", "\x00\xff\x00\xff\x00\x00", "\x00\x00\xff\xff\x00\x00"
	colours, both := [][]int{{76, 150, 29}, {255, 0, 0}}, [][][]int{sixRows, sixMoreRows}
	for name, c := range map[string]struct {
		pixels  string
		tags    tags
		want    [][][]int
		warning string
	}{
		"ImageJ":         {sixPixels + sixMore, tags{tagDescription: ascii("ImageJ=1.54\nimages=2\nslices=2\n")}, both, ""},
		"tifffile":       {sixPixels + sixMore, tags{tagDescription: ascii(`{"shape": [2, 2, 3], "truncated": true}`)}, both, ""},
		"MetaMorph":      {sixPixels + sixMore, tags{tagMetaMorphPlanes: {0, 0}}, both, ""},
		"packed":         {"\x05" + sixPixels, tags{tagDescription: ascii("ImageJ=1\nimages=2"), tagCompression: {32773}, tagStripByteCounts: {7}}, both[:1], "only 1 of the 2"},
		"one of a stack": {sixPixels, tags{tagDescription: ascii("ImageJ=1\nimages=9")}, both[:1], "only 1 of the 9"},
		"planes": {red + green + blue, tags{tagPlanar: {2}, tagPhotometric: {rgb}, tagSamplesPerPixel: {3}, tagBitsPerSample: {8, 8, 8},
			278: {1}, tagStripOffsets: {16, 19, 22, 25, 28, 31}, tagStripByteCounts: {3, 3, 3, 3, 3, 3}}, [][][]int{colours}, ""},
		"grey planes": {sixPixels + sixMore, tags{tagPlanar: {2}, tagSamplesPerPixel: {2}, tagStripOffsets: {16, 22}, tagStripByteCounts: {6, 6}}, both[:1], "only the first"},
		"padded colour": {"\xff\x00\x00\x00\x00\xff\x00\x00\x00\x00\xff\x00\xff\xff\xff\x00" + strings.Repeat("\x00", 8),
			tags{tagPhotometric: {rgb}, tagSamplesPerPixel: {4}, tagBitsPerSample: {8, 8, 8, 8}, tagStripByteCounts: {24}}, [][][]int{colours}, ""},
	} {
		for order, word := range map[byteOrder]int{binary.LittleEndian: 8, binary.BigEndian: 4} {
			frames, warnings, err := readFile(t, craftTIFF(order, word, c.pixels, c.tags), Gray)
			assert.Equal(t, io.EOF, err, name)
			assert.Equal(t, c.want, frames, name)
			assert.Contains(t, warnings, c.warning, name)
		}
	}
}

func TestOrientationSetsGreyUpright(t *testing.T) {
	for orientation, want := range [][][]int{
		1: sixRows, 2: {{3, 2, 1}, {6, 5, 4}}, 3: {{6, 5, 4}, {3, 2, 1}}, 4: {{4, 5, 6}, {1, 2, 3}},
		5: {{1, 4}, {2, 5}, {3, 6}}, 6: {{4, 1}, {5, 2}, {6, 3}}, 7: {{6, 3}, {5, 2}, {4, 1}}, 8: {{3, 6}, {2, 5}, {1, 4}}, 0: sixRows,
	} {
		frames, warnings, _ := readFile(t, craftTIFF(binary.BigEndian, 4, sixPixels, map[uint16][]int{tagOrientation: {orientation}}), Gray)
		assert.Equal(t, [][][]int{want}, frames, orientation)
		assert.Equal(t, orientation > 1, strings.Contains(warnings, "upright"))
	}
	samples, exif := samplePictures(t), craftTIFF(binary.BigEndian, 4, "", map[uint16][]int{tagOrientation: {8}})
	for _, data := range [][]byte{withSegment(samples["a.JPG"], 0xe1, "Exif\x00\x00"+string(exif)), withChunk(samples["png.jpg"], "eXIf"+string(exif))} {
		frames, _, _ := readFile(t, data, Gray)
		require.Len(t, frames[0], 16)
		assert.Equal(t, []int{50, 200}, []int{frames[0][0][0], frames[0][15][7]})
	}
	frames, warnings, _ := readFile(t, withChunk(samples["10bit.png"], "eXIf"+string(exif)), Depth)
	assert.Len(t, frames[0], 8)
	assert.Contains(t, warnings, "not applied to depth")
}

func withSegment(picture []byte, marker byte, body string) []byte {
	return slices.Concat(picture[:2], binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(len(body)+2)), []byte(body), picture[2:])
}

func withChunk(picture []byte, nameAndData string) []byte {
	const headerEnd = 33
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(nameAndData)-4)), nameAndData...)
	return slices.Concat(picture[:headerEnd], binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:])), picture[headerEnd:])
}

func TestJoinedPicturesAreFrames(t *testing.T) {
	samples := samplePictures(t)
	for name, data := range samples {
		if !strings.Contains(name, ".tif") {
			values, _ := corners(t, map[string][]byte{name: slices.Concat(data, data, data, []byte("\n\x00"))}, Gray)
			assert.Equal(t, []int{200, 200, 200}, values, name)
		}
	}
	photo := samples["a.JPG"]
	preview := encode(t, func(w io.Writer) error { return jpeg.Encode(w, image.NewGray(image.Rect(0, 0, 2, 1)), nil) })
	for want, data := range map[string][]byte{
		"of another size": slices.Concat(photo, preview),
		"multi-picture":   slices.Concat(withSegment(photo, 0xe2, "MPF\x00"), photo),
		"an animated PNG": withChunk(samples["png.jpg"], "acTL\x00\x00\x00\x03\x00\x00\x00\x00"),
		"":                withSegment(photo, 0xe1, string(preview)),
	} {
		values, warnings := corners(t, map[string][]byte{"a.jpg": data}, Gray)
		assert.Equal(t, []int{200}, values, want)
		assert.Contains(t, warnings, want)
	}
}

func TestACamerasJPEGNeedsNoTablesAndNoLastMarker(t *testing.T) {
	whole := samplePictures(t)["a.JPG"]
	bare := slices.Concat(whole[:bytes.Index(whole, []byte{0xff, 0xc4})], whole[bytes.Index(whole, []byte{0xff, 0xda}):])
	values, _ := corners(t, map[string][]byte{"1.jpg": bare, "2.jpg": whole[:len(whole)-2]}, Gray)
	assert.Equal(t, []int{200, 200}, values)
	_, _, err := readFile(t, bare[:len(bare)-5], Gray)
	assert.ErrorContains(t, err, "damaged JPEG")
}
