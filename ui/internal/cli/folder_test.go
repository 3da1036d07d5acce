package cli

import (
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/recordings/recordingtest"
	"sinkscope/ui/internal/setup"
)

func recordedCall(scale float64) recordingtest.Call {
	return recordingtest.Call{Items: 6, Size: 4, Scale: scale, Eps: 0.5, Iters: 5}
}

// recordLayer saves the calls as steps 0, 100 and so on.
func recordLayer(t testing.TB, dir string, calls ...recordingtest.Call) {
	for i, c := range calls {
		c.Run().Write(t, dir, strconv.Itoa(100*i)+".npz")
	}
}

func documentsAt(d document, path string) []document {
	list, _ := d.at(path).([]any)
	return mapSlice(list, func(item any) document { return item.(map[string]any) })
}

// In this layer ε, the size and the count all change. The step with the largest error is not the one that needs
// the most iterations, so the options that are found on it must be raised.
func TestFolderAdviceHoldsOnEveryRecording(t *testing.T) {
	folder := t.TempDir()
	calls := []recordingtest.Call{
		recordedCall(0.1),
		{Items: 6, Size: 4, Scale: 0.5, Eps: 0.5, Iters: 1, Seed: 1},
		{Items: 3, Size: 5, Scale: 0.7, Eps: 0.25, Iters: 25, Seed: 2},
	}
	recordLayer(t, filepath.Join(folder, "mixing"), calls...)
	layer := documentsAt(invoke(t, "advise --format json --load", folder).decode(t, exitNotConverged), "layers")[0]
	if layer.at("name") != "mixing" || layer.number("first_miss") != 100 || layer.number("options_run_on") != 3 {
		t.Errorf("got %v", layer)
	}
	steps := documentsAt(layer, "steps")
	for i, step := range steps {
		plan, gradient := calls[i].Errors()
		near(t, "plan_error", step.at("plan_error"), plan, 1e-6)
		near(t, "gradient_error", step.at("gradient_error"), gradient, 1e-6)
		if step.at("met") != (gradient <= 0.01) || step.number("step") != float64(100*i) {
			t.Errorf("got %v", step)
		}
	}
	options := documentsAt(layer, "options")
	if len(options) < 2 {
		t.Fatalf("got the options %v", options)
	}
	for _, option := range options {
		if option.at("change") == "iters" {
			checkLeastCount(t, calls, int(option.number("iterations")))
		}
		for _, recipe := range []document{option, option.at("recommended").(map[string]any)} {
			flags := mapSlice(recipe.at("flags").([]any), func(word any) string { return word.(string) })
			largest := 0.0
			for _, step := range steps {
				gradient := query(t, "grad", append([]string{"--load", step.at("file").(string)}, flags...)...)
				largest = max(largest, gradient.number("exact.relative_distance"))
			}
			if !(largest <= 0.01) {
				t.Errorf("%v leaves an error of %g", flags, largest)
			}
			near(t, "an option's gradient_error", recipe.at("gradient_error"), largest, 1e-6)
		}
	}
}

// checkLeastCount checks that the calls' gradients are all within 1% after a count, and not all one iteration earlier.
func checkLeastCount(t *testing.T, calls []recordingtest.Call, count int) {
	largestAfter := func(iters int) (largest float64) {
		for _, c := range calls {
			c.Iters = iters
			_, gradient := c.Errors()
			largest = max(largest, gradient)
		}
		return largest
	}
	at, before := largestAfter(count), largestAfter(count-1)
	if at > 0.01 || before <= 0.01 {
		t.Errorf("the error is %g after %d iterations, and %g after one fewer", at, count, before)
	}
}

func TestFolderExitStatus(t *testing.T) {
	met, missed := recordedCall(0.1).Run(), recordedCall(1).Run()
	planMet, planMissed := recordedCall(0.1).Run().WithoutGradient(), recordedCall(1.5).Run().WithoutGradient()
	unknown, withNaN := recordedCall(0.1).Run(), recordedCall(0.1).Run()
	unknown["input"] = unknown["output_grad"]
	withNaN["input_grad"].Set(5, 0, math.NaN())
	for _, c := range []struct {
		steps  []recordingtest.Arrays
		status int
		want   string
	}{
		{[]recordingtest.Arrays{met, planMet}, exitDone, "layer: The gradient is within 1% in both recordings."},
		{[]recordingtest.Arrays{met, missed}, exitNotConverged, "layer: The gradient first misses 1% at step 1,"},
		{[]recordingtest.Arrays{met, planMissed}, exitNotConverged, "To keep both recordings within 1%,"},
		{[]recordingtest.Arrays{planMissed}, exitNotConverged, "layer: The plan misses 1% from the start"},
		{[]recordingtest.Arrays{met, withNaN}, exitNotConverged, "layer: The layer fails at step 1:"},
		{[]recordingtest.Arrays{missed, unknown}, exitNotConverged, "To keep 1 of the 2 recordings within 1%,"},
		{[]recordingtest.Arrays{met, unknown}, exitBadInput, "There is no verdict at step 1:"},
		{[]recordingtest.Arrays{unknown}, exitBadInput, "layer: There is no verdict at step 0:"},
	} {
		dir := filepath.Join(t.TempDir(), "layer")
		for i, arrays := range c.steps {
			arrays.Write(t, dir, strconv.Itoa(i)+".npz")
		}
		if got := invoke(t, "advise --load", dir); got.status != c.status || !strings.Contains(got.stdout, c.want) {
			t.Errorf("want exit %d and %q; got %+v", c.status, c.want, got)
		}
	}
}

func TestLayerWithNaNIsNotToldToSaveTime(t *testing.T) {
	dir := t.TempDir()
	long := recordedCall(0.3)
	long.Iters = 200
	recordLayer(t, dir, long)
	decision := func(status int) any {
		return documentsAt(invoke(t, "advise --format json --load", dir).decode(t, status), "layers")[0].at("decision")
	}
	before := decision(exitDone)
	spoilt := long.Run()
	spoilt["output"].Set(0, 0, math.NaN())
	spoilt.Write(t, dir, "100.npz")
	after := decision(exitNotConverged)
	if before != "save_time" || after != nil {
		t.Errorf("the decision is %v without the NaN, and %v with it", before, after)
	}
}

func TestFolderRefusals(t *testing.T) {
	folder := t.TempDir()
	recordLayer(t, filepath.Join(folder, "mixing"), recordedCall(0.1), recordedCall(0.1))
	example := "--load " + filepath.Join(folder, "mixing", "100.npz")
	for _, c := range [][3]string{
		{"grad --load", folder, example},
		{"solve --load", folder, example},
		{"advise --iters 9 --load", folder, example},
		{"advise --a - --load", folder, "name a plain file"},
		{"advise --load", t.TempDir(), "has no recordings"},
		{"run --load", t.TempDir(), "has no recordings"},
	} {
		if got := invoke(t, c[0], c[1]); got.status != exitBadInput || !strings.Contains(got.stderr, c[2]) {
			t.Errorf("want %q; got %+v", c[2], got)
		}
	}
}

func TestLayerNamesStayText(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"=1+1", "z\u202e\u009b31m"} {
		recordLayer(t, filepath.Join(folder, name), recordedCall(1))
	}
	text := invoke(t, "advise --load", folder).stdout
	if strings.ContainsAny(text, "\u202e\u009b") || !strings.Contains(text, "Use the code for =1+1.") {
		t.Errorf("got %q", text)
	}
	rows, err := csv.NewReader(strings.NewReader(invoke(t, "advise --format csv --load", folder).stdout)).ReadAll()
	if err != nil || len(rows) != 3 || rows[0][0] != "layer" || rows[1][0] != "'=1+1" {
		t.Errorf("got %q, %v", rows, err)
	}
}

// BenchmarkFolder measures 500 recordings of 1,024 × 4², whose logits sharpen from step to step. It reports that time
// as a multiple of the time of grad on each file's arrays. The runs of grad are spared the start of a process.
func BenchmarkFolder(b *testing.B) {
	const files, distinct = 500, 20
	dir := b.TempDir()
	paths := make([]string, files)
	for i := range distinct {
		c := recordingtest.Call{Items: 1024, Size: 4, Scale: 3 * float64(i+1) / distinct, Eps: 1, Iters: 20}
		content := c.Run().Bytes(b)
		for k := i * files / distinct; k < (i+1)*files/distinct; k++ {
			paths[k] = filepath.Join(dir, strconv.Itoa(k)+".npz")
			if err := os.WriteFile(paths[k], content, 0o600); err != nil {
				b.Fatal(err)
			}
		}
	}
	for b.Loop() {
		s, err := recordings.Measure(b.Context(), dir, setup.Spec{}, nil)
		if err != nil || s.Layers[0].Count(recordings.NoVerdict, 0.01) > 0 {
			b.Fatalf("got %+v, %v", s, err)
		}
	}
	start := time.Now()
	for _, path := range paths {
		args := []string{"grad", "--scores", path + ":input", "--cotangent", path + ":output_grad", "--mass", "n",
			"--eps", "1", "--iters", "20"}
		if status := Run(b.Context(), args, nil, io.Discard, io.Discard); status != exitDone {
			b.Fatalf("%v: exit %d", args, status)
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/time.Since(start).Seconds(), "×grad")
}
