// Command counts measures how good and how dear the forecasts are. For each problem of a seeded
// corpus it forecasts both counts after 10 steps, then takes the steps and counts them.
//
//	go run ./solver/bench/counts [-problems N] [-seed S] [-steps K]
//
// It exits with 1 unless 95% are within 10%, none is off by over 2× unless it is a
// true bound, and every forecast of 50,000 iterations or more costs under a fifth of the run.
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

// score gathers the outcomes.
type score struct {
	ratios                     []float64 // the larger of forecast and count over the smaller
	bounds, falseBounds        int       // where the count was measured
	unmeasured, unmeasuredMiss int       // counts past the cap, and those forecast at under half of it
	costs                      []float64 // time of the forecast over time of the run
}

func main() {
	log.SetFlags(0)
	problems, seed := flag.Int("problems", 300, "problems to draw"), flag.Uint64("seed", 1, "seed of the corpus")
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
		if miss = got.Known && 2*got.K < want.K; miss {
			s.unmeasuredMiss++
		}
	case got.AtLeast:
		s.bounds++
		if miss = true; got.K > want.K {
			s.falseBounds++
		}
	default:
		s.ratios, miss = append(s.ratios, ratio), ratio > 1.1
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
	worst, dearest := slices.Max(s.ratios), slices.Max(s.costs)
	fmt.Printf("%d problems gave %d forecasts that could be counted: %.1f%% within 10%%, the median off by %.2f%% and the worst by %.1f%%.\n",
		problems, measured, 100*float64(within)/float64(measured), 100*(s.ratios[len(s.ratios)/2]-1), 100*(worst-1))
	fmt.Printf("%d of them were bounds, %d false. %d more were past the cap, %d of those forecast at under half of it.\n",
		s.bounds, s.falseBounds, s.unmeasured, s.unmeasuredMiss)
	fmt.Printf("On the %d runs of 50,000 iterations or more, the forecast took %.1f%% of the run's time at the median, and %.1f%% at most.\n",
		len(s.costs), 100*s.costs[len(s.costs)/2], 100*dearest)
	return float64(within) >= 0.95*float64(measured) && worst <= 2 && s.falseBounds+s.unmeasuredMiss == 0 && dearest < 0.2
}
