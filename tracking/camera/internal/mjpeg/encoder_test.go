package mjpeg

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
)

// A recipe describes a frame of random coefficients. Package jpeg's encoder writes only 4:2:0 and
// grey, and no restart markers.
type recipe struct {
	width, height   int
	sampling        []byte // of each component: across in the high four bits, down in the low
	restartInterval int
	wideQuantiser   bool
	busy            bool // every coefficient is set
}

func segment(marker byte, body ...byte) []byte {
	return append([]byte{0xff, marker, byte((len(body) + 2) >> 8), byte(len(body) + 2)}, body...)
}

// A code is a table's bits for one value.
type code struct{ bits, length int }

// codesOf returns a table's codes by value, and the table as it stands in a segment.
func codesOf(h *huffman) (codes [256]code, stored []byte) {
	stored = make([]byte, maxCodeBits)
	for length := 1; length <= maxCodeBits; length++ {
		for c := 2 * h.ends[length-1]; c < h.ends[length]; c++ {
			value := h.values[c+h.offsets[length]]
			codes[value], stored = code{int(c), length}, append(stored, value)
			stored[length-1]++
		}
	}
	return codes, stored
}

type bitWriter struct {
	out           []byte
	pending, used int
}

func (w *bitWriter) put(c code) {
	for i := c.length - 1; i >= 0; i-- {
		w.pending = w.pending<<1 | c.bits>>i&1
		if w.used++; w.used == 8 {
			if w.out = append(w.out, byte(w.pending)); w.pending == 0xff {
				w.out = append(w.out, 0)
			}
			w.pending, w.used = 0, 0
		}
	}
}

func (w *bitWriter) putCoefficient(codes *[256]code, run, value int) {
	size := bits.Len(uint(max(value, -value)))
	if value < 0 {
		value--
	}
	w.put(codes[run<<4|size])
	w.put(code{value, size})
}

func (w *bitWriter) putMarker(marker byte) {
	w.put(code{0xff, -w.used & 7})
	w.out = append(w.out, 0xff, marker)
}

// encode returns the frame with the standard Huffman tables, and without any.
func (r recipe) encode(rng *rand.Rand) (whole, bare []byte) {
	var codes [2][2][256]code
	var tables []byte
	for i := range 4 {
		var stored []byte
		codes[i/2][i%2], stored = codesOf(&standardTables().tables[i/2][i%2])
		tables = append(tables, segment(markerHuffmanTables, append([]byte{byte(i/2<<4 | i%2)}, stored...)...)...)
	}
	quantiser, kind := []byte{0}, byte(markerBaseline)
	for range 64 {
		if r.wideQuantiser {
			quantiser[0], kind = 0x10, markerExtended
			quantiser = append(quantiser, 0)
		}
		quantiser = append(quantiser, byte(1+rng.IntN(3)))
	}
	frame := []byte{8, byte(r.height >> 8), byte(r.height), byte(r.width >> 8), byte(r.width), byte(len(r.sampling))}
	scan := []byte{byte(len(r.sampling))}
	for i, factors := range r.sampling {
		frame, scan = append(frame, byte(i+1), factors, 0), append(scan, byte(i+1), byte(0x11*min(i, 1)))
	}
	w := bitWriter{out: bytes.Join([][]byte{
		{0xff, markerStartOfImage}, segment(markerQuantisation, quantiser...), segment(kind, frame...), tables,
		segment(markerRestartInterval, byte(r.restartInterval>>8), byte(r.restartInterval)), segment(markerStartOfScan, append(scan, 0, 63, 0)...),
	}, nil)}

	sampling := r.sampling
	if len(sampling) == 1 {
		sampling = []byte{0x11}
	}
	var means [3]int
	for unit := range ceilDiv(r.width, 8*int(sampling[0]>>4)) * ceilDiv(r.height, 8*int(sampling[0]&15)) {
		if r.restartInterval != 0 && unit != 0 && unit%r.restartInterval == 0 {
			w.putMarker(markerRestart + byte((unit/r.restartInterval-1)%8))
			means = [3]int{}
		}
		for i, factors := range sampling {
			for range factors >> 4 * (factors & 15) {
				mean := rng.IntN(700) - 350
				w.putCoefficient(&codes[classDC][min(i, 1)], 0, mean-means[i])
				means[i] = mean
				r.putDetail(&w, &codes[classAC][min(i, 1)], rng)
			}
		}
	}
	w.putMarker(markerEndOfImage)
	return w.out, bytes.Replace(w.out, tables, nil, 1)
}

func (r recipe) putDetail(w *bitWriter, codes *[256]code, rng *rand.Rand) {
	run, rarity := 0, 1<<rng.IntN(9)
	for range 63 {
		if !r.busy && rng.IntN(rarity) != 0 {
			run++
			continue
		}
		for ; run > 15; run -= 16 {
			w.put(codes[0xf0])
		}
		w.putCoefficient(codes, run, (1+rng.IntN(1<<rng.IntN(8)))*(2*rng.IntN(2)-1))
		run = 0
	}
	if run > 0 {
		w.put(codes[0])
	}
}
