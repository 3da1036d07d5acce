package chart

import (
	"image/color"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"
)

// Theme holds the colours that suit one terminal. The hues follow Okabe and
// Ito's palette for colour-blind readers. The zero Theme is plain text, with
// no escape sequence at all.
type Theme struct {
	Blue, Orange, Green, Purple Style
	Muted                       Style // axes, labels and guides
	Border                      Style

	dark bool
	rich bool // 256 colours or more
}

// NewTheme returns the theme for a colour profile and a dark or light background.
func NewTheme(profile colorprofile.Profile, dark bool) Theme {
	ink := func(c color.Color) Style { return Style{Fg: c} }
	faint := Style{Faint: true}
	switch {
	case profile < colorprofile.ANSI:
		return Theme{}
	case profile == colorprofile.ANSI && dark:
		return Theme{Blue: ink(ansi.BrightCyan), Orange: ink(ansi.BrightYellow), Green: ink(ansi.Green),
			Purple: ink(ansi.BrightMagenta), Muted: faint, Border: faint, dark: true}
	case profile == colorprofile.ANSI:
		return Theme{Blue: ink(ansi.Blue), Orange: ink(ansi.Red), Green: ink(ansi.Cyan),
			Purple: ink(ansi.Magenta), Muted: faint, Border: faint}
	case dark:
		return Theme{Blue: ink(rgb(0x56b4e9)), Orange: ink(rgb(0xe69f00)), Green: ink(rgb(0x1fb38a)),
			Purple: ink(rgb(0xcc79a7)), Muted: ink(rgb(0x8e93a0)), Border: ink(rgb(0x5a6070)), dark: true, rich: true}
	}
	return Theme{Blue: ink(rgb(0x0072b2)), Orange: ink(rgb(0xc25400)), Green: ink(rgb(0x007a5a)),
		Purple: ink(rgb(0xa3478a)), Muted: ink(rgb(0x62666f)), Border: ink(rgb(0xa0a4ac)), rich: true}
}

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16 & 0xff), G: uint8(hex >> 8 & 0xff), B: uint8(hex & 0xff), A: 0xff}
}
