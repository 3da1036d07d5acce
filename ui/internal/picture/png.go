package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg/vgimg"
)

// pngCanvas writes a PNG file that states its resolution, so that a document shows it at the intended size.
// Go's PNG encoder leaves the resolution out.
type pngCanvas struct{ vgimg.PngCanvas }

func (c pngCanvas) WriteTo(w io.Writer) (int64, error) {
	// A PNG file starts with a signature of 8 bytes and a header chunk of 25 bytes.
	const headerEnd = 8 + 25
	var encoded bytes.Buffer
	if _, err := c.PngCanvas.WriteTo(&encoded); err != nil {
		return 0, err
	}
	n, err := w.Write(slices.Insert(encoded.Bytes(), headerEnd, resolutionChunk()...))
	return int64(n), err
}

// resolutionChunk returns the pHYs chunk, which gives the number of pixels per metre along x and along y.
func resolutionChunk() []byte {
	const (
		metresPerInch = 0.0254
		unitIsMetre   = 1
		dataLength    = 9
	)
	dotsPerMetre := uint32(math.Round(dotsPerInch / metresPerInch))
	body := []byte("pHYs")
	body = binary.BigEndian.AppendUint32(body, dotsPerMetre)
	body = binary.BigEndian.AppendUint32(body, dotsPerMetre)
	body = append(body, unitIsMetre)

	chunk := binary.BigEndian.AppendUint32(nil, dataLength)
	chunk = append(chunk, body...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
}
