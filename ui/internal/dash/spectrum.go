package dash

import (
	"context"
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// spectrumView lists the eigenvalues, and paints the selected mode on the sources.
type spectrumView struct {
	spectra *spectra
	shares  live.Job[int, []float64] // of the error at k, in each mode of the limit

	scale          eigenScale
	ofIterate, ofG bool

	rows  tablePlace
	frame chart.Frame
}

func spectrumKeys() []binding {
	move := func(d *dashboard, by int) { d.spectra.move(d.scene, by) }
	return []binding{
		{spectrumTab, "up down", "select", "select an eigenvalue", opposite(-1, move)},
		{spectrumTab, "left right", "", "the same, along the axis", opposite(-1, move)},
		{spectrumTab, "pgup pgdown", "", "move by 10", opposite(-10, move)},
		{spectrumTab, "home end", "", "the first or the last", opposite(-math.MaxInt32, move)},
		{spectrumTab, "l", "scale", "λ, log λ or log(1 − λ)", func(d *dashboard, _ int) { d.spectrum.scale = cycle(d.spectrum.scale, 1, eigenScales) }},
		{spectrumTab, "a", "at k/at the limit", "list A at k or at the limit", toggle(func(d *dashboard) *bool { return &d.spectrum.ofIterate })},
		{spectrumTab, "m", "matrix A/G", "matrix A or G", toggle(func(d *dashboard) *bool { return &d.spectrum.ofG })},
	}
}

func (v *spectrumView) refresh(s scene) {
	v.spectra.wantBoth(s)
	v.spectra.wantClouds(s)
	if limit := v.spectra.atLimit.Result(s.Run); limit.Has {
		state := s.State
		v.shares.Follow(s.Run, s.K, s.moving(), func(_ context.Context, publish func([]float64)) error {
			publish(limit.Value.Shares(state))
			return nil
		})
	}
}

func (v *spectrumView) leave() {}

func (v *spectrumView) command(s scene) (string, []string) {
	var flags []string
	if v.ofIterate {
		flags = []string{"--at", strconv.Itoa(s.K)}
	}
	if isLarge(s.Setup.Problem) {
		flags = append(flags, "--top", strconv.Itoa(topOfLarge))
	}
	return "spectrum", flags
}

func (v *spectrumView) click(at image.Point, _ scene) {
	if row, ok := v.rows.rowAt(at); ok {
		v.spectra.selected = row
	} else if at.In(v.frame.Bounds()) {
		v.spectra.selected = valueUnder(v.frame, at) - 1
	}
}

func (v *spectrumView) matrix() string {
	if v.ofG {
		return "G"
	}
	return "A"
}

func (v *spectrumView) draw(c chart.Canvas, s scene) {
	if v.frame = (chart.Frame{}); isReduced(c) {
		v.drawTable(c, s)
		return
	}
	// The table is a narrow column of numbers, so the plot goes under it and the mode gets the rest.
	left, right := c.SplitX(max(46, min(c.Width()*9/20, 90)))
	list, plot := left.SplitY(left.Height() / 2)
	v.drawTable(list, s)
	v.drawPlot(plot, s)
	v.drawMode(right, s)
}

func (v *spectrumView) drawTable(c chart.Canvas, s scene) {
	limit, iterate := v.spectra.atLimit.Result(s.Run), v.spectra.atIterate.Result(s.Run)
	spectrum, where, waiting := limit.Value, " at the limit", waitingWords(s, limit, "the spectrum")
	if v.ofIterate || s.LimitErr != nil {
		spectrum, where, waiting = iterate.Value.Spectrum, " at k "+strconv.Itoa(iterate.Value.k), waitingWords(s, iterate, "the spectrum")
	}
	if spectrum != nil && spectrum.Status != solver.Converged {
		where += ", lower bounds"
	}
	inside := panel(c, s.theme, spectrumName(s, v.matrix())+where, v.matrix()+where)
	if v.rows = (tablePlace{}); spectrum == nil {
		explain(inside, s.theme, waiting)
		return
	}
	shares := v.currentShares(s)
	list := table{
		header: []string{"i", "λ", "1 − λ", "k/digit", "error %", ""}, widths: []int{3, 9, 7, 9, 8, -max(inside.Width()-42, 2)},
		rows: len(spectrum.Values), selected: v.spectra.index(s),
	}
	if inside.Width() >= 64 {
		list.header[3], list.widths = "steps a digit", []int{4, 11, 11, 15, 9, -(inside.Width() - 57)}
	}
	list.row = func(i int) []string { return v.row(spectrum, shares, i, -list.widths[5]) }
	v.rows = list.draw(inside, s.theme)
}

// currentShares returns nil once the error is only rounding, whose shares mean nothing.
func (v *spectrumView) currentShares(s scene) []float64 {
	if sample, known := s.Sample(s.K); !known || sample.PlanError <= 10*s.Limit.PlanFloor {
		return nil
	}
	return v.shares.Result(s.Run).Value
}

func (v *spectrumView) row(spectrum *solver.Spectrum, shares []float64, i, barWidth int) []string {
	row := []string{strconv.Itoa(i + 1), eigenvalueWords(spectrum, i), words.Gap(spectrum.Gaps[i]), words.PerDigit(spectrum.Gaps[i]), noValue, ""}
	switch {
	case i == 0 && v.ofG:
		row[1], row[2], row[3] = "0", words.Gap(1), words.PerDigit(1)
	case i == 0:
		row[2], row[3] = "0", noValue
	case i < len(shares):
		row[4], row[5] = shareWords(shares[i]), strings.Repeat("■", clamp(int(math.Round(shares[i]*float64(barWidth))), barWidth+1))
	}
	return row
}

func shareWords(share float64) string {
	if share < 1e-3 {
		return "<0.1%"
	}
	return words.Percent(share)
}

func (v *spectrumView) drawPlot(c chart.Canvas, s scene) {
	limit, iterate := v.spectra.atLimit.Result(s.Run), v.spectra.atIterate.Result(s.Run)
	inside := panel(c, s.theme, v.scale.title(v.matrix()))
	if !limit.Has && !iterate.Has {
		explain(inside, s.theme, waitingWords(s, limit, "the spectrum"))
		return
	}
	caption(c, eigenLegend(s.theme, iterate))
	plot := eigenPlot{iterate.Value.Spectrum, limit.Value, v.scale, v.ofG, v.spectra.index(s)}
	v.frame = plot.draw(inside, s.theme, v.spectra.count(s))
}

// mode returns the selected eigenvector at the limit, or the reason why there is none.
func (v *spectrumView) mode(s scene) (vector []float64, reason string) {
	limit, i := v.spectra.atLimit.Result(s.Run), v.spectra.index(s)
	if !limit.Has {
		return nil, waitingWords(s, limit, "the modes")
	}
	if vectors := limit.Value.Vectors; vectors != nil && i < vectors.RawMatrix().Cols {
		return mat.Col(nil, i, vectors), ""
	}
	return nil, lambda(i) + " is 0 to rounding: one step removes this part of the error, so there is no slow pattern to show."
}

func (v *spectrumView) sentence(s scene) string {
	i := v.spectra.index(s)
	vector, reason := v.mode(s)
	switch {
	case vector == nil:
		return reason
	case v.spectra.count(s) == 1:
		return "With one source there is only the eigenvalue 1, and the plan is exact from the start."
	case i == 0:
		return "λ₁ = 1 adds a constant to x, which leaves the plan alone and so slows nothing. G is A with this eigenvalue moved to 0; the rest are the same."
	}
	gaps := v.spectra.atLimit.Result(s.Run).Value.Gaps
	perDigit, known := solver.PerDigit(gaps[i])
	if !known {
		return isolatedWords(gaps, isLarge(s.Setup.Problem))
	}
	lead := "Mode " + strconv.Itoa(i+1) + ":"
	if i == 1 {
		lead = "The slowest mode sets the pace:"
	}
	up, down := sides(vector)
	text := fmt.Sprintf("%s evening out mass between the %s marked ▲+ and the %s marked ▼− takes %s iterations a digit",
		lead, words.Plural(up, "source"), words.Int(down), words.PerDigit(gaps[i]))
	if perDigit > slowDigit/10 {
		text += ", as they share few targets"
	}
	if shares := v.currentShares(s); i < len(shares) {
		text += ". It holds " + shareWords(shares[i]) + " of the error now"
	} else if s.Halt == live.AtFloor {
		text += ". Restart (r) to see its share of the error"
	}
	return sentences(text+".", extremesWords(s.Setup.SourceLabels, vector))
}

// isolatedWords explains eigenvalues that float64 cannot tell from 1.
func isolatedWords(gaps []float64, partial bool) string {
	groups := 0
	for groups < len(gaps) && gaps[groups] < solver.ResolvedGap {
		groups++
	}
	count := words.Int(groups)
	if partial && groups == len(gaps) {
		count = "at least " + count
	}
	return "The sources fall into " + count + " groups that trade too little mass to measure: 1 − λ is " +
		words.Gap(0) + " for each. This mode is just one mix of those groups."
}
