// Command margin measures how often the advice for one batch meets the tolerance on fresh batches.
//
//	go run ./solver/bench/margin [-seed 1] [-advised 5] [-fresh 20]
//
// For each distribution of batches, it computes advice for a few batches, and tries every suggested option on newly
// drawn batches. It reports the share of the new batches that pass with the minimal iteration count, and the share
// that pass with the recommended count. It also reports the ratio of the two counts.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

const (
	tolerance = 0.01
	rowFormat = "%-32s %-22s %-22s\n"
)

func main() {
	seed := flag.Uint64("seed", 1, "the seed of all the batches")
	advised := flag.Int("advised", 5, "the number of batches of each distribution to take advice on")
	fresh := flag.Int("fresh", 20, "the number of fresh batches of each distribution")
	flag.Parse()

	fmt.Printf(rowFormat, "", "leading option", "all options")
	fmt.Printf(rowFormat, "", "least  margin  ratio", "least  margin  ratio")
	var total results
	for i, d := range distributions {
		found, err := measure(context.Background(), d, rand.New(rand.NewPCG(*seed, uint64(i))), *advised, *fresh)
		if err != nil {
			log.Fatalf("%s: %v", d.name, err)
		}
		fmt.Printf(rowFormat, d.name, found.leading(), found)
		total = append(total, found...)
	}
	fmt.Printf(rowFormat, "all", total.leading(), total)
	for _, change := range []advice.Change{
		advice.ChangeIters, advice.ChangeMethod, advice.ChangeOmega, advice.ChangeBackprop,
	} {
		fmt.Printf(rowFormat, "  "+change, "", total.only(func(r result) bool { return r.change == change }))
	}
}

// result records how well one suggested option worked on newly drawn batches.
type result struct {
	change  advice.Change
	isFirst bool
	// leastPasses is the share of the new batches that meet the tolerance with the option's minimal iteration count.
	// recommendedPasses is the share that meet it with the recommended count.
	leastPasses, recommendedPasses float64
	// ratio is the recommended iteration count divided by the minimal count.
	ratio float64
}

type results []result

func (all results) only(keep func(result) bool) results {
	return slices.DeleteFunc(slices.Clone(all), func(r result) bool { return !keep(r) })
}

func (all results) leading() results { return all.only(func(r result) bool { return r.isFirst }) }

// String formats three numbers: the mean pass rate with the minimal iteration count, the mean pass rate with the
// recommended count, and the median ratio between the two counts.
func (all results) String() string {
	if len(all) == 0 {
		return "no options"
	}
	var least, recommended float64
	var ratios []float64
	for _, r := range all {
		least += 100 * r.leastPasses / float64(len(all))
		recommended += 100 * r.recommendedPasses / float64(len(all))
		ratios = append(ratios, r.ratio)
	}
	slices.Sort(ratios)
	return fmt.Sprintf("%4.0f%%  %5.1f%%  %5.2f", least, recommended, ratios[len(ratios)/2])
}

func measure(ctx context.Context, d distribution, random *rand.Rand, advised, fresh int) (results, error) {
	samples := make([]sample, advised+fresh)
	for i := range samples {
		var err error
		samples[i], err = drawSample(ctx, d, random)
		if err != nil {
			return nil, err
		}
	}
	var found results
	for _, s := range samples[:advised] {
		settings := advice.Settings{Grad: s.settings, Tol: tolerance, PlanOnly: d.planOnly, Format: model.Float32}
		a, err := advice.Advise(ctx, s.batch, settings)
		if err != nil {
			return nil, err
		}
		for i, o := range a.Options {
			r := result{change: o.Change, isFirst: i == 0, ratio: float64(o.Recommended.Iters) / float64(max(o.Iters, 1))}
			r.leastPasses, err = shareThatPass(ctx, samples[advised:], o.Recipe)
			if err != nil {
				return nil, err
			}
			r.recommendedPasses, err = shareThatPass(ctx, samples[advised:], o.Recommended.Recipe)
			if err != nil {
				return nil, err
			}
			found = append(found, r)
		}
	}
	return found, nil
}

// sample is one batch, with its loss and its exact gradient.
type sample struct {
	batch    *model.Batch
	settings solver.GradSettings
	exact    *solver.Gradient
	planOnly bool
}

func drawSample(ctx context.Context, d distribution, random *rand.Rand) (s sample, err error) {
	s = sample{batch: d.draw(random), planOnly: d.planOnly}
	s.settings = solver.GradSettings{Loss: d.loss, Wrt: []model.Param{s.batch.Problem.Data()}}
	if d.loss == "" {
		n, m := s.batch.Item(0).Dims()
		s.settings.Cotangent = normalMatrix(random, s.batch.Size*n, m, 1)
	}
	s.exact, err = solver.GradBatch(ctx, s.batch, s.settings)
	return s, err
}

func shareThatPass(ctx context.Context, samples []sample, r advice.Recipe) (float64, error) {
	var passed float64
	for _, s := range samples {
		b, settings := *s.batch, s.settings
		b.Problem.Loop = r.Loop
		settings.Method = r.Method
		settings.Iters = r.Iters
		settings.Backprop = r.Backprop
		g, err := solver.GradBatch(ctx, &b, settings)
		if err != nil {
			return 0, err
		}
		if g.Breakdown == nil && s.relativeError(g) <= tolerance {
			passed++
		}
	}
	return passed / float64(len(samples)), nil
}

func (s sample) relativeError(g *solver.Gradient) float64 {
	if s.planOnly {
		return g.PlanError(s.exact)
	}
	return g.Compare(s.exact, s.settings.Wrt[0]).Relative
}
