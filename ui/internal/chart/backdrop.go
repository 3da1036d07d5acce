package chart

// drawBackdrop draws the background curves, which are the series whose Backdrop flag is set. It draws only in cells
// that the rest of the plot has left empty.
func (f Frame) drawBackdrop(series []Series, braille bool) {
	scratch := f
	scratch.Canvas = Canvas{}
	for _, s := range series {
		if !s.Backdrop {
			continue
		}
		if scratch.Width() == 0 {
			scratch.Canvas = NewCanvas(f.Width(), f.Height())
		}
		scratch.drawCurve(s, braille)
	}
	for y := range scratch.Height() {
		for x := range scratch.Width() {
			if f.At(x, y) == ' ' && f.fits(x, y, 1, coverNothing) {
				from, _ := scratch.index(x, y)
				to, _ := f.index(x, y)
				f.cells[to] = scratch.cells[from]
			}
		}
	}
}
