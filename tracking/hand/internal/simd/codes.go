package simd

// A Code is 32 signed bytes from -MaxCode to MaxCode, in words of four.
type Code = [8][4]byte

const (
	// MaxCode bounds the numbers of a code, so that their differences fit a signed byte.
	MaxCode = 63
	// CodeBytes is the size of a code.
	CodeBytes = 32
)

// CodeWord returns where word w of code i starts in a list of codes. Codes lie in blocks of [Block], word by word.
func CodeWord(i, w int) int { return i/Block*Block*CodeBytes + 4*(w*Block+i%Block) }

// codeDistancesGeneric writes, for each of a list of codes, the sum of its numbers' absolute differences from the
// query's. len(dst) is a multiple of Block.
func codeDistancesGeneric(dst []uint32, codes []byte, query *Code) {
	for i := range dst {
		sum := 0
		for w := range query {
			for k, c := range codes[CodeWord(i, w):][:4] {
				gap := int(int8(c - query[w][k]))
				sum += max(gap, -gap)
			}
		}
		dst[i] = uint32(sum)
	}
}
