package camera

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"

	"github.com/fit32/fit32/tracking/camera/internal/mjpeg"
)

// decodeJPEG reads any kind of JPEG picture whose size has been checked. Package jpeg knows the most colour
// models, but needs Huffman tables and a last marker, and miscounts restarts in a scan of the brightness alone.
func decodeJPEG(data []byte) (image.Image, error) {
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err == nil {
		return decoded, nil
	}
	decoder := mjpeg.NewDecoder(0, 0, checkSize)
	gray, ownErr := decoder.Decode(data)
	if errors.Is(ownErr, mjpeg.ErrUnsupported) {
		gray, ownErr = decoder.DecodeScans(data)
	}
	if ownErr != nil {
		return nil, err
	}
	return &gray, nil
}
