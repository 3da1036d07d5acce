package check

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// table returns a matrix of seeded entries between 0.1 and 2.1.
func table(n, m int) *mat.Dense {
	return mat.NewDense(n, m, addScaled(probeDirection(n*m), 1.1, ones(n*m)))
}

func counts(n int) []float64 { return addScaled(probeDirection(n), 2, ones(n)) }

func TestScoresKernelsDustbinsAndMassesPassEveryClaim(t *testing.T) {
	for name, p := range map[string]*model.Problem{
		"scores":           {Scores: table(5, 4), Eps: 0.7, Mass: 5},
		"kernel":           {Kernel: table(5, 4), Eps: 1, A: []float64{30, 0, 10, 50, 20}, B: counts(4), RawWeights: true},
		"dustbin":          {Scores: table(5, 4), Eps: 1, Dustbin: new(0.7), X0: counts(6)},
		"dustbin's points": {Source: table(5, 2), Target: table(4, 2), Eps: 0.5, Dustbin: new(-0.5), Mass: 1e-3},
	} {
		for _, wrt := range p.Params() {
			expect(t, fmt.Sprint(name, " ", wrt), p, along(t, p, wrt), true)
		}
	}
}

func TestTheLoopIsAlwaysThePapers(t *testing.T) {
	p := &model.Problem{Scores: table(5, 4), Eps: 0.7}
	want := expect(t, "the paper's", p, along(t, p, model.Scores), true)
	p.Loop = model.Loop{Order: model.RowsCols, Omega: 1.5, Dtype: model.BFloat16, Domain: model.ExpDomain}
	p.X0 = counts(4)
	if got := expect(t, "another", p, along(t, p, model.Scores), true); !reflect.DeepEqual(got, want) {
		t.Errorf("another loop gave %+v, want %+v", got, want)
	}
}

func TestUnbalancedPassesAllButWhatNeedsBalance(t *testing.T) {
	p := &model.Problem{Source: table(5, 2), Target: table(4, 2), A: counts(5), B: counts(4), Eps: 0.4, Mass: 2}
	p.X0 = probeDirection(5)
	for _, p.Reference = range model.References() {
		for _, p.Rho = range [][2]float64{{0.5, 2}, {math.Inf(1), 1}, {1, 0}} {
			for _, wrt := range p.Params() {
				name, needBalance := fmt.Sprint(p.Reference, p.Rho, wrt), 0
				for _, c := range expect(t, name, p, along(t, p, wrt), false) {
					if strings.Contains(c.Reason, "needs balance") {
						needBalance++
					} else if c.Verdict != Pass {
						t.Errorf("%s: %+v", name, c)
					}
				}
				if needBalance != 7 {
					t.Errorf("%s: %d claims need balance, want 7", name, needBalance)
				}
			}
		}
	}
}

func TestNoAwkwardUnbalancedProblemFails(t *testing.T) {
	inf, turn := math.Inf(1), 0
	for name, p := range map[string]*model.Problem{
		"one pair":     {Cost: table(1, 1)},
		"outlier":      {Cost: mat.NewDense(3, 2, []float64{0, 1, 1, 0.5, 300, 310})},
		"no partner":   {Cost: mat.NewDense(2, 2, []float64{0, inf, 1, inf})},
		"far":          {Cost: mat.NewDense(2, 2, []float64{5, 6, 6, 5.5})},
		"forbidden":    {Cost: mat.NewDense(2, 3, []float64{0, inf, 1, 1, 0.5, inf})},
		"zero weights": {Cost: table(3, 3), A: []float64{200, 0, 1}, B: []float64{0, 1e-3, 1}},
	} {
		for _, rho := range []float64{0.1, 2, 1e6} {
			for _, p.Eps = range []float64{1, 0.01} {
				turn++
				p.Rho, p.Reference = [2]float64{rho, rho}, model.References()[turn/2%2]
				wrt := p.Params()[turn%len(p.Params())]
				expect(t, fmt.Sprint(name, p.Rho, p.Eps, p.Reference, wrt), p, along(t, p, wrt), false)
			}
		}
	}
}
