package setup

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

func npy(t *testing.T, shape []int, values ...float64) string {
	t.Helper()
	var file strings.Builder
	err := matfile.WriteNPY(&file, matfile.Shaped{Values: mat.NewDense(1, len(values), values), Shape: shape})
	if err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func batches(t *testing.T) map[string]string {
	t.Helper()
	return with(map[string]string{
		"s.npy":      npy(t, []int{3, 1, 2, 2}, 1, 0, 0, 1, 6, 0, 0, 6, 0, 2, 2, 0),
		"w.npy":      npy(t, []int{3, 2, 2}, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12),
		"b.npy":      npy(t, []int{3, 2}, 1, 2, 3, 4, 5, 6),
		"nan.npy":    npy(t, []int{2, 2, 2}, 1, 2, 3, 4, 5, 6, math.NaN(), 8),
		"inf.npy":    npy(t, []int{2, 2, 2}, 1, 2, 3, 4, 5, math.Inf(1), 7, 8),
		"minus.npy":  npy(t, []int{3, 2}, 1, 2, 3, 4, 5, -6),
		"empty.npy":  npy(t, []int{3, 2}, 1, 2, 0, 0, 5, 6),
		"closed.npy": npy(t, []int{2, 2, 2}, 1, 2, 3, 4, 5, 6, 0, 0),
	})
}

func TestAnyArrayMayBeABatch(t *testing.T) {
	inFolder(t, batches(t))
	s := mustBuild(t, "--scores s.npy --a two.csv --b b.npy --x0 b.npy --cotangent w.npy --direction w.npy "+
		"--batch-weights three.csv --item 2")
	checkMatrix(t, s.Problem.Scores, 2, 6, 0, 0, 6)
	checkMatrix(t, s.Tangent.Scores, 2, 5, 6, 7, 8)
	checkMatrix(t, s.ItemGrad().Cotangent, 2, 5, 6, 7, 8)
	checkVector(t, slices.Concat(s.Problem.A, s.Problem.B, s.Problem.X0, s.Batch.Weights), 1, 3, 3, 4, 3, 4, 2, 3, 5)
	checkNotice(t, s, "differ in item 1")
	if summed, _ := s.Summed(); summed.Size != 1 || s.Batch.Size != 3 || s.FileDtype != model.Float64 {
		t.Errorf("--item leaves %d of %d items, in %s", summed.Size, s.Batch.Size, s.FileDtype)
	}
	for line, want := range map[string][]int{
		"--scores s.npy":                                               {3, 1, 2, 2},
		"--scores s.npy --item 1":                                      {2, 2},
		"--scores s.npy --wrt eps":                                     nil,
		"--scores s.npy --wrt b":                                       {2},
		"--scores s.npy --b b.npy --wrt b":                             {3, 2},
		"--scores plain.csv --cotangent w.npy":                         {2, 2},
		"--source w.npy --target plain.csv --wrt cost":                 {3, 2, 2},
		"--source w.npy --target plain.csv --wrt target --standardize": {2, 2},
	} {
		s := mustBuild(t, line)
		if batch, item := s.GradientShape(); !slices.Equal(slices.Concat(batch, item), want) || s.Batch.Size != 3 {
			t.Errorf("%s has %d items, and a gradient of %v by %v", line, s.Batch.Size, batch, item)
		}
	}
}

func TestABadItemIsNamed(t *testing.T) {
	inFolder(t, batches(t))
	for line, part := range map[string]string{
		"--scores nan.npy":                                  "nan.npy, item 2, row 2, column 1: the value is missing",
		"--scores nan.npy --drop-missing":                   "no row can be dropped",
		"--scores inf.npy":                                  "inf.npy, item 2, row 1, column 2: the score is +Inf",
		"--scores plain.csv --cotangent inf.npy":            "inf.npy, item 2, row 1, column 2",
		"--scores s.npy --a minus.npy":                      "minus.npy, item 3, row 2: the weight is -6",
		"--scores s.npy --a empty.npy":                      "empty.npy, item 2: every weight is zero",
		"--scores s.npy --cotangent closed.npy":             "--scores is a batch of 3 items and --cotangent of 2",
		"--source w.npy --target closed.npy":                "--source is a batch of 3 items and --target of 2",
		"--scores s.npy --batch-weights two.csv":            "2 values for 3 items",
		"--cost cost.csv --a source.csv":                    "pick one as FILE:NAME",
		"--cost cost.csv --b b.npy":                         "it is 3 × 2 for 3 targets",
		"--source inf.npy --target plain.csv":               "inf.npy, item 2, row 1, column 2",
		"--source inf.npy --target plain.csv --standardize": "inf.npy, item 2, row 1, column 2",
	} {
		checkRefused(t, line, part)
	}
	_, err := mustBuild(t, "--kernel closed.npy --padded=false").PickItem(t.Context())
	if !IsBadInput(err) || !strings.HasPrefix(err.Error(), "item 2: ") {
		t.Errorf("an empty row gives %v", err)
	}
}

func TestTheItemOnShowHasTheSmallestGap(t *testing.T) {
	inFolder(t, batches(t))
	s, err := mustBuild(t, "--scores s.npy --direction w.npy").PickItem(t.Context())
	if err != nil || s.Item != 1 || !strings.Contains(s.ItemSentence(), "item 2 of 3, which has the smallest gap") {
		t.Fatalf("%+v, %v", s, err)
	}
	checkMatrix(t, s.Tangent.Scores, 2, 5, 6, 7, 8)
	if !mustEdit(t, s, func(spec *Spec) { spec.Omega = "1.2" }).Slowest ||
		mustEdit(t, s, func(spec *Spec) { spec.Eps = 3 }).Slowest {
		t.Error("the choice must outlast a change of the loop, and not one of the limit")
	}
}

func TestASampleKeepsItsRowNumbersAndWeights(t *testing.T) {
	inFolder(t, map[string]string{
		"x.csv": "x,w\n1.5,10\n2.5,20\nNA,30\n4.5,40\n5.5,50\n6.5,60\n", "y.csv": "x\n0.5\n0.25\n",
		"complete.csv": "10\n20\n40\n50\n60\n",
	})
	const line = "--source x.csv --target y.csv --columns x --drop-missing --sample 3 "
	drawn := map[[3]int]bool{}
	for _, more := range []string{"--a x.csv:w", "--a complete.csv", "--a x.csv:w --seed 2", "--a complete.csv --seed 3"} {
		s := mustBuild(t, line+more)
		checkNotice(t, s, "kept 3 of the 5 sources")
		for i, row := range s.SourceRows {
			if s.Problem.Source.At(i, 0) != float64(row)+0.5 || s.Problem.A[i] != 10*float64(row) {
				t.Errorf("%s: row %d is at %v, with weight %v", more, row, s.Problem.Source.At(i, 0), s.Problem.A[i])
			}
		}
		again := mustBuild(t, strings.Join(s.Args(), " "))
		if !reflect.DeepEqual(again.Problem, s.Problem) || s.TargetRows != nil {
			t.Errorf("%q draws another sample", s.Args())
		}
		drawn[[3]int(s.SourceRows)] = true
	}
	if len(drawn) < 2 {
		t.Error("the seed does not change the sample")
	}
}
