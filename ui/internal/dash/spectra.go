package dash

import (
	"context"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// spectra is the background work, and the selected eigenvalue, that views share.
type spectra struct {
	atLimit   live.Job[struct{}, *solver.Spectrum]
	atIterate live.Job[int, iterateSpectrum]
	clouds    live.Job[struct{}, arrange.Clouds]
	selected  int // 0 is the eigenvalue 1
}

type iterateSpectrum struct {
	*solver.Spectrum
	k int
}

// topOfLarge is the number of eigenvalues shown when all would take too long.
const topOfLarge = 8

func isLarge(p *model.Problem) bool {
	const cubicBudget = 3e7
	n, m := p.Dims()
	side := float64(min(n, m))
	return side > 2*topOfLarge && side*side*float64(max(n, m)) > cubicBudget
}

func spectrumSettings(p *model.Problem, vectors bool) solver.SpectrumSettings {
	settings := solver.SpectrumSettings{Vectors: vectors}
	if isLarge(p) {
		settings.Top = topOfLarge
	}
	return settings
}

func (sp *spectra) wantLimit(s scene) {
	if s.Limit == nil {
		return
	}
	limit, settings := s.Limit, spectrumSettings(s.Setup.Problem, true)
	sp.atLimit.Want(s.Run, struct{}{}, func(ctx context.Context, publish func(*solver.Spectrum)) error {
		spectrum, err := limit.Spectrum(ctx, settings)
		if err == nil {
			publish(spectrum)
		}
		return err
	})
}

// wantBoth follows the iterate too. A large problem takes one spectrum at a time, the limit's first.
func (sp *spectra) wantBoth(s scene) {
	sp.wantLimit(s)
	if isLarge(s.Setup.Problem) && (s.FindingLimit() || sp.atLimit.Result(s.Run).Busy) {
		return
	}
	state, settings := s.State, spectrumSettings(s.Setup.Problem, false)
	sp.atIterate.Follow(s.Run, s.K, s.moving(), func(ctx context.Context, publish func(iterateSpectrum)) error {
		spectrum, err := state.Spectrum(ctx, settings)
		if err == nil {
			publish(iterateSpectrum{spectrum, state.K()})
		}
		return err
	})
}

func (sp *spectra) wantClouds(s scene) {
	if p := s.Setup.Problem; p.Source != nil {
		sp.clouds.Want(s.Run, struct{}{}, func(_ context.Context, publish func(arrange.Clouds)) error {
			publish(arrange.Flatten(p.Source, p.Target))
			return nil
		})
	}
}

// heavyMatrices is the most n × m matrices that a gradient study or a sweep holds, a spectrum's included.
const heavyMatrices = 6

// ifRoom returns the work, or else work that says it would not fit beside the run.
func ifRoom[V any](s scene, name string, work live.Work[V]) live.Work[V] {
	problem := s.Setup
	return func(ctx context.Context, publish func(V)) error {
		if err := live.CheckRoom(problem, name+" beside the live run", heavyMatrices); err != nil {
			return err
		}
		return work(ctx, publish)
	}
}

// moving reports whether k is about to change without a key.
func (s scene) moving() bool { return s.Goal != s.K || s.Playing && s.Halt == live.NoHalt }

func (s scene) illConditioned() bool {
	return s.Limit != nil && s.Limit.Status == solver.IllConditioned
}

// count returns the number of eigenvalues that can be selected.
func (sp *spectra) count(s scene) int {
	n, _ := s.Setup.Problem.Dims()
	if isLarge(s.Setup.Problem) {
		return topOfLarge
	}
	return n
}

func (sp *spectra) index(s scene) int { return clamp(sp.selected, sp.count(s)) }

func (sp *spectra) move(s scene, by int) { sp.selected = clamp(sp.index(s)+by, sp.count(s)) }

// waitingWords says why a background result is not there.
func waitingWords[V any](s scene, result live.Result[V], what string) string {
	switch {
	case result.Err != nil:
		return result.Err.Error()
	case result.Busy && result.Progress.Stage != "":
		return "Computing " + what + ": " + progressWords(result.Progress) + "…"
	case result.Busy:
		return "Computing " + what + "…"
	}
	return noLimitWords(s)
}

func noLimitWords(s scene) string {
	if s.LimitErr != nil {
		return "This needs the limit, and " + s.LimitErr.Error() + "."
	}
	return "Waiting for the limit…"
}

var subscripts = strings.NewReplacer("0", "₀", "1", "₁", "2", "₂", "3", "₃", "4", "₄", "5", "₅", "6", "₆", "7", "₇", "8", "₈", "9", "₉")

// lambda names the eigenvalue of index i, from 0.
func lambda(i int) string { return "λ" + subscripts.Replace(strconv.Itoa(i+1)) }

// eigenvalueWords writes eigenvalue i with the digits that matter, near 1 or near 0.
func eigenvalueWords(spectrum *solver.Spectrum, i int) string {
	switch value := spectrum.Values[i]; {
	case i == 0:
		return "1"
	case value < solver.ResolvedGap:
		return "0"
	case value < 1e-3:
		return words.Sci(value)
	}
	return words.Rate(spectrum.Gaps[i])
}

// eigenScale is the y axis of a picture of the spectrum.
type eigenScale int

const (
	linearScale eigenScale = iota
	logScale
	gapScale
	eigenScales
)

func (e eigenScale) title(matrix string) string {
	return [...]string{"λ of " + matrix, "λ of " + matrix + ", log scale", "1 − λ of " + matrix + ", log scale"}[e]
}

// eigenPlot is the eigenvalues against their number: the iterate's over the limit's.
type eigenPlot struct {
	iterate, limit *solver.Spectrum // either may be nil
	scale          eigenScale
	ofG            bool
	selected       int
}

func (p eigenPlot) height(spectrum *solver.Spectrum, i int) float64 {
	value, gap := spectrum.Values[i], spectrum.Gaps[i]
	if p.ofG && i == 0 {
		value, gap = 0, 1
	}
	switch {
	case p.scale == linearScale:
		return value
	case p.scale == logScale:
		return max(value, solver.ResolvedGap)
	case i == 0 && !p.ofG:
		return math.NaN() // 1 − 1 has no logarithm
	}
	return max(gap, solver.ResolvedGap)
}

// lowest returns the least height on a log scale: the last eigenvalue's, or the first gap's.
func (p eigenPlot) lowest(spectrum *solver.Spectrum) float64 {
	switch {
	case spectrum == nil || len(spectrum.Values) < 2:
		return 1
	case p.scale == gapScale:
		return p.height(spectrum, 1)
	}
	return min(p.height(spectrum, 0), p.height(spectrum, len(spectrum.Values)-1))
}

// draw shows as many as have a column each, around the selected one.
func (p eigenPlot) draw(c chart.Canvas, theme chart.Theme, count int) chart.Frame {
	y := chart.Axis{Scale: chart.Linear, Max: 1}
	if p.scale != linearScale {
		y.Scale, y.Min = chart.Log, min(0.1, p.lowest(p.limit), p.lowest(p.iterate))
	}
	columns := chart.DrawAxes(chart.NewCanvas(c.Width(), c.Height()), chart.Axis{}, y, theme).Width()
	shown := min(count, max(columns, 2))
	first := max(0, min(p.selected-shown*3/4, count-shown))
	each := func(spectrum *solver.Spectrum, do func(i int, y float64)) {
		for i := first; spectrum != nil && i < min(first+shown, len(spectrum.Values)); i++ {
			if y := p.height(spectrum, i); !math.IsNaN(y) {
				do(i, y)
			}
		}
	}
	f := chart.DrawAxes(c, chart.Axis{Label: "i", Min: float64(first) + 0.5, Max: float64(first+shown) + 0.5}, y, theme)
	for row := range f.Height() {
		f.Set(f.Column(float64(p.selected+1)), row, '╎', theme.Orange)
	}
	each(p.limit, func(i int, v float64) { f.Mark(float64(i+1), v, '○', theme.Green) })
	each(p.iterate, func(i int, v float64) {
		style := theme.Blue
		if i == p.selected {
			style = theme.Orange.Strong()
		}
		f.Mark(float64(i+1), v, '●', style)
	})
	return f
}

func eigenLegend(theme chart.Theme, iterate live.Result[iterateSpectrum]) line {
	legend := line{{"○ ", theme.Green}, {"limit", theme.Muted}}
	if iterate.Has {
		legend = append(line{{"● ", theme.Blue}, {"at k " + strconv.Itoa(iterate.Value.k) + "  ", theme.Muted}}, legend...)
	}
	return legend
}

// spectrumName says so when only the top of the spectrum is shown.
func spectrumName(s scene, matrix string) string {
	if isLarge(s.Setup.Problem) {
		return "top " + strconv.Itoa(topOfLarge) + " eigenvalues of " + matrix
	}
	return "spectrum of " + matrix
}
