package check

import (
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// The sizes of the samples. One source and one target have no weight.
const sampleN, sampleM, sampleDimension = 5, 7, 2

// samples returns problems that between them set every field.
func samples() (problems []*model.Problem, tangents []*model.Tangent) {
	drawn := 0
	vector := func(size int) []float64 {
		drawn++
		return addScaled(probeDirection(size + drawn)[:size], 2, ones(size))
	}
	matrix := func(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, vector(rows*cols)) }
	for range 4 {
		p := &model.Problem{A: vector(sampleN), B: vector(sampleM), X0: vector(sampleN), Eps: 0.5}
		p.A[2], p.B[3] = 0, 0
		problems = append(problems, p)
		tangents = append(tangents, &model.Tangent{
			A: vector(sampleN), B: vector(sampleM), X0: vector(sampleN), Eps: 0.1, Cost: matrix(sampleN, sampleM),
		})
	}
	p, t := problems[0], tangents[0]
	p.Source, p.Target, p.Metric = matrix(sampleN, sampleDimension), matrix(sampleM, sampleDimension), model.Euclidean
	t.Source, t.Target = matrix(sampleN, sampleDimension), matrix(sampleM, sampleDimension)
	p, t = problems[1], tangents[1]
	p.Cost, p.Rho, p.Reference, t.Rho = matrix(sampleN, sampleM), [2]float64{1, 2}, model.Product, 1
	p, t = problems[2], tangents[2]
	p.Scores, p.Mass, p.RawWeights, t.Scores = matrix(sampleN, sampleM), 3, true, matrix(sampleN, sampleM)
	problems[3].Kernel, problems[3].Loop = matrix(sampleN, sampleM), model.Loop{Order: model.ColsRows}
	withDustbin := &model.Problem{Scores: matrix(2, 3), Dustbin: new(1.0), Eps: 1}
	withEmptyRow := &model.Problem{
		Kernel: mat.NewDense(2, 3, []float64{1, 2, 3, 0, 0, 0}), Dustbin: new(1.0), Eps: 1,
		MassOf: model.RowCount, NoPadding: true,
	}
	return append(problems, withDustbin, withEmptyRow), append(tangents, &model.Tangent{Dustbin: 1}, &model.Tangent{})
}

// changed returns another value of the same type.
func changed(t *testing.T, value any) any {
	switch value := value.(type) {
	case float64:
		return 2 * value
	case []float64:
		return slices.Concat([]float64{2 * value[0]}, value[1:])
	case *mat.Dense:
		other := mat.DenseCopyOf(value)
		other.Set(0, 0, 2*value.At(0, 0))
		return other
	case model.Metric:
		return model.Cosine
	case bool:
		return !value
	case *float64:
		return new(2 * *value)
	case [2]float64:
		return [2]float64{value[1], value[0]}
	case model.Count:
		return model.ColCount
	case model.Reference:
		return model.Ones
	case model.Loop: // The loop decides only whether X0 is the paper's x₀.
		return model.Loop{Order: model.RowsCols}
	}
	t.Fatalf("add a way to change a %T", value)
	return nil
}

// If the formulas ignored a field, they would compare the solver with the answers to a different problem.
func TestEveryFieldReachesTheFormulas(t *testing.T) {
	problems, tangents := samples()
	isRead := map[string]bool{}
	for i, p := range problems {
		written := func() *data { return newData(inPaperForm(p, *tangents[i])) }
		before := written()
		for _, whole := range []reflect.Value{reflect.ValueOf(p).Elem(), reflect.ValueOf(tangents[i]).Elem()} {
			for field, value := range whole.Fields() {
				name, read := whole.Type().Name()+"."+field.Name, false
				if old := value.Interface(); !value.IsZero() {
					value.Set(reflect.ValueOf(changed(t, old)))
					read = !reflect.DeepEqual(written(), before)
					value.Set(reflect.ValueOf(old))
				}
				isRead[name] = isRead[name] || read
			}
		}
	}
	for name, read := range isRead {
		if !read {
			t.Errorf("%s changes nothing; set it in samples, and handle it in inPaperForm, newData and problemAt", name)
		}
	}
}

// The formulas describe only the paper's loop. This test sets each field of model.Loop, including any added later.
func TestNoLoopSettingReachesTheSolver(t *testing.T) {
	p := &model.Problem{Cost: table(3, 2), Eps: 1}
	for field, value := range reflect.ValueOf(&p.Loop).Elem().Fields() {
		switch value.Kind() {
		case reflect.Bool:
			value.SetBool(true)
		case reflect.String:
			value.SetString("other")
		case reflect.Pointer:
			value.Set(reflect.New(field.Type.Elem()))
		case reflect.Int, reflect.Float64:
			value.Set(reflect.ValueOf(3).Convert(field.Type))
		default:
			t.Fatalf("add a way to set Loop.%s", field.Name)
		}
		if tested, _ := inPaperForm(p, model.Tangent{}); tested.Loop != (model.Loop{}) {
			t.Errorf("with %s set, the check runs the loop %+v", field.Name, tested.Loop)
		}
	}
}

func TestNoFieldKeepsThePointsWithoutWeight(t *testing.T) {
	problems, tangents := samples()
	for i := range problems {
		p, tangent := inPaperForm(problems[i], *tangents[i])
		for _, whole := range []reflect.Value{reflect.ValueOf(*p), reflect.ValueOf(tangent)} {
			for field, value := range whole.Fields() {
				var rows, cols int
				if a, ok := value.Interface().(*mat.Dense); ok && a != nil {
					rows, cols = a.Dims()
				} else if value.Kind() == reflect.Slice {
					rows = value.Len()
				}
				if rows == sampleN || rows == sampleM || cols == sampleM {
					t.Errorf("inPaperForm leaves %s.%s whole", whole.Type().Name(), field.Name)
				}
			}
		}
	}
}
