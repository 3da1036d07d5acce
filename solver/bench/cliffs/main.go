// Command cliffs looks for sizes and values of ε at which the solver suddenly slows down.
//
//	go run ./solver/bench/cliffs [-kinds paper,squares,logits] [-n 5000] [-eps 1e-6] [-seed 1] [-grad]
//
// It times the limit with its derivative and its gap, over n from 200 in steps of 1.5× and ε from 0.1 in
// steps of 3×. Each time is compared with the one at the next larger ε, and with the one at the next smaller n
// scaled by n². It exits with status 1 if a ratio is over 4, or if a limit is not found or is in doubt.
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
	size, eps := flag.Int("n", 5000, "the largest size"), flag.Float64("eps", 1e-6, "the least ε")
	seed, grad := flag.Uint64("seed", 1, "of the problems"), flag.Bool("grad", false, "time the gradient instead")
	flag.Parse()
	passed := true
	for kind := range strings.SplitSeq(*kinds, ",") {
		g := grid{kind: kind, seed: *seed, grad: *grad, sizes: steps(leastSize, sizeStep, float64(*size)), eps: steps(mostEps, 1.0/epsStep, *eps)}
		passed = g.run() && passed
	}
	if !passed {
		os.Exit(1)
	}
}

// steps goes from first by a factor, and ends on last.
func steps(first, factor, last float64) (values []float64) {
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

// run prints a table of milliseconds, and reports whether it has no cliff.
func (g grid) run() bool {
	const tries = 3 // for a time that looks like a cliff, since a busy machine only ever adds
	fmt.Printf("%-8s", g.kind)
	for _, eps := range g.eps {
		fmt.Printf("%8.1e ", eps)
	}
	var worst float64
	var where string
	var faults []string
	smaller := make([]float64, len(g.eps)) // seconds for each entry, at the last size
	for _, size := range g.sizes {
		p, err := g.problem(int(size))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("\n%-8d", int(size))
		var warmer float64
		for e, eps := range g.eps {
			p.Eps = eps
			seconds, ratio, status, mark := math.Inf(1), math.Inf(1), solver.Converged, " "
			for try := 0; try < tries && ratio > allowedRatio; try++ {
				var again float64
				again, status = g.time(p)
				seconds = min(seconds, again)
				ratio = max(over(seconds, warmer), over(seconds, smaller[e]*size*size))
			}
			place := fmt.Sprintf("n = %d, ε = %.2g", int(size), eps)
			if ratio > worst {
				worst, where = ratio, place
			}
			if status != solver.Converged {
				faults = append(faults, fmt.Sprintf("%s at %s", status, place))
			}
			if ratio > allowedRatio || status != solver.Converged {
				mark = "!"
			}
			fmt.Printf("%8.0f%s", 1e3*seconds, mark)
			warmer, smaller[e] = seconds, seconds/(size*size)
		}
	}
	fmt.Printf("\nThe worst ratio is %.2f, at %s. %s\n\n", worst, where, strings.Join(faults, "; "))
	return worst <= allowedRatio && faults == nil
}

// over is 0 where there is no neighbour.
func over(seconds, neighbour float64) float64 {
	if neighbour == 0 {
		return 0
	}
	return seconds / neighbour
}
