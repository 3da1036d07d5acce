package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

const paddedRows, paddedCols = 7, 6

// realLines lists the rows and the columns of an item that are not padding.
type realLines struct{ rows, cols []int }

// paddedItems has padding in every position, an item without any, and items that are wholly padding.
var paddedItems = []realLines{
	{},
	{[]int{0, 1, 2, 3}, []int{0, 1, 2}},
	{[]int{2, 4, 6}, []int{1, 2, 3, 5}},
	{[]int{0, 1, 2, 3, 4, 5, 6}, []int{0, 1, 2, 3, 4, 5}},
	{[]int{3}, []int{0, 4}},
	{},
	{[]int{3, 4, 5, 6}, []int{3, 4, 5}},
}

func normalMatrix(rows, cols int, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	return a
}

// paddedScores returns a batch of scores with the padding of paddedItems.
func paddedScores() *model.Batch {
	size := len(paddedItems)
	values := normalMatrix(size*paddedRows, paddedCols, 1)
	scores := mat.NewDense(size*paddedRows, paddedCols, nil)
	scores.Apply(func(int, int, float64) float64 { return math.Inf(-1) }, scores)
	for item, lines := range paddedItems {
		for _, i := range lines.rows {
			for _, j := range lines.cols {
				scores.Set(item*paddedRows+i, j, values.At(item*paddedRows+i, j))
			}
		}
	}
	return &model.Batch{Problem: model.Problem{Scores: scores, Eps: 0.7}, Size: size, Stacked: model.Stacked{Cost: true}}
}

func pickLines(a *mat.Dense, firstRow int, lines realLines) *mat.Dense {
	if a == nil {
		return nil
	}
	picked := mat.NewDense(len(lines.rows), len(lines.cols), nil)
	picked.Apply(func(i, j int, _ float64) float64 { return a.At(firstRow+lines.rows[i], lines.cols[j]) }, picked)
	return picked
}

// cutItem returns an item and its settings with the padding cut out.
func cutItem(b *model.Batch, item int, settings solver.GradSettings) (*model.Problem, solver.GradSettings) {
	p, lines := b.Item(item), paddedItems[item]
	planRows, _ := p.Dims()
	p.Scores = pickLines(p.Scores, 0, lines)
	p.Cost = pickLines(p.Cost, 0, lines)
	p.Kernel = pickLines(p.Kernel, 0, lines)
	if p.A != nil {
		p.A = pickLines(mat.NewDense(paddedRows, 1, p.A), 0, realLines{lines.rows, []int{0}}).RawMatrix().Data
	}
	p.Mass = map[model.Count]float64{"n": float64(len(lines.rows)), "m": float64(len(lines.cols))}[p.MassOf]
	p.MassOf = ""
	if p.Dustbin != nil {
		lines = realLines{append(lines.rows, paddedRows), append(lines.cols, paddedCols)}
	}
	settings.Cotangent = pickLines(settings.Cotangent, item*planRows, lines)
	settings.LogCotangent = pickLines(settings.LogCotangent, item*planRows, lines)
	return p, settings
}

// putBack returns the gradient of a cut item in the shape of the padded item.
func putBack(cut *mat.Dense, p *model.Problem, wrt model.Param, lines realLines) *mat.Dense {
	switch {
	case wrt.Scalar():
		return cut
	case wrt == model.A:
		lines.cols = []int{0}
	}
	rows, cols := p.Shape(wrt)
	padded := mat.NewDense(rows, cols, nil)
	for i, row := range lines.rows {
		for j, col := range lines.cols {
			padded.Set(row, col, cut.At(i, j))
		}
	}
	return padded
}

var paddedProblems = map[string]func(b *model.Batch){
	"mass n": func(b *model.Batch) { b.SetMassOf(model.RowCount) },
	"gumbel": func(b *model.Batch) { must(solver.FindLike("gumbel")).Apply(b, "") },
	"dustbin": func(b *model.Batch) {
		b.Problem.Dustbin = new(0.4)
	},
	"relaxed dustbin": func(b *model.Batch) {
		b.Problem.Dustbin = new(0.4)
		b.Problem.Loop = model.Loop{Order: model.RowsCols, Omega: 1.3}
	},
	"cost": func(b *model.Batch) {
		b.Problem.Cost, b.Problem.Scores = b.Problem.Scores, nil
		b.Problem.Cost.Scale(-1, b.Problem.Cost)
	},
	"kernel": func(b *model.Batch) {
		p := &b.Problem
		p.Kernel, p.Scores = p.Scores, nil
		p.Kernel.Apply(func(_, _ int, score float64) float64 { return math.Exp(score) }, p.Kernel)
	},
	"given weights": func(b *model.Batch) {
		b.Stacked.A = true
		b.Problem.A = make([]float64, b.Size*paddedRows)
		for item, lines := range paddedItems {
			for _, i := range lines.rows {
				b.Problem.A[item*paddedRows+i] = float64(1 + i)
			}
		}
	},
	"unbalanced": func(b *model.Batch) { b.Problem.Rho = [2]float64{1, 2} },
	"reference ones": func(b *model.Batch) {
		b.Problem.Rho = [2]float64{1, math.Inf(1)}
		b.Problem.Reference = model.Ones
	},
}

// paddedGradients lists gradients to take of a batch, by every method, loss and parameter.
func paddedGradients(b *model.Batch) (all []solver.GradSettings) {
	p := b.Item(0)
	planRows, planCols := p.Dims()
	w := normalMatrix(b.Size*planRows, planCols, 2)
	params := []model.Param{p.Data(), model.Eps, model.A}
	if p.Dustbin != nil {
		params[2] = model.Dustbin
	}
	losses := []solver.GradSettings{{Cotangent: w}, {LogCotangent: w}, {Loss: solver.CostLoss}, {Loss: solver.KLLoss}}
	for _, settings := range losses {
		for _, method := range []solver.Method{solver.AtLimit, solver.Unrolled, solver.Implicit} {
			for _, wrt := range params {
				settings.Method, settings.Iters, settings.Wrt = method, 3, []model.Param{wrt}
				all = append(all, settings)
			}
		}
	}
	return all
}

func checkPaddedAgainstCut(t *testing.T, b *model.Batch, settings solver.GradSettings, tolerance float64) {
	t.Helper()
	wrt := settings.Wrt[0]
	name := fmt.Sprintf("%s of loss %q (log: %t) in %s", settings.Method, settings.Loss, settings.LogCotangent != nil, wrt)
	sum, err := solver.GradBatch(t.Context(), b, settings)
	if err != nil || sum.Breakdown != nil {
		t.Fatalf("%s: %v, %+v", name, err, sum)
	}
	for item, got := range sum.Items() {
		rows, cols := b.Item(item).Shape(wrt)
		wantValue, want := 0.0, mat.NewDense(rows, cols, nil)
		if lines := paddedItems[item]; lines.rows != nil {
			cut, cutSettings := cutItem(b, item, settings)
			g := must(must(solver.New(cut, model.Tangent{})).Grad(t.Context(), cutSettings))
			wantValue, want = g.Value, putBack(g.Of(wrt), b.Item(item), wrt, lines)
		}
		if !(math.Abs(got.Value-wantValue) <= tolerance*(1+math.Abs(wantValue))) {
			t.Errorf("%s, item %d: the loss is %v, want %v", name, item, got.Value, wantValue)
		}
		if !mat.EqualApprox(got.Of(wrt), want, tolerance) {
			t.Errorf("%s, item %d: the gradient is\n%v, want\n%v", name, item, got.Of(wrt).RawMatrix().Data, want)
		}
	}
}

func TestAPaddedItemEqualsTheItemCutOut(t *testing.T) {
	for name, prepare := range paddedProblems {
		t.Run(name, func(t *testing.T) {
			b := paddedScores()
			prepare(b)
			for _, settings := range paddedGradients(b) {
				checkPaddedAgainstCut(t, b, settings, 1e-9)
			}
		})
	}
}

func TestPaddingInLowPrecision(t *testing.T) {
	for _, name := range []string{"gumbel", "dustbin", "kernel", "unbalanced"} {
		for _, domain := range model.Domains() {
			t.Run(name+"/"+string(domain), func(t *testing.T) {
				b := paddedScores()
				paddedProblems[name](b)
				b.Problem.Loop.Dtype, b.Problem.Loop.Domain = model.Float32, domain
				for _, settings := range paddedGradients(b) {
					if settings.Method != solver.AtLimit {
						checkPaddedAgainstCut(t, b, settings, 1e-4)
					}
				}
			})
		}
	}
}

func TestAReplayOfAPaddedBatchAgreesWithGradBatch(t *testing.T) {
	b := paddedScores()
	b.Problem.Dustbin = new(0.4)
	replay := must(solver.NewReplay(b))
	for _, settings := range paddedGradients(b) {
		wrt := settings.Wrt[0]
		want := must(solver.GradBatch(t.Context(), b, settings))
		if got := must(replay.Grad(t.Context(), settings)); !mat.EqualApprox(got.Of(wrt), want.Of(wrt), 1e-9) {
			t.Errorf("%+v: the replay differs", settings)
		}
	}
}

func TestTheSlowestItemIsNotPadding(t *testing.T) {
	item, gap, err := solver.SlowestItem(t.Context(), paddedScores())
	if err != nil || paddedItems[item].rows == nil || !(gap > 0 && gap < 1) {
		t.Errorf("item %d has the gap %v (%v)", item, gap, err)
	}
}

func TestPaddingDoesNotHideThatNoPlanExists(t *testing.T) {
	no := math.Inf(-1)
	emptyRow := dense([]float64{1, 2}, []float64{no, no})
	for name, p := range map[string]model.Problem{
		"a positive weight on an empty row": {Scores: emptyRow, A: []float64{1, 1}},
		"no padding":                        {Scores: emptyRow, NoPadding: true},
		"wholly padding":                    {Scores: dense([]float64{no, no}), Dustbin: new(1.0)},
		"weights and no allowed pair":       {Scores: dense([]float64{no, no}), A: []float64{1}},
		"too few partners": {Scores: dense(
			[]float64{1, no, no}, []float64{1, no, no}, []float64{1, 2, 3}, []float64{no, no, no})},
	} {
		p.Eps = 1
		_, err := solver.New(&p, model.Tangent{})
		if refusal, ok := errors.AsType[*model.InputError](err); !ok || !strings.Contains(refusal.Reason, "no plan exists") {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}

func TestWithoutPaddingAnEmptyRowGoesToTheDustbin(t *testing.T) {
	no := math.Inf(-1)
	p := &model.Problem{Scores: dense([]float64{1, 2}, []float64{no, no}), Eps: 1, Dustbin: new(1.0), NoPadding: true}
	row, _ := must(must(solver.New(p, model.Tangent{})).Limit(t.Context())).Rows()(1)
	checkNear(t, "the empty row's mass in the dustbin", row[2], 1, 1e-12)
}
