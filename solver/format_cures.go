package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/progress"
)

// notFinite says what broke. The cures are added later, since they must hold for the whole of a loss or a batch.
func (s *Solver) notFinite(f *lowprec.Fault) *Breakdown {
	pass, where, l := "forward", f.Stage, s.problem.Loop
	if f.Backward {
		pass = "backward"
	}
	if f.InLoop && f.K == 0 {
		where = strings.Replace(f.Stage, "the ", "the first ", 1)
	} else if f.InLoop {
		where = fmt.Sprintf("%s of iteration %d", f.Stage, f.K)
	}
	reason := fmt.Sprintf("In %s and the %s domain, the %s pass breaks down in %s: %s.", l.Dtype, cmp.Or(l.Domain, model.LogDomain), pass, where, f.Cause)
	return &Breakdown{Status: NotFinite, K: f.K, Backward: f.Backward, Reason: reason, ofZeroWeight: f.Cause == lowprec.ZeroWeight}
}

// A cure is a change to a problem, and the words for it.
type cure struct {
	words      string
	change     func(*model.Problem)
	lastResort bool // offered only if nothing else works
}

// candidateCures lists those that might mend a breakdown, by kind, with the mildest of each kind first.
func candidateCures(p *model.Problem, broken *Breakdown) (kinds [][]cure) {
	domain := func(d model.Domain) []cure {
		return []cure{{words: fmt.Sprintf("the %s domain", d), change: func(p *model.Problem) { p.Loop.Domain = d }}}
	}
	if broken.ofZeroWeight {
		return [][]cure{domain(model.ExpDomain)}
	}
	var larger, wider, both []cure
	for _, eps := range roundNumbersAbove(p.Eps, 12) {
		larger = append(larger, cure{words: fmt.Sprintf("a larger ε of %g", eps), change: func(p *model.Problem) { p.Eps = eps }})
	}
	for _, dtype := range []model.Dtype{model.Float32, model.Float64} {
		if dtype != p.Loop.Dtype {
			wider = append(wider, cure{words: string(dtype), change: func(p *model.Problem) { p.Loop.Dtype = dtype }})
			both = append(both, cure{words: "the log domain in " + string(dtype), lastResort: true, change: func(p *model.Problem) {
				p.Loop.Dtype, p.Loop.Domain = dtype, model.LogDomain
			}})
		}
	}
	if p.Loop.Domain == model.ExpDomain {
		kinds = append(kinds, domain(model.LogDomain))
	}
	if p.Loop.Relaxed() {
		kinds = append(kinds, []cure{{words: "ω = 1", change: func(p *model.Problem) { p.Loop.Omega, p.Loop.AutoOmega = 0, false }}})
	}
	return append(kinds, larger, wider, both)
}

// roundNumbersAbove returns the next so many of 1, 2, 5, 10, 20, … times a power of ten.
func roundNumbersAbove(x float64, count int) (numbers []float64) {
	for exponent := int(math.Floor(math.Log10(x))); len(numbers) < count; exponent++ {
		for _, digit := range []int{1, 2, 5} {
			if number, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, exponent), 64); number > x && len(numbers) < count {
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}

// cures returns a sentence, with a space before it, on the candidates that work when they are run.
func cures(ctx context.Context, p *model.Problem, broken *Breakdown, extent string, works func(context.Context, cure) bool) string {
	kinds, quiet := candidateCures(p, broken), progress.With(ctx, nil)
	var found []string
	for done, kind := range kinds {
		for _, c := range kind {
			if c.lastResort && found != nil {
				break
			}
			if progress.Report(ctx, "trying cures", done, len(kinds)) != nil {
				return ""
			}
			if works(quiet, c) {
				found = append(found, c.words)
				break
			}
		}
	}
	switch last := len(found) - 1; {
	case last < 0 && broken.ofZeroWeight:
		return " Leave out the empty bins, or differentiate in another parameter."
	case last < 0:
		return " Nothing that was tried cures it: the log domain, a wider format, or an ε up to four decades larger."
	case last == 0:
		return fmt.Sprintf(" To keep it finite, use %s; that was run%s.", found[0], extent)
	default:
		return fmt.Sprintf(" To keep it finite, use %s or %s; each was run%s.", strings.Join(found[:last], ", "), found[last], extent)
	}
}

// cured returns a solver for the problem once changed. Even in float64 it runs the loop as a tensor library would.
func (c cure) cured(p model.Problem, t model.Tangent) (*Solver, error) {
	c.change(&p)
	s, err := New(&p, t)
	if err == nil {
		s.inFormat = true
	}
	return s, err
}

// addCures completes the Reason of a gradient that is not finite, with what mends every item of its batch.
func (g *Gradient) addCures(ctx context.Context, b *model.Batch, settings GradSettings) error {
	if g.Breakdown == nil || g.Breakdown.Status != NotFinite {
		return nil
	}
	g.Breakdown.Reason += cures(ctx, &b.Problem, g.Breakdown, "", func(ctx context.Context, c cure) bool {
		return nil == items.Each(ctx, b, func(ctx context.Context, i int) error {
			s, err := c.cured(*b.Item(i), model.Tangent{})
			if err != nil {
				return err
			}
			again, err := s.gradWithoutCures(ctx, settings.ofItem(b, i))
			if err == nil && again.Breakdown != nil {
				return errors.New(again.Breakdown.Reason)
			}
			return err
		})
	})
	return ctx.Err()
}

// curesOfRun returns the sentence for a run of so many iterations. With 0 it goes on until it stalls, within a budget.
func (s *Solver) curesOfRun(ctx context.Context, broken *Breakdown, iters int) string {
	extent, open := "", iters == 0
	if open {
		iters = max(2*broken.K, min(s.stepsInFormat(2e7, 100), 2000))
		extent = fmt.Sprintf(" for up to %d iterations", iters)
	}
	return cures(ctx, &s.problem, broken, extent, func(ctx context.Context, c cure) bool {
		cured, err := c.cured(s.problem, s.tangent)
		if err != nil {
			return false
		}
		it, err := cured.startInFormat(ctx)
		if err != nil {
			return false
		}
		for st := it.State(); st.K < iters && !st.Spoilt() && (!open || !st.Stalled()) && ctx.Err() == nil; st = it.State() {
			it.Step()
		}
		return ctx.Err() == nil && it.measured().format.fault == nil
	})
}
