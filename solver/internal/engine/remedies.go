package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/progress"
)

// This file searches for remedies for a loop that breaks down in low precision. It runs each candidate,
// and names in Breakdown.Reason only those that keep the loop finite. The search is here, and not in package
// advice, because package solver's own results carry that Reason, and advice imports solver.

// UntilStalled is the number of iterations that stands for a run with no fixed length.
const UntilStalled = 0

// WithRemedies returns a copy of the breakdown of a forward run, with a sentence on its remedies added.
// Each remedy is verified for the given number of iterations, or UntilStalled. A breakdown that needs no
// search, or nil, is returned as it is. So is any breakdown if the context ends, with the context's error.
func (s *Solver) WithRemedies(ctx context.Context, broken *Breakdown, iters int) (*Breakdown, error) {
	if !broken.needsRemedies() {
		return broken, nil
	}
	untilStalled := iters == UntilStalled
	extent := ""
	if untilStalled {
		iters = max(2*broken.K, remedyTrialSteps(&s.problem))
		extent = fmt.Sprintf(" for up to %d iterations", iters)
	}
	found, err := findRemedies(ctx, &s.problem, broken, func(ctx context.Context, r remedy) bool {
		trial, err := r.solver(ctx, s.problem, s.tangent)
		return err == nil && trial.staysFinite(ctx, iters, untilStalled)
	})
	if err != nil {
		return broken, err
	}
	explained := *broken
	explained.Reason += " " + remedySentence(broken, found, extent)
	return &explained, nil
}

// needsRemedies reports whether b is a breakdown in low precision. The breakdown may be nil.
// A diverged loop needs no search, because its Reason already gives the remedy.
func (b *Breakdown) needsRemedies() bool { return b != nil && b.Status == NotFinite }

// staysFinite reports whether the low-precision loop is still finite after the given number of iterations.
// With untilStalled, the loop may end sooner, once its iterates have stopped improving.
func (s *Solver) staysFinite(ctx context.Context, iters int, untilStalled bool) bool {
	it, err := s.newLowPrecisionIterator(ctx)
	if err != nil {
		return false
	}
	for it.K() < iters && ctx.Err() == nil {
		state := it.loop.State()
		if state.BrokeDown() || untilStalled && state.Stalled() {
			break
		}
		it.Step()
	}
	return ctx.Err() == nil && it.Breakdown() == nil
}

// addRemedies completes the Reason of a gradient that broke down in low precision.
// It names the remedies that work for every item of the batch.
func (g *Gradient) addRemedies(ctx context.Context, b *model.Batch, settings GradSettings) error {
	if !g.Breakdown.needsRemedies() {
		return nil
	}
	found, err := findRemedies(ctx, &b.Problem, g.Breakdown, func(ctx context.Context, r remedy) bool {
		err := items.Each(ctx, b, func(ctx context.Context, i int) error {
			return r.tryGradient(ctx, b.Item(i), settings.forItem(b, i))
		})
		return err == nil
	})
	if err != nil {
		return err
	}
	g.Breakdown.Reason += " " + remedySentence(g.Breakdown, found, "")
	return nil
}

// remedy is a change to a problem that may prevent a breakdown.
type remedy struct {
	description string // The description completes the phrase "To keep it finite, use …".
	change      func(*model.Problem)
	lastResort  bool // A last resort is tried only if no earlier remedy works.
}

// solver returns a Solver for the problem with the remedy applied. Even if the remedy is float64,
// the Solver runs its loop as a tensor library would, because that is what the user's code will do.
func (r remedy) solver(ctx context.Context, p model.Problem, t model.Tangent) (*Solver, error) {
	r.change(&p)
	s, err := New(ctx, &p, t)
	if err != nil {
		return nil, err
	}
	s.arithmetic = lowPrecisionArithmetic{}
	return s, nil
}

// tryGradient returns nil if the gradient is finite once the remedy is applied.
func (r remedy) tryGradient(ctx context.Context, p *model.Problem, settings GradSettings) error {
	s, err := r.solver(ctx, *p, model.Tangent{})
	if err != nil {
		return err
	}
	g, err := s.gradWithoutRemedies(ctx, settings)
	if err != nil {
		return err
	}
	if g.Breakdown != nil {
		return errors.New(g.Breakdown.Reason)
	}
	return nil
}

// findRemedies tries the candidates, and returns the description of the mildest one of each kind that works.
func findRemedies(
	ctx context.Context, p *model.Problem, broken *Breakdown, works func(context.Context, remedy) bool,
) ([]string, error) {
	kinds := candidateRemedies(p, broken)
	silent := progress.With(ctx, nil)
	var found []string
	for done, kind := range kinds {
		for _, candidate := range kind {
			if candidate.lastResort && len(found) > 0 {
				break
			}
			if err := progress.Report(ctx, "trying remedies", done, len(kinds)); err != nil {
				return nil, err
			}
			if works(silent, candidate) {
				found = append(found, candidate.description)
				break
			}
		}
	}
	return found, ctx.Err()
}

// remedySentence words the outcome of the search. The extent says how long each remedy was run, or is empty.
func remedySentence(broken *Breakdown, found []string, extent string) string {
	switch {
	case len(found) == 0 && broken.zeroWeight:
		return "Leave out the empty bins, or differentiate in another parameter."
	case len(found) == 0:
		return "No remedy was found. The search tried the log domain, a wider format, and an ε up to 10,000 times as large."
	case len(found) == 1:
		return fmt.Sprintf("To keep it finite, use %s. That remedy was tested%s.", found[0], extent)
	}
	last := len(found) - 1
	return fmt.Sprintf("To keep it finite, use %s or %s. Each remedy was tested%s.",
		strings.Join(found[:last], ", "), found[last], extent)
}

// candidateRemedies lists the remedies to try, grouped by kind. Within a kind, the mildest comes first.
func candidateRemedies(p *model.Problem, broken *Breakdown) [][]remedy {
	if broken.zeroWeight {
		return [][]remedy{{keepScalings(p.Loop)}}
	}
	var kinds [][]remedy
	if p.Loop.Domain == model.ExpDomain {
		kinds = append(kinds, []remedy{switchDomain(model.LogDomain)})
	}
	if !p.Unbalanced() {
		kinds = append(kinds, []remedy{switchForm(p.Loop.Form.Other())})
	}
	if p.Loop.Relaxed() {
		kinds = append(kinds, []remedy{{description: "ω = 1", change: stopRelaxing}})
	}

	const epsCandidates = 12 // Three round numbers to a decade make four decades.
	var largerEps []remedy
	for _, eps := range roundNumbersAbove(p.Eps, epsCandidates) {
		largerEps = append(largerEps, remedy{
			description: fmt.Sprintf("a larger ε of %g", eps),
			change:      func(p *model.Problem) { p.Eps = eps },
		})
	}

	var wider, widerInLogDomain []remedy
	for _, dtype := range []model.Dtype{model.Float32, model.Float64} {
		if dtype == p.Loop.Dtype {
			continue
		}
		wider = append(wider, remedy{
			description: string(dtype),
			change:      func(p *model.Problem) { p.Loop.Dtype = dtype },
		})
		widerInLogDomain = append(widerInLogDomain, remedy{
			description: "the log domain in " + string(dtype),
			lastResort:  true,
			change: func(p *model.Problem) {
				p.Loop.Dtype = dtype
				p.Loop.Domain = model.LogDomain
			},
		})
	}
	return append(kinds, largerEps, wider, widerInLogDomain)
}

func switchDomain(domain model.Domain) remedy {
	return remedy{
		description: fmt.Sprintf("the %s domain", domain),
		change:      func(p *model.Problem) { p.Loop.Domain = domain },
	}
}

func switchForm(form model.Form) remedy {
	description := "potentials instead of in-place normalisation"
	if form == model.InPlaceForm {
		description = "in-place normalisation"
	}
	return remedy{description: description, change: func(p *model.Problem) { p.Loop.Form = form }}
}

// keepScalings changes a loop into u = a/(Kv), which is the only one that has a derivative at a zero weight.
func keepScalings(l model.Loop) remedy {
	if !l.InPlace() {
		return switchDomain(model.ExpDomain)
	}
	return remedy{
		description: "a loop that keeps potentials, in the exp domain",
		change: func(p *model.Problem) {
			p.Loop.Domain = model.ExpDomain
			p.Loop.Form = model.PotentialsForm
		},
	}
}

func stopRelaxing(p *model.Problem) {
	p.Loop.Omega = 0
	p.Loop.AutoOmega = false
}

// roundNumbersAbove returns the first count numbers above x that are 1, 2 or 5 times a power of ten.
func roundNumbersAbove(x float64, count int) []float64 {
	var numbers []float64
	for exponent := int(math.Floor(math.Log10(x))); len(numbers) < count; exponent++ {
		for _, digit := range []int{1, 2, 5} {
			// Parsing gives the float nearest to the decimal number, which multiplying by a power of ten may not.
			number, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, exponent), 64)
			if number > x && len(numbers) < count {
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}
