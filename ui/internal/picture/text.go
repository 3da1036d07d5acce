package picture

import (
	"cmp"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// outlines draws one line of text as filled shapes. Plot's PDF writer garbles
// whatever is not Latin-1, such as ε, and its fonts lack most raised and
// lowered characters. Shapes also look the same in every viewer.
type outlines struct{ text.Plain }

var (
	raised, raisedAs   = []rune("⁻⁰¹²³⁴⁵⁶⁷⁸⁹ᵏᵀ"), []rune("−0123456789kT")
	lowered, loweredAs = []rune("ₖ₀₁₂₃₄₅₆₇₈₉"), []rune("k0123456789")
)

// script returns the plain form of r, with its size and its height above the baseline in ems.
func script(r rune) (plain rune, size, rise vg.Length) {
	if i := slices.Index(raised, r); i >= 0 {
		return raisedAs[i], 0.72, 0.38
	}
	if i := slices.Index(lowered, r); i >= 0 {
		return loweredAs[i], 0.72, -0.18
	}
	return r, 1, 0
}

// Box measures txt, as text.Handler asks.
func (o outlines) Box(txt string, fnt plotfont.Font) (width, height, depth vg.Length) {
	_, width = o.trace(txt, fnt)
	extents := o.Extents(fnt)
	return width, extents.Ascent, extents.Descent
}

// Draw fills the shapes of txt, as text.Handler asks.
func (o outlines) Draw(c vg.Canvas, txt string, style text.Style, at vg.Point) {
	path, width := o.trace(txt, style.Font)
	if len(path) == 0 {
		return
	}
	extents := o.Extents(style.Font)
	c.Push()
	defer c.Pop()
	c.Translate(at)
	c.Rotate(style.Rotation)
	c.Translate(vg.Point{
		X: width * vg.Length(style.XAlign),
		Y: (extents.Ascent+extents.Descent)*vg.Length(style.YAlign) + extents.Descent/2, // centres lower-case letters
	})
	c.SetColor(style.Color)
	c.Fill(path)
}

// trace returns the shapes of txt, which start at the origin, and their width.
// A character that the font lacks is left out.
func (o outlines) trace(txt string, fnt plotfont.Font) (path vg.Path, width vg.Length) {
	face := o.Fonts.Lookup(fnt, fnt.Size).Face
	em := fixed.Int26_6(face.UnitsPerEm())
	var buffer sfnt.Buffer
	for _, r := range txt {
		plain, size, rise := script(r)
		glyph, noIndex := face.GlyphIndex(&buffer, plain)
		advance, noAdvance := face.GlyphAdvance(&buffer, glyph, em, font.HintingNone)
		segments, noShape := face.LoadGlyph(&buffer, glyph, em, nil)
		if cmp.Or(noIndex, noAdvance, noShape) != nil {
			continue
		}
		scale := size * fnt.Size / vg.Length(em)
		appendGlyph(&path, segments, vg.Point{X: width, Y: rise * fnt.Size}, scale)
		width += scale * vg.Length(advance)
	}
	return path, width
}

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
		case sfnt.SegmentOpQuadTo: // as a cubic, the only curve that PDF has
			pull := p[0].Scale(2.0 / 3)
			path.CubeTo(pen.Scale(1.0/3).Add(pull), p[1].Scale(1.0/3).Add(pull), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = (*path)[len(*path)-1].Pos
	}
}
