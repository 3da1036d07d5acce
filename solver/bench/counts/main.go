// Command counts measures the accuracy and the cost of the solver's forecasts of iteration counts. For each problem
// of a seeded corpus, it takes 10 steps and forecasts how many iterations the plan and its derivative need. It then
// runs the problem to the end, and compares the forecasts with the true counts.
//
//	go run ./solver/bench/counts [-problems N] [-seed S] [-steps K]
//
// It exits with status 1 unless all of these hold:
//   - 95% of the forecasts are within 10% of the true count.
//   - No forecast is off by more than 2×, unless it was given as a lower bound and that bound is correct.
//   - On every run of 50,000 iterations or more, the forecast takes under a fifth of the run's time.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"time"

	"sinkscope/solver"
)

// score accumulates the accuracy and the cost of the iteration-count forecasts over all the test problems.
type score struct {
	// ratios holds max(forecast, true count) / min(forecast, true count) for each forecast.
	ratios []float64
	// bounds counts the forecasts that were only lower bounds. falseBounds counts the lower bounds that exceeded the
	// true iteration count.
	bounds, falseBounds int
	// unmeasured counts the runs that reached the step limit, and so have no true iteration count. unmeasuredMiss
	// counts how many of those runs were forecast to need less than half the limit.
	unmeasured, unmeasuredMiss int
	// costs holds, for each long run, the forecast's time divided by the run's time.
	costs []float64
}

func main() {
	log.SetFlags(0)
	problems := flag.Int("problems", 300, "problems to draw")
	seed := flag.Uint64("seed", 1, "seed of the corpus")
	most := flag.Int("steps", 2_000_000, "the most steps to count")
	flag.Parse()
	var s score
	for index := range *problems {
		t, err := draw(*seed, index)
		if err == nil {
			err = s.try(t, *most)
		}
		if err != nil {
			log.Fatalf("%s: %v", t.name, err)
		}
	}
	if !s.report(*problems) {
		os.Exit(1)
	}
}

func (s *score) try(t trial, most int) error {
	ctx := context.Background()
	direction, err := t.problem.SeededDirection(t.wrt, 1)
	if err != nil {
		return err
	}
	tangent, err := t.problem.Along(t.wrt, direction)
	if err != nil {
		return err
	}
	engine, err := solver.New(t.problem, tangent)
	if err != nil {
		return err
	}
	short, err := engine.Run(ctx, solver.RunSettings{Tol: t.tol, MaxIters: 10})
	if err != nil {
		return err
	}
	start := time.Now()
	plan, derivative := short.Limit.Needs(short.History, t.tol)
	forecasting := time.Since(start)
	start = time.Now()
	long, err := engine.Run(ctx, solver.RunSettings{Tol: t.tol, MaxIters: most})
	if err != nil {
		return err
	}
	if long.Status == solver.Converged && long.Final.K() >= 50_000 {
		s.costs = append(s.costs, forecasting.Seconds()/time.Since(start).Seconds())
	}
	truePlan, trueDerivative := long.Limit.Counts(long.History, nil, t.tol)
	s.add(t, "plan", plan, truePlan)
	s.add(t, "derivative", derivative, trueDerivative)
	return nil
}

func (s *score) add(t trial, what string, got, want solver.Count) {
	ratio := math.Max(float64(got.K), float64(want.K)) / math.Min(float64(got.K), float64(want.K))
	var miss bool
	switch {
	case !got.Predicted && !got.AtLeast:
	case want.AtLeast:
		s.unmeasured++
		miss = got.Known && 2*got.K < want.K
		if miss {
			s.unmeasuredMiss++
		}
	case got.AtLeast:
		s.bounds++
		miss = true
		if got.K > want.K {
			s.falseBounds++
		}
	default:
		s.ratios = append(s.ratios, ratio)
		miss = ratio > 1.1
	}
	if miss {
		fmt.Printf("%s, θ = %s, to %g: the %s's forecast is %+v and its count %d\n", t.name, t.wrt, t.tol, what, got, want.K)
	}
}

func (s *score) report(problems int) (met bool) {
	slices.Sort(s.ratios)
	slices.Sort(s.costs)
	within, _ := slices.BinarySearch(s.ratios, 1.1)
	measured := len(s.ratios) + s.bounds
	if len(s.ratios) == 0 || len(s.costs) == 0 {
		log.Fatal("too few problems or steps to judge by")
	}
	worst, highestCost := slices.Max(s.ratios), slices.Max(s.costs)
	fmt.Printf("%d problems gave %d forecasts that could be counted: "+
		"%.1f%% within 10%%, the median off by %.2f%% and the worst by %.1f%%.\n",
		problems, measured, 100*float64(within)/float64(measured), 100*(s.ratios[len(s.ratios)/2]-1), 100*(worst-1))
	fmt.Printf("%d of them were bounds, %d false. %d more were past the cap, %d of those forecast at under half of it.\n",
		s.bounds, s.falseBounds, s.unmeasured, s.unmeasuredMiss)
	fmt.Printf("On the %d runs of 50,000 iterations or more, "+
		"the forecast took %.1f%% of the run's time at the median, and %.1f%% at most.\n",
		len(s.costs), 100*s.costs[len(s.costs)/2], 100*highestCost)
	accurate := float64(within) >= 0.95*float64(measured) && worst <= 2
	return accurate && s.falseBounds+s.unmeasuredMiss == 0 && highestCost < 0.2
}
