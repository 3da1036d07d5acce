package recordings

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/recordings/recordingtest"
	"sinkscope/ui/internal/setup"
)

const tol = 0.01

// call returns a call of five iterations. It meets the tolerance at a scale of 0.1, and misses it at a scale of 1.
func call(scale float64) recordingtest.Call {
	return recordingtest.Call{Items: 6, Size: 4, Scale: scale, Eps: 0.5, Iters: 5}
}

func measure(t testing.TB, folder string) *Snapshot {
	t.Helper()
	s, err := Measure(t.Context(), folder, setup.Spec{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func numbers(layer *Layer) (list []int) {
	for _, step := range layer.Steps {
		list = append(list, step.Number)
	}
	return list
}

func checkErrors(t *testing.T, step Step, c recordingtest.Call) {
	t.Helper()
	plan, gradient := c.Errors()
	if math.Abs(step.PlanError-plan) > 1e-3*plan+1e-9 || math.Abs(step.GradientError-gradient) > 1e-3*gradient+1e-9 {
		t.Errorf("got %+v, want errors of %g and %g", step, plan, gradient)
	}
}

func TestMeasuresEachLayerInOrder(t *testing.T) {
	folder := t.TempDir()
	scales := map[int]float64{0: 0.1, 20: 0.15, 100: 0.8, 1000: 1}
	for number, scale := range scales {
		call(scale).Run().Write(t, folder, "mixing", strconv.Itoa(number)+".npz")
	}
	call(1).Run().WithoutGradient().Write(t, folder, "assign\x1b[31m", "7.npz")

	s := measure(t, folder)
	if len(s.Layers) != 2 || s.Layers[0].Name != "assign" || s.Pending != 0 || s.Notices != nil {
		t.Fatalf("got %+v", s)
	}
	mixing := s.Layers[1]
	if !slices.Equal(numbers(mixing), []int{0, 20, 100, 1000}) || mixing.FirstMiss(tol) != 2 {
		t.Errorf("got %+v", mixing)
	}
	for _, step := range mixing.Steps {
		checkErrors(t, step, call(scales[step.Number]))
	}
	planOnly := s.Layers[0].Steps[0]
	judged, _ := planOnly.JudgedError()
	if planOnly.HasGradient || math.Abs(judged-mixing.Steps[3].PlanError) > 1e-9 {
		t.Errorf("without a gradient: got %+v", planOnly)
	}
	if alone := measure(t, mixing.Dir); len(alone.Layers) != 1 || alone.Layers[0].Name != "mixing" {
		t.Errorf("a layer's own folder: got %+v", alone)
	}
	if got := Example(mixing.Dir); got != filepath.Join(mixing.Dir, "1000.npz") {
		t.Errorf("the example is %s", got)
	}
}

func TestFindings(t *testing.T) {
	withNaN := func(name string) func(recordingtest.Arrays) {
		return func(a recordingtest.Arrays) { a[name].Set(9, 1, math.NaN()) }
	}
	for _, c := range []struct {
		spoil   func(recordingtest.Arrays)
		finding Finding
		verdict Verdict
		worst   int
	}{
		{withNaN("input"), NaNForward, Missed, 2},
		{withNaN("output"), NaNForward, Missed, 2},
		{withNaN("output_grad"), NaNBackward, Missed, 2},
		{withNaN("input_grad"), NaNBackward, Missed, 2},
		{func(a recordingtest.Arrays) { a["output"] = mat.NewDense(7, 7, nil) }, BadArrays, NoVerdict, -1},
		{func(a recordingtest.Arrays) { a["input"] = a["output_grad"] }, UnknownProblem, NoVerdict, -1},
		{func(a recordingtest.Arrays) { a["version"] = mat.NewDense(1, 1, []float64{2}) }, Unsupported, NoVerdict, -1},
	} {
		folder := t.TempDir()
		arrays := call(0.1).Run()
		c.spoil(arrays)
		arrays.Write(t, folder, "0.npz")
		step := measure(t, folder).Layers[0].Steps[0]
		if step.Finding != c.finding || step.Verdict(tol) != c.verdict || step.Worst != c.worst || step.Reason == "" {
			t.Errorf("got %+v, want %s", step, c.finding)
		}
	}
}

func TestZeroGradientLeavesThePlanToJudge(t *testing.T) {
	folder := t.TempDir()
	for number, scale := range []float64{0.1, 1.5} {
		arrays := call(scale).Run()
		arrays["input_grad"].Zero()
		arrays["output_grad"].Zero()
		arrays.Write(t, folder, strconv.Itoa(number)+".npz")
	}
	steps := measure(t, folder).Layers[0].Steps
	if steps[0].Verdict(tol) != Met || steps[1].Verdict(tol) != Missed {
		t.Errorf("got %+v", steps)
	}
}

func TestHiddenEpsComesFromTheNearestStep(t *testing.T) {
	folder := t.TempDir()
	call(0).Run().Write(t, folder, "0.npz")
	if step := measure(t, folder).Layers[0].Steps[0]; step.Finding != EpsHidden || step.Verdict(tol) != NoVerdict {
		t.Errorf("with no other step: got %+v", step)
	}
	early, late := call(0.3), call(0.3)
	late.Eps = -0.25 // The layer now takes costs, which the output of a constant input does not show either.
	early.Run().Write(t, folder, "10.npz")
	late.Run().Write(t, folder, "90.npz")
	late.Scale = 0
	late.Run().Write(t, folder, "70.npz")
	layer := measure(t, folder).Layers[0]
	for i, eps := range map[int]float64{0: 0.5, 2: 0.25} {
		step := layer.Steps[i]
		if !step.EpsBorrowed || layer.Spec(step, setup.Spec{}).Eps != eps || step.Verdict(tol) != Met {
			t.Errorf("got %+v, want ε = %g", step, eps)
		}
	}
}

func TestSkipsWhatIsNoRecording(t *testing.T) {
	folder := t.TempDir()
	arrays := call(0.1).Run()
	whole := arrays.Bytes(t)
	for name, content := range map[string][]byte{
		"layer/0.npz": whole, "layer/.5.abc.tmp": whole[:99],
		"layer/1.npz": whole[:len(whole)/2], "layer/2.npz": nil, "layer/3.npz": []byte("text"),
		"layer/4.npz":     recordingtest.Arrays{"weights": arrays["input"]}.Bytes(t),
		"layer/notes.txt": nil, "layer/best.npz": whole, "layer/-1.npz": whole,
		"layer/deeper/0.npz": whole, "saved/run.json": nil,
	} {
		recordingtest.WriteFile(t, content, folder, name)
	}
	s := measure(t, folder)
	if len(s.Layers) != 1 || !slices.Equal(numbers(s.Layers[0]), []int{0}) {
		t.Fatalf("got %+v", s)
	}
	want := []string{"1.npz and 2 more,", "4.npz, which has no arrays", "-1.npz and 2 more,", "deeper,", "saved,"}
	if !slices.EqualFunc(s.Notices, want, strings.Contains) {
		t.Errorf("got the notices %q", s.Notices)
	}
}

func TestTellsFoldersApart(t *testing.T) {
	folder := t.TempDir()
	recordingtest.WriteFile(t, nil, folder, "saved", setup.RunFile)
	for name, want := range map[string][2]bool{
		"": {true, true}, "saved": {}, "saved/run.json": {}, "later": {false, true}, "typo.json": {}, "3.NPZ": {},
	} {
		path := filepath.Join(folder, name)
		if got := [2]bool{IsFolder(path), CanFollow(path)}; got != want {
			t.Errorf("%q: got %v, want %v", name, got, want)
		}
	}
}

// follow follows a folder. It returns a function that waits for a snapshot of which isWanted is true.
func follow(t *testing.T, folder string) func(isWanted func(*Snapshot) bool) {
	snapshots := make(chan *Snapshot)
	go Follow(t.Context(), folder, setup.Spec{}, func(s *Snapshot) {
		select {
		case snapshots <- s:
		case <-t.Context().Done():
		}
	})
	return func(isWanted func(*Snapshot) bool) {
		for s := range snapshots {
			if s.Pending == 0 && isWanted(s) {
				return
			}
		}
	}
}

func TestFollowsFilesThatComeChangeAndGo(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "later")
	await := follow(t, folder)
	await(func(s *Snapshot) bool { return s.Missing })

	call(1).Run().WithoutGradient().Write(t, folder, "a", "0.npz")
	recordingtest.WriteFile(t, []byte("PK"), folder, "b", "0.npz")
	await(func(s *Snapshot) bool { return len(s.Layers) == 1 && len(s.Notices) == 1 && !s.Missing })

	call(1).Run().Write(t, folder, "a", "0.npz")
	inPlace := os.WriteFile(filepath.Join(folder, "b", "0.npz"), call(0.1).Run().Bytes(t), 0o600)
	await(func(s *Snapshot) bool {
		return len(s.Layers) == 2 && s.Layers[0].Steps[0].HasGradient && s.Notices == nil
	})

	if err := errors.Join(inPlace, os.RemoveAll(filepath.Join(folder, "a"))); err != nil {
		t.Fatal(err)
	}
	await(func(s *Snapshot) bool { return len(s.Layers) == 1 && s.Layers[0].Name == "b" })
}

func TestFileThatChangesWhileItIsMeasuredIsMeasuredAgain(t *testing.T) {
	folder := t.TempDir()
	x := index{layers: map[string]*layerIndex{}}
	recordingtest.WriteFile(t, []byte("old"), folder, "0.npz")
	x.update(list(folder))
	running := x.take()
	recordingtest.WriteFile(t, []byte("newer"), folder, "0.npz")
	x.update(list(folder))
	x.store(result{entry: running})
	if s := x.snapshot(); len(x.queue) != 1 || s.Pending != 1 || s.Layers != nil {
		t.Errorf("got %+v with %d files queued", s, len(x.queue))
	}
}

func TestTooManyLayers(t *testing.T) {
	folder := t.TempDir()
	for i := range MaxLayers + 1 {
		if i == MaxLayers && list(folder).truncated {
			t.Error("a folder at the limit is truncated")
		}
		if err := os.Mkdir(filepath.Join(folder, strconv.Itoa(i)), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	if s := measure(t, folder); !s.Truncated || len(s.Notices) != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	folder := t.TempDir()
	call(1).Run().Write(t, folder, "0.npz")
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Measure(ctx, folder, setup.Spec{}, func(*Snapshot) { cancel() })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
