package setup

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/matfile"
)

func TestEveryFieldOfASpecHasOneRow(t *testing.T) {
	var spec Spec
	rows := map[uintptr]int{}
	for _, setting := range table {
		rows[reflect.ValueOf(setting.Field(&spec)).Pointer()]++
	}
	withoutFlag := []string{"NoDirection", "NoGradient", "Advising", "PrefersRawWeights", "Reading", "seedGiven"}
	for field, value := range reflect.ValueOf(&spec).Elem().Fields() {
		if !slices.Contains(withoutFlag, field.Name) && rows[value.UnsafeAddr()] != 1 {
			t.Errorf("Spec.%s has %d rows in the table", field.Name, rows[value.UnsafeAddr()])
		}
	}
}

func TestRowsAreComplete(t *testing.T) {
	for _, setting := range table {
		if setting.Usage == "" || !slices.Contains(Groups(), setting.Group) {
			t.Errorf("--%s has no place in the help", setting.Name)
		}
		if setting.PartOfLoop && !setting.Saved {
			t.Errorf("--%s is part of the loop, but a saved run would lose it", setting.Name)
		}
		if setting.Saved {
			setting.SetText(new(Spec), "") // this panics for a type that a saved run cannot hold
		}
		if setting.Saved && setting.Editor != nil && setting.Editor.InForce == nil {
			t.Errorf("the editor has no value to show for --%s", setting.Name)
		}
		if setting.Default != "" && setting.Check != nil && setting.Check(setting.Default) != nil {
			t.Errorf("--%s refuses its own default", setting.Name)
		}
	}
}

func TestASettingThatAnOrderOmitsFollowsTheRowAbove(t *testing.T) {
	var names []string
	for _, setting := range inOrder([]string{"omega", "dtype", "order", "like", "x0"}) {
		names = append(names, setting.Name)
	}
	want := []string{"omega", "omega-after", "dtype", "domain", "order", "like", "x0"}
	names = slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(want, name) })
	if !slices.Equal(names, want) {
		t.Errorf("the order is %q", names)
	}
}

func TestCopyLoopLeavesTheProblemBehind(t *testing.T) {
	loop := Spec{
		Like: "pot", Order: model.RowsCols, Omega: "1.5", OmegaAfter: "2", Dtype: model.Float32, Domain: model.ExpDomain,
		Iters: "9", Method: "unrolled", Backprop: "3",
	}
	whole := loop
	whole.Cost, whole.X0, whole.Mass, whole.Loss = "cost.csv", "x0.csv", "2", "kl"
	var copied Spec
	copied.CopyLoop(whole)
	if copied != loop {
		t.Errorf("got %+v", copied)
	}
}

func TestChoosingALoopClearsOnlyTheFlagsThatItSets(t *testing.T) {
	spec := Spec{Eps: 3, Order: model.RowsCols, Iters: "4", Rho: "1", Reference: model.Product, Mass: "2", Omega: "1.5"}
	spec.ChooseLike("ott")
	if want := (Spec{Like: "ott", Rho: "1", Mass: "2", Omega: "1.5"}); spec != want {
		t.Errorf("got %+v", spec)
	}
}

func TestTheMassOfAKnownLoopFollowsTheDustbinInForce(t *testing.T) {
	for line, want := range map[string]float64{
		"--preset matching --like gumbel":                0,
		"--preset matching --like gumbel --dustbin none": 2,
		"--preset random --like gumbel --dustbin 1":      0,
		"--preset layer --dustbin 1":                     0,
		"--preset random --dustbin 1 --mass m":           2,
	} {
		if got := mustBuild(t, line+" --n 3 --m 2").Problem.Mass; got != want {
			t.Errorf("%s has the mass %v, want %v", line, got, want)
		}
	}
}

func TestAnEditOfTheOrderReadsTheStartAgain(t *testing.T) {
	inFolder(t, samples)
	s := mustBuild(t, "--cost cost.csv --x0 two.csv")
	spec := s.Spec
	spec.Order = model.RowsCols
	_, err := s.With(spec)
	if err == nil || !strings.Contains(err.Error(), "2 values for 3 targets; give one for each, since this loop begins") {
		t.Errorf("got %v", err)
	}
}

func TestAnErrorBlamesLikeOnceAndOnlyForItsOwnFlags(t *testing.T) {
	inFolder(t, samples)
	s := mustBuild(t, "--scores plain.csv --like superglue")
	const hint = "(--like superglue sets --dustbin 1)"
	for wrt, want := range map[model.Param]int{model.A: 1, model.Rho: 0} {
		err := s.Locate(s.Locate(s.Problem.ValidateParam(wrt)))
		if strings.Count(err.Error(), hint) != want {
			t.Errorf("θ = %s gives %v", wrt, err)
		}
	}
}

func TestErrorsNameTheFlagThatTheySuggest(t *testing.T) {
	inFolder(t, with(map[string]string{"blank.csv": "0.5,\n2,1.5\n", "gap.csv": "1\nNA\n"}))
	for line, want := range map[string]string{
		"--omega-after 2":                     "omega",
		"--method implicit":                   "iters",
		"--source source.csv":                 "target",
		"--cost blank.csv":                    "forbid-missing drop-missing",
		"--source gaps.csv --target gaps.csv": "drop-missing",
		"--n 2 --a gap.csv":                   "drop-missing",
	} {
		_, err := fromArgs(strings.Fields(line), nil)
		var got string
		if flagErr, ok := errors.AsType[*model.InputError](err); ok {
			got = flagErr.Suggests
		} else if fileErr, ok := errors.AsType[*matfile.Error](err); ok {
			got = strings.Join(fileErr.Flags, " ")
		}
		if got != want {
			t.Errorf("%s suggests %q, want %q", line, got, want)
		}
	}
}

func TestApplyOptionEditsTheSpec(t *testing.T) {
	var option advice.Option
	option.Change = advice.ChangeEps
	option.Eps = 0.25
	option.Iters = 7
	option.Loop.Dtype = model.Float32
	var spec Spec
	spec.ApplyOption(advice.Recipe{}, option)
	if want := (Spec{Eps: 0.25, Iters: "7", Dtype: model.Float32}); spec != want {
		t.Errorf("got %+v", spec)
	}
}
