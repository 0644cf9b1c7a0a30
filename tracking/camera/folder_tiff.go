package camera

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/image/tiff"
)

// Package tiff reads only the first page of a file, with its colours side by side. So each page,
// slice or plane is shown to it as a file of its own: a new directory before the same pixels.

// The tags of a TIFF directory that matter here.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagExtraSamples    = 338
	tagMetaMorphPlanes = 33629
)

// Values of those tags.
const reducedResolution, uncompressed, blackIsZero, rgb, separatePlanes, premultiplied = 1, 1, 1, 2, 2, 1

// decoderTags are those that package tiff reads.
var decoderTags = []uint16{256, 257, 258, 259, 262, 266, 273, 278, 279, 292, 293, 317, 320, 322, 323, 324, 325, 338, 339}

// maxTIFFPages bounds the memory that catches a loop of pages.
const maxTIFFPages = 1 << 20

// These match the descriptions in which ImageJ and tifffile say how many pictures a stack has.
var (
	imageJCount    = regexp.MustCompile(`(?s)^ImageJ=.*?\nimages=(\d{1,9})`)
	truncatedShape = regexp.MustCompile(`^\{"shape": \[([\d, ]+)\].*"truncated": true`)
)

// slices is how many pictures stand end to end under this directory. ImageJ saves a large stack so, and MetaMorph any.
func (p *tiffPage) slices() int64 {
	description, _ := p.bytes(tagDescription)
	count := float64(p.count(tagMetaMorphPlanes))
	if match := imageJCount.FindSubmatch(description); match != nil {
		count, _ = strconv.ParseFloat(string(match[1]), 64)
	} else if match := truncatedShape.FindSubmatch(description); match != nil {
		count = 1 / (float64(max(p.value(tagWidth), 1)) * float64(max(p.value(tagHeight), 1)) * float64(max(p.value(tagSamplesPerPixel), 1)))
		for side := range strings.SplitSeq(string(match[1]), ", ") {
			length, _ := strconv.ParseInt(side, 10, 32) // at worst 0, or the greatest
			count = min(count*float64(length), math.MaxInt64)
		}
	}
	return int64(min(math.Round(count), math.MaxInt32))
}

// holds reports whether a slice is there. Editors keep a stack's description when they save one picture of it.
func (p *tiffPage) holds(slice int64) bool {
	size := sum(p.values(tagStripByteCounts))
	end := p.value(tagStripOffsets) + (slice+1)*size
	return p.value(tagCompression) <= uncompressed && size > 0 && size <= math.MaxInt32 && (p.at >= end || p.at < end-size) && p.read(end-1, 1) != nil
}

func sum(values []int64) (total int64) {
	for _, value := range values {
		total += min(value, math.MaxUint32)
	}
	return total
}

// openTIFF also finds the next slice, or the next page that is no thumbnail. seen holds the pages so far, so that a loop of them ends.
func openTIFF(file io.ReaderAt, at place, seen map[int64]bool) (*picture, error) {
	page, err := readTIFFPage(file, at.offset)
	if err != nil {
		return nil, err
	}
	p := &picture{orientation: page.value(tagOrientation)}
	seen[page.at] = true
	if len(seen) == 1 && page.next == 0 && at.slice+1 < page.slices() {
		if page.holds(at.slice + 1) {
			p.next = place{page.at, at.slice + 1}
		} else {
			p.leftOut = fmt.Sprintf("only %d of the %d pictures that the file declares can be read: it is compressed, cut short, or was saved from a stack", at.slice+1, page.slices())
		}
	}
	for next := page.next; next != 0 && !seen[next]; {
		if len(seen) == maxTIFFPages {
			p.leftOut = fmt.Sprintf("a TIFF stack's pages past the limit of %d are left out", maxTIFFPages)
			break
		}
		after, err := readTIFFPage(file, next)
		if err != nil || after.value(tagSubfileType)&reducedResolution == 0 {
			p.next = place{offset: next} // an error comes again in its turn
			break
		}
		seen[next], next = true, after.next
	}
	views, err := page.views(at.slice)
	if err != nil {
		return p, err
	}
	if page.value(tagPlanar) == separatePlanes && len(views) == 1 && page.value(tagSamplesPerPixel) > 1 {
		p.leftOut = "of a grey TIFF page's planes, only the first is read; save them as pages"
	}
	p.decode = func() (image.Image, error) { return decodePlanes(views) }
	if p.Config, err = tiff.DecodeConfig(fromStart(views[0])); len(views) > 1 {
		p.ColorModel = color.RGBA64Model
	}
	return p, err
}

// views returns one file for a slice, or one for each of red, green and blue if they are in separate planes.
func (p *tiffPage) views(slice int64) (views []io.ReaderAt, err error) {
	tags := map[uint16][]int64{}
	for _, tag := range decoderTags {
		if values := p.values(tag); len(values) > 0 {
			tags[tag] = values
		}
	}
	offsetsTag, countsTag := uint16(tagStripOffsets), uint16(tagStripByteCounts)
	if tags[tagTileOffsets] != nil {
		offsetsTag, countsTag = tagTileOffsets, tagTileByteCounts
	}
	offsets, counts, samples := tags[offsetsTag], tags[countsTag], int(min(max(p.value(tagSamplesPerPixel), 1), math.MaxUint16))
	planes, wanted, isRGB := 1, 1, p.value(tagPhotometric) == rgb
	switch {
	case p.value(tagPlanar) == separatePlanes && samples > 1:
		if planes, tags[tagBitsPerSample] = samples, []int64{p.value(tagBitsPerSample)}; isRGB {
			wanted, tags[tagPhotometric] = min(3, samples), []int64{blackIsZero}
		}
	case isRGB && samples > 4:
		return nil, errors.New("unsupported: more than four samples a pixel")
	case isRGB && samples == 4 && p.value(tagExtraSamples) == 0:
		tags[tagExtraSamples] = []int64{premultiplied} // which leaves the colours as they are
	}
	each := min(len(offsets), len(counts)) / planes
	if each == 0 {
		return nil, errors.New("its directory does not say where the pixels are")
	}
	for plane := range wanted {
		tags[offsetsTag], tags[countsTag] = offsets[plane*each:][:each], counts[plane*each:][:each]
		views = append(views, p.view(tags, offsetsTag, slice*sum(counts)))
	}
	return views, nil
}

// view writes a directory with every value as a LONG. The pixels lie shift bytes past their offsets.
func (p *tiffPage) view(tags map[uint16][]int64, offsetsTag uint16, shift int64) *tiffView {
	const headerBytes, entryBytes, long = 8, 12, 4
	tableEnd := headerBytes + 2 + entryBytes*len(tags) + 4
	size := int64(tableEnd)
	for _, values := range tags {
		size += 4 * int64(len(values))
	}
	moved := slices.Min(tags[offsetsTag]) - size
	head := p.order.AppendUint16(p.order.AppendUint32(p.order.AppendUint16(p.read(0, 2), '*'), headerBytes), uint16(len(tags)))
	var lists []byte
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		values, start := tags[tag], len(lists)
		for _, value := range values {
			if tag == offsetsTag {
				value -= moved
			}
			lists = p.order.AppendUint32(lists, uint32(min(value, math.MaxUint32)))
		}
		head = p.order.AppendUint32(p.order.AppendUint16(p.order.AppendUint16(head, tag), long), uint32(len(values)))
		if len(values) == 1 {
			head = append(head, lists[start:]...)
		} else {
			head = p.order.AppendUint32(head, uint32(tableEnd+start))
		}
	}
	return &tiffView{append(p.order.AppendUint32(head, 0), lists...), p.file, moved + shift}
}

// A tiffView is a header and a directory, and after them the bytes that lie shift further on in a file.
type tiffView struct {
	head  []byte
	file  io.ReaderAt
	shift int64
}

func (v *tiffView) ReadAt(data []byte, offset int64) (n int, err error) {
	if offset < int64(len(v.head)) {
		n = copy(data, v.head[offset:])
	}
	if n == len(data) {
		return n, nil
	}
	more, err := v.file.ReadAt(data[n:], offset+int64(n)+v.shift)
	return n + more, err
}

// decodePlanes returns the picture in one view, or the brightness of three.
func decodePlanes(views []io.ReaderAt) (image.Image, error) {
	var planes []image.Image
	for _, view := range views {
		plane, err := tiff.Decode(fromStart(view))
		if err != nil || len(views) < 3 {
			return plane, err
		}
		planes = append(planes, plane)
	}
	bounds := planes[0].Bounds()
	var joined draw.RGBA64Image = image.NewRGBA(bounds)
	if planes[0].ColorModel() == color.Gray16Model {
		joined = image.NewRGBA64(bounds)
	}
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			level := func(i int) uint16 { return planes[i].(image.RGBA64Image).RGBA64At(x, y).R }
			joined.SetRGBA64(x, y, color.RGBA64{level(0), level(1), level(2), math.MaxUint16})
		}
	}
	return joined, nil
}
