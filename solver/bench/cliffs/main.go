// Command cliffs looks for sizes and values of ε at which the solver suddenly slows down.
//
//	go run ./solver/bench/cliffs [-kinds paper,squares,logits] [-n 5000] [-eps 1e-6] [-seed 1] [-grad]
//
// It times the computation of the limit plan, its derivative and the spectral gap, on a grid of n and ε. The size n
// grows from 200 by factors of 1.5, and ε shrinks from 0.1 by factors of 3. Each time is compared with its two
// neighbours: the next larger ε, and the next smaller n (allowing for growth like n²). The command exits with
// status 1 if a time is over 4 times a neighbour's, or if a limit is not found or is in doubt.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

const (
	leastSize, sizeStep = 200, 1.5
	mostEps, epsStep    = 0.1, 3
	allowedRatio        = 4
)

func main() {
	log.SetFlags(0)
	kinds := flag.String("kinds", "paper,squares,logits", "the problems")
	size := flag.Int("n", 5000, "the largest size")
	eps := flag.Float64("eps", 1e-6, "the smallest ε")
	seed := flag.Uint64("seed", 1, "the seed of the problems")
	grad := flag.Bool("grad", false, "time the gradient instead")
	flag.Parse()
	passed := true
	for kind := range strings.SplitSeq(*kinds, ",") {
		g := grid{
			kind: kind, seed: *seed, grad: *grad,
			sizes: geometricSteps(leastSize, sizeStep, float64(*size)),
			eps:   geometricSteps(mostEps, 1.0/epsStep, *eps),
		}
		passed = g.run() && passed
	}
	if !passed {
		os.Exit(1)
	}
}

// geometricSteps returns first, first × factor, first × factor², and so on. The final value is exactly last.
func geometricSteps(first, factor, last float64) (values []float64) {
	for value := first; math.Log(last/value)/math.Log(factor) > 0.05; value *= factor {
		values = append(values, value)
	}
	return append(values, last)
}

type grid struct {
	kind       string
	seed       uint64
	grad       bool
	sizes, eps []float64
}

func (g grid) problem(n int) (*model.Problem, error) {
	random := rand.New(rand.NewPCG(g.seed, 0))
	draw := func(cols int, entry func() float64) *mat.Dense {
		a := mat.NewDense(n, cols, nil)
		a.Apply(func(int, int, float64) float64 { return entry() }, a)
		return a
	}
	switch g.kind {
	case "squares":
		return &model.Problem{Source: draw(2, random.Float64), Target: draw(2, random.Float64)}, nil
	case "logits":
		return &model.Problem{Cost: draw(n, random.NormFloat64)}, nil
	}
	preset, err := presets.Find(g.kind)
	if err != nil {
		return nil, err
	}
	return preset.Problem(n, n, g.seed)
}

func (g grid) time(p *model.Problem) (seconds float64, status solver.Status) {
	start := time.Now()
	s, err := solver.New(p, model.Tangent{Eps: 1})
	if err != nil {
		log.Fatal(err)
	}
	if g.grad {
		gradient, err := s.Grad(context.Background(), solver.GradSettings{})
		if err != nil {
			log.Fatal(err)
		}
		return time.Since(start).Seconds(), gradient.Status
	}
	limit, err := s.Limit(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	return time.Since(start).Seconds(), limit.Status
}

// run prints a table of times in milliseconds. It reports whether every problem converged with no sudden slowdown.
func (g grid) run() bool {
	fmt.Printf("%-8s", g.kind)
	for _, eps := range g.eps {
		fmt.Printf("%8.1e ", eps)
	}
	var worstRatio float64
	var worstPlace string
	var failures []string
	perEntryAtLastSize := make([]float64, len(g.eps))
	for _, size := range g.sizes {
		p, err := g.problem(int(size))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("\n%-8d", int(size))
		var secondsAtLastEps float64
		for e, eps := range g.eps {
			p.Eps = eps
			seconds, ratio, status := g.timeAgainst(p, secondsAtLastEps, perEntryAtLastSize[e]*size*size)
			place := fmt.Sprintf("n = %d, ε = %.2g", int(size), eps)
			if ratio > worstRatio {
				worstRatio, worstPlace = ratio, place
			}
			if status != solver.Converged {
				failures = append(failures, fmt.Sprintf("%s at %s", status, place))
			}
			mark := " "
			if ratio > allowedRatio || status != solver.Converged {
				mark = "!"
			}
			fmt.Printf("%8.0f%s", 1e3*seconds, mark)
			secondsAtLastEps = seconds
			perEntryAtLastSize[e] = seconds / (size * size)
		}
	}
	fmt.Printf("\nThe worst ratio is %.2f, at %s. %s\n\n", worstRatio, worstPlace, strings.Join(failures, "; "))
	return worstRatio <= allowedRatio && failures == nil
}

// timeAgainst times the solver on p. It returns the time, and p's worst slowdown relative to its two neighbours in
// the grid. largerEps and smallerSize are those neighbours' times, in seconds.
//
// A busy machine can only add time. So a problem that looks too slow is timed again, and its fastest time is kept.
func (g grid) timeAgainst(p *model.Problem, largerEps, smallerSize float64) (
	seconds, ratio float64, status solver.Status,
) {
	const tries = 3
	seconds, ratio = math.Inf(1), math.Inf(1)
	for try := 0; try < tries && ratio > allowedRatio; try++ {
		var measured float64
		measured, status = g.time(p)
		seconds = min(seconds, measured)
		ratio = max(slowdown(seconds, largerEps), slowdown(seconds, smallerSize))
	}
	return seconds, ratio, status
}

// slowdown returns the ratio of a problem's time to the time of a neighbouring problem in the grid. At the edge of
// the grid there is no neighbour, so the second argument is 0 and the result is 0.
func slowdown(seconds, neighbour float64) float64 {
	if neighbour == 0 {
		return 0
	}
	return seconds / neighbour
}
