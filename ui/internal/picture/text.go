package picture

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// typeset rewrites the terminal's notation, such as λ^k and P_k, with real superscripts and subscripts.
func typeset(text string) string {
	return strings.NewReplacer("^k", "ᵏ", "P_k", "Pₖ", "x_k", "xₖ").Replace(text)
}

// CanDraw reports whether the text can be drawn in an image. The font covers the Latin, Greek and Cyrillic scripts.
// Hebrew is rejected although the font has its letters, because they would wrongly be drawn from left to right.
func CanDraw(text string) bool {
	face := plotfont.DefaultCache.Lookup(plot.DefaultFont, labelSize).Face
	var buffer sfnt.Buffer
	for _, r := range text {
		plain, _, _ := plainForm(r)
		glyph, err := face.GlyphIndex(&buffer, plain)
		if err != nil || glyph == 0 || unicode.Is(unicode.Hebrew, r) {
			return false
		}
	}
	return true
}

// outlines is a text.Handler that draws one line of text as filled shapes. It is needed because gonum's PDF writer
// garbles characters outside Latin-1, such as ε, and because gonum's fonts lack most superscripts and subscripts.
// Shapes also look the same in every viewer.
type outlines struct{ text.Plain }

// These tables give the ordinary character for each superscript or subscript, such as 2 for ². An image draws the
// ordinary character at a smaller size. superscripts[i] maps to plainSuperscripts[i], and subscripts[i] maps to
// plainSubscripts[i].
var (
	superscripts      = []rune("⁻⁰¹²³⁴⁵⁶⁷⁸⁹ᵏᵀ")
	plainSuperscripts = []rune("−0123456789kT")
	subscripts        = []rune("ₖ₀₁₂₃₄₅₆₇₈₉")
	plainSubscripts   = []rune("k0123456789")
)

var angleQuotes = map[rune]rune{'⟨': '‹', '⟩': '›'}

// plainForm returns the ordinary character to draw in place of r, such as 2 for ². It also returns that character's
// size and its height above the baseline, both as fractions of the font size.
func plainForm(r rune) (plain rune, size, rise vg.Length) {
	const (
		scriptSize      = 0.72
		superscriptRise = 0.38
		subscriptRise   = -0.18
		bracketSize     = 1.7
		bracketRise     = -0.12
	)
	if i := slices.Index(superscripts, r); i >= 0 {
		return plainSuperscripts[i], scriptSize, superscriptRise
	}
	if i := slices.Index(subscripts, r); i >= 0 {
		return plainSubscripts[i], scriptSize, subscriptRise
	}
	// The font has no angle brackets, so enlarged angle quotes stand in for them.
	if quote, ok := angleQuotes[r]; ok {
		return quote, bracketSize, bracketRise
	}
	return r, 1, 0
}

// Box implements text.Handler. It returns the width of txt and its extent above and below the baseline.
func (o outlines) Box(txt string, fnt plotfont.Font) (width, height, depth vg.Length) {
	_, width = o.outline(txt, fnt)
	extents := o.Extents(fnt)
	return width, extents.Ascent, extents.Descent
}

// Draw implements text.Handler. It fills the outlines of the characters of txt.
func (o outlines) Draw(c vg.Canvas, txt string, style text.Style, at vg.Point) {
	path, width := o.outline(txt, style.Font)
	if len(path) == 0 {
		return
	}
	extents := o.Extents(style.Font)
	c.Push()
	defer c.Pop()
	c.Translate(at)
	c.Rotate(style.Rotation)
	// Half of the descent is added so that lower-case letters look vertically centred.
	c.Translate(vg.Point{
		X: width * vg.Length(style.XAlign),
		Y: (extents.Ascent+extents.Descent)*vg.Length(style.YAlign) + extents.Descent/2,
	})
	c.SetColor(style.Color)
	c.Fill(path)
}

// outline returns the outlines of the characters of txt, starting at the origin, and their total width.
// A character that the font lacks is left out.
func (o outlines) outline(txt string, fnt plotfont.Font) (path vg.Path, width vg.Length) {
	face := o.Fonts.Lookup(fnt, fnt.Size).Face
	em := fixed.Int26_6(face.UnitsPerEm())
	var buffer sfnt.Buffer
	for _, r := range txt {
		plain, size, rise := plainForm(r)
		glyph, indexErr := face.GlyphIndex(&buffer, plain)
		advance, advanceErr := face.GlyphAdvance(&buffer, glyph, em, font.HintingNone)
		segments, loadErr := face.LoadGlyph(&buffer, glyph, em, nil)
		if cmp.Or(indexErr, advanceErr, loadErr) != nil {
			continue
		}
		scale := size * fnt.Size / vg.Length(em)
		appendGlyph(&path, segments, vg.Point{X: width, Y: rise * fnt.Size}, scale)
		width += scale * vg.Length(advance)
	}
	return path, width
}

// appendGlyph adds the outline of one glyph to path. It flips the y axis, which points downwards in a font.
func appendGlyph(path *vg.Path, segments sfnt.Segments, origin vg.Point, scale vg.Length) {
	var pen vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = origin.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(scale))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic Bézier curves, so the quadratic curve is converted to the equivalent cubic curve.
			pull := p[0].Scale(2.0 / 3)
			path.CubeTo(pen.Scale(1.0/3).Add(pull), p[1].Scale(1.0/3).Add(pull), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = (*path)[len(*path)-1].Pos
	}
}
