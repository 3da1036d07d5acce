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
	Muted                       Style // Muted is for labels and guide lines.
	Border                      Style

	dark   bool
	rich   bool // rich is set if the terminal has at least 256 colours.
	smooth bool // smooth is set if the terminal has 24-bit colour.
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
		return Theme{Blue: indexed(75), Orange: indexed(214), Green: indexed(36), Purple: indexed(175),
			Muted: indexed(246), Border: indexed(240),
			dark: true, rich: true, smooth: profile == colorprofile.TrueColor}
	}
	return Theme{Blue: indexed(25), Orange: indexed(166), Green: indexed(29), Purple: indexed(132),
		Muted: indexed(241), Border: indexed(248), rich: true, smooth: profile == colorprofile.TrueColor}
}

func indexed(i ansi.IndexedColor) Style { return Style{Fg: i} }
