package picture

import (
	"bytes"
	"encoding/binary"
	"image/png"
	"testing"
)

func TestOnlyTextThatComesOutRightCanBeDrawn(t *testing.T) {
	for text, want := range map[string]bool{
		"Łódź": true, "Москва": true, "Αθήνα": true, "⟨C, P⟩ λ₂ᵏ − 10⁻⁷ × dP*/dθ ≥ …": true,
		"東京": false, "서울": false, "दिल्ली": false, "القاهرة": false, "חיפה": false, "Line 東": false,
	} {
		if got := CanDraw(text); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}

func TestAPNGStatesItsResolution(t *testing.T) {
	file := drawn(t, "png", Chart{}).Bytes()
	if _, err := png.Decode(bytes.NewReader(file)); err != nil { // The decoder checks every chunk's checksum.
		t.Fatal(err)
	}
	beforePixels, _, _ := bytes.Cut(file, []byte("IDAT"))
	_, data, found := bytes.Cut(beforePixels, []byte("pHYs"))
	const dotsPerMetreAt300 = 11811
	if !found || binary.BigEndian.Uint32(data) != dotsPerMetreAt300 || data[8] != 1 {
		t.Errorf("the chunks before the pixels are %q", beforePixels)
	}
}
