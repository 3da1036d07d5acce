package loop

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// infeasibleProblem lets rows 0 and 1, of total weight 2/3, send mass only to column 0, of weight 1/3.
func infeasibleProblem() *model.Problem {
	inf := math.Inf(1)
	return &model.Problem{Eps: 1, Cost: mat.NewDense(3, 3, []float64{0, inf, inf, 0, inf, inf, 0, 1, 2})}
}

func TestTheNoPlanErrorTakesTheCallersNames(t *testing.T) {
	_, err := New(t.Context(), infeasibleProblem())
	var input *model.InputError
	if !errors.As(err, &input) || input.Points == nil {
		t.Fatalf("got %v, want an input error that lists points", err)
	}
	if want := "rows 1, 2, of weight 0.667, may only send to column 1,"; !strings.Contains(input.Reason, want) {
		t.Errorf("the reason %q lacks %q", input.Reason, want)
	}
	rowName := func(i int) string { return "abc"[i : i+1] }
	colName := func(j int) string { return "xyz"[j : j+1] }
	named := input.Points.Reason(rowName, colName)
	if want := "rows a, b, of weight 0.667, may only send to column x,"; !strings.Contains(named, want) {
		t.Errorf("the reason %q lacks %q", named, want)
	}
}

func TestSetUpCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(ctx, infeasibleProblem()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestEveryRealValuedSettingMakesALoopNotPlain(t *testing.T) {
	for _, settings := range []Settings{{}, NewSettings(model.Loop{}), NewSettings(model.Loop{Omega: 1})} {
		if !settings.Plain() {
			t.Errorf("%+v is not plain", settings)
		}
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Settings]()) {
		if field.Type.Kind() != reflect.Float64 {
			continue
		}
		var settings Settings
		reflect.ValueOf(&settings).Elem().FieldByIndex(field.Index).SetFloat(0.5)
		if settings.Plain() {
			t.Errorf("a loop with %s = 0.5 counts as plain", field.Name)
		}
	}
}
