package camera

import (
	"bytes"
	"errors"
	"image/jpeg"

	"github.com/fit32/fit32/tracking/camera/internal/mjpeg"
)

// A jpegReader reads the brightness of Motion JPEG frames.
type jpegReader struct{ decoder *mjpeg.Decoder }

func newJPEGReader(width, height int) jpegReader {
	return jpegReader{mjpeg.NewDecoder(width, height, checkSize)}
}

// unpack makes frame show data. The kinds of JPEG that cameras are not known to send, such as
// progressive, go to the standard library, which allocates.
func (r jpegReader) unpack(frame *Frame, data []byte) error {
	picture, err := r.decoder.Decode(data)
	if errors.Is(err, mjpeg.ErrUnsupported) {
		return decodeAnyJPEG(frame, data)
	}
	if err == nil {
		frame.Width, frame.Height, frame.Stride, frame.Gray = picture.Rect.Dx(), picture.Rect.Dy(), picture.Stride, picture.Pix
	}
	return err
}

func decodeAnyJPEG(frame *Frame, data []byte) error {
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return err
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return err
	}
	picture, err := decodeJPEG(data)
	if err == nil {
		setGray(frame, picture)
	}
	return err
}
