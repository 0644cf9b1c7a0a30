package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const bufferBytes = 64 << 10

// Open unpacks r if it is gzipped, and converts UTF-16 and UTF-32 to UTF-8.
// It refuses the kinds of file that are often given in place of text, by name.
func Open(r io.Reader) (*bufio.Reader, error) {
	buffered := bufio.NewReaderSize(r, bufferBytes)
	start, err := firstBytes(buffered)
	if bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		unzipped, zipErr := gzip.NewReader(buffered)
		if zipErr != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", zipErr)
		}
		buffered = bufio.NewReaderSize(unzipped, bufferBytes)
		start, err = firstBytes(buffered)
	}
	if err != nil {
		return nil, err
	}
	for _, kind := range foreignKinds {
		if len(start) > kind.offset && bytes.HasPrefix(start[kind.offset:], []byte(kind.magic)) {
			return nil, errors.New("the file is " + kind.advice)
		}
	}
	if wide := wideEncoding(start); wide != nil {
		return bufio.NewReaderSize(wide.NewDecoder().Reader(buffered), bufferBytes), nil
	}
	return buffered, nil
}

// firstBytes waits for four bytes, and returns all that came with them.
func firstBytes(r *bufio.Reader) ([]byte, error) {
	switch _, err := r.Peek(4); err {
	case nil, io.EOF:
		return r.Peek(r.Buffered())
	case io.ErrUnexpectedEOF:
		return nil, errors.New("the compressed file is cut short")
	default:
		return nil, err
	}
}

const pictureAdvice = "a picture or a video, not text"

var foreignKinds = []struct {
	offset        int
	magic, advice string
}{
	{257, "ustar\x00", tarAdvice},
	{257, "ustar  \x00", tarAdvice},
	{0, "PK\x03\x04", "a zip archive, a workbook or NumPy's .npz: unpack it, or save it as CSV"},
	{0, "\xd0\xcf\x11\xe0", "a workbook: save it as CSV"},
	{0, "\x1f\x8b", "gzipped twice: unpack it with gunzip"},
	{4, "1AY&SY", "compressed with bzip2: unpack it with bunzip2"},
	{0, "\xfd7zXZ", "compressed with xz: unpack it with unxz"},
	{0, "\x28\xb5\x2f\xfd", "compressed with Zstandard: unpack it with unzstd"},
	{0, "7z\xbc\xaf", "a 7-Zip archive: unpack it"},
	{0, "\x93NUMPY", "a NumPy array: write it as text, with numpy.savetxt"},
	{0, "MATLAB 5.0 MAT-file", "a MAT-file: write it as text, with writematrix"},
	{0, "MATLAB 7.3 MAT-file", "a MAT-file: write it as text, with writematrix"},
	{0, "\x89HDF", "an HDF5 file: export it as CSV"},
	{0, "PAR1\x15", "a Parquet file: export it as CSV"},
	{0, "LASF\x00", "a LAS point cloud: export it as PLY, PCD or text"},
	{0, "%PDF-", "a PDF document, not text"},
	{0, "\x89PNG", pictureAdvice},
	{0, "\xff\xd8\xff", pictureAdvice},
	{0, "II*\x00", pictureAdvice},
	{0, "MM\x00*", pictureAdvice},
	{0, "GIF89a", pictureAdvice},
	{0, "RIFF", pictureAdvice},
}

const tarAdvice = "a tar archive: unpack it with tar -xf, and name the file inside"

// wideEncoding knows UTF-16 by its mark or by the zeros of two ASCII characters, and UTF-32 by its mark.
func wideEncoding(start []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	zerosAt := func(i int) bool { return len(start) >= 4 && start[i] == 0 && start[i+2] == 0 && start[1-i] != 0 }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), zerosAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zerosAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// fromLegacy reads text that is not UTF-8 as Windows-1252, the commonest code
// page. Another page garbles only letters, and no number.
func fromLegacy(text string) string {
	converted, _ := charmap.Windows1252.NewDecoder().String(text) // every byte has a character
	return converted
}
