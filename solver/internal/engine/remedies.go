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

// This file searches for remedies, which are changes to a problem that stop its low-precision loop from producing
// NaN or Inf. Each candidate is run, and Breakdown.Reason names only the candidates that keep the loop finite.
//
// The search cannot live in package advice. Package solver needs the remedies for its own results, and importing
// advice would create an import cycle.

// UntilStalled is a special iteration count for WithRemedies. It means that each test run has no fixed length, and
// may end as soon as its iterates stop improving.
const UntilStalled = 0

// WithRemedies returns a copy of a forward run's breakdown, with advice added to its Reason. The advice names
// changes to the problem that keep the loop finite. Each change is tested by running the loop for iters iterations.
// If iters is UntilStalled, the test has no fixed length.
//
// A breakdown that is nil, or needs no remedies, is returned unchanged. If the context ends, the breakdown is
// returned unchanged with the context's error.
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

// needsRemedies reports whether to search for ways to prevent the breakdown b. A search is needed only if a
// low-precision loop produced NaN or Inf. If the loop diverged instead, b.Reason already says how to fix it. The
// receiver may be nil.
func (b *Breakdown) needsRemedies() bool { return b != nil && b.Status == NotFinite }

// staysFinite reports whether the low-precision loop is still finite after the given number of iterations. If
// untilStalled is true, the loop also ends as soon as its iterates stop improving.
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

// addRemedies appends a sentence to g.Breakdown.Reason if the gradient was not finite in low precision. The
// sentence lists the changes to the problem that would make the gradient finite for every item of the batch.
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

// remedy is a change to a problem that may stop its low-precision loop from producing non-finite values.
type remedy struct {
	description string // The description completes the phrase "To keep it finite, use …".
	change      func(*model.Problem)
	lastResort  bool // If lastResort is true, this remedy is tried only when no earlier remedy works.
}

// solver returns a Solver for the problem with the remedy applied. The Solver always imitates the arithmetic of a
// tensor library, even if the remedy is to switch to float64, because the user's code will run in such a library.
func (r remedy) solver(ctx context.Context, p model.Problem, t model.Tangent) (*Solver, error) {
	r.change(&p)
	s, err := New(ctx, &p, t)
	if err != nil {
		return nil, err
	}
	s.arithmetic = lowPrecisionArithmetic{}
	return s, nil
}

// tryGradient applies the remedy and computes the gradient. It returns an error unless the gradient is finite.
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

// findRemedies searches for changes to the problem that prevent the breakdown. It tries several kinds of change,
// such as a larger ε or a wider number format, and tests each candidate by calling works. For each kind, it returns
// a description of the smallest change that passes the test.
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

// remedySentence returns the text that tells the user which remedies were found for a breakdown. extent is an
// optional phrase that says how long each remedy was tested, such as " for up to 100 iterations".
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

// candidateRemedies lists the changes to the problem that might prevent the breakdown. They are grouped by kind,
// such as a larger ε or a wider number format. Within each group, the smallest change comes first.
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

	// There are three candidates (1, 2 and 5) for each power of ten, so twelve cover a factor of 10,000.
	const epsCandidates = 12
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

// keepScalings returns the remedy that switches a loop to the scaling update u = a/(Kv). That is the only form of
// the loop that has a derivative at a zero weight.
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
