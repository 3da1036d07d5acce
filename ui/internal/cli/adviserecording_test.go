package cli

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/matfile"
)

// The recordings in testdata were made with PyTorch in float32. answers.json has their errors against a limit that
// PyTorch found in float64.
func sampleRecording(name string) string { return filepath.Join("testdata", "recordings", name+".npz") }

type namedArrays map[string]matfile.NamedArray

func arraysOfRecording(t *testing.T, name string) namedArrays {
	t.Helper()
	archive, err := matfile.OpenArchive(sampleRecording(name))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	arrays := namedArrays{}
	for _, key := range []string{"input", "output", "input_grad", "output_grad"} {
		if archive.Has(key) {
			arrays[key], err = archive.Read(key)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return arrays
}

// save writes the arrays as an .npz file of float64, and returns its path.
func (arrays namedArrays) save(t *testing.T) string {
	t.Helper()
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for name, array := range arrays {
		var shape strings.Builder
		for _, size := range array.Shape {
			fmt.Fprintf(&shape, "%d,", size)
		}
		header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }\n", &shape)
		npy := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
		for _, value := range array.Values {
			npy = binary.LittleEndian.AppendUint64(npy, math.Float64bits(value))
		}
		member, err := archive.Create(name + ".npy")
		if err != nil {
			t.Fatal(err)
		}
		if _, err := member.Write(npy); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file(t, content.String())
}

func wordsOf(list any) (words []string) {
	for _, word := range list.([]any) {
		words = append(words, word.(string))
	}
	return words
}

// mentions reports whether a wrapped text has a phrase.
func mentions(text, phrase string) bool {
	return strings.Contains(strings.Join(strings.Fields(text), " "), phrase)
}

func TestAdviseGivesTheAnswersOfTheSampleRecordings(t *testing.T) {
	content, err := os.ReadFile("testdata/recordings/answers.json")
	if err != nil {
		t.Fatal(err)
	}
	var answers map[string]document
	if err := json.Unmarshal(content, &answers); err != nil || len(answers) == 0 {
		t.Fatal(err)
	}
	for name, want := range answers {
		o := invoke(t, "advise --format json --load", sampleRecording(name))
		if want["verdict"] == false {
			if o.status != exitBadInput || o.stdout != "" || !strings.Contains(o.stderr, "add --") {
				t.Errorf("%s has no verdict, but gave exit %d and %q", name, o.status, o.stderr)
			}
			continue
		}
		got := o.decode(t, exitNotConverged)
		for key, value := range want["recording"].(map[string]any) {
			if _, isNumber := value.(float64); isNumber {
				near(t, name+" "+key, got.at("recording."+key), value, 1e-3*value.(float64))
			} else if got.at("recording."+key) != value {
				t.Errorf("%s: %s is %v, want %v", name, key, got.at("recording."+key), value)
			}
		}
		near(t, name+" plan", got.at("now.plan_error"), want["plan_error"], 0.03*want.number("plan_error"))
		if want["gradient_error"] != nil {
			tolerance := 0.03 * want.number("gradient_error")
			near(t, name+" gradient", got.at("now.gradient_error"), want["gradient_error"], tolerance)
		} else if got.at("now.gradient_error") != nil || got["loss"] != "none" {
			t.Errorf("%s has no gradient, but now is %v", name, got["now"])
		}
	}
}

func TestTheFlagsOfARecordingRepeatItsGradient(t *testing.T) {
	for name, files := range map[string]string{
		"temperature": "--scores F:input --cotangent F:output_grad",
		"costs":       "--cost F:input --cotangent F:output_grad",
		"padded":      "--scores F:input --cotangent F:output_grad",
		"dustbin":     "--scores F:input --log-cotangent F:output_grad",
	} {
		path := sampleRecording(name)
		flags := wordsOf(query(t, "advise --tol 0.5", "--load", path).at("recording.flags"))
		want := arraysOfRecording(t, name)["input_grad"].Values
		for _, source := range []string{"--load F", files} {
			out := filepath.Join(t.TempDir(), "gradient.npy")
			query(t, "grad "+strings.ReplaceAll(source, "F", path), append(flags, "--out", out)...)
			got, err := new(matfile.Reader).Read(out, nil, matfile.Options{Batch: true, List: matfile.No})
			if err != nil {
				t.Fatal(err)
			}
			if distance := floats.Distance(got.Values.RawMatrix().Data, want, 2); distance > 1e-5*floats.Norm(want, 2) {
				t.Errorf("%s with %s %v is %g from the recorded gradient", name, source, flags, distance)
			}
		}
	}
}

func TestAnOptionForARecordingHoldsWhenGradRunsIt(t *testing.T) {
	for _, name := range []string{"costs", "dustbin", "padded", "relaxed"} {
		load := []string{"--load", sampleRecording(name)}
		for _, option := range invoke(t, "advise --format json", load...).decode(t, exitNotConverged)["options"].([]any) {
			recommended := document(option.(map[string]any)["recommended"].(map[string]any))
			run := query(t, "grad", append(load, wordsOf(recommended["flags"])...)...)
			near(t, name, run.at("exact.relative_distance"), recommended["gradient_error"], 1e-6)
		}
	}
}

func TestAnUnknownLoopHasMeasuredErrorsAndNoTime(t *testing.T) {
	got := invoke(t, "advise --format json --load", sampleRecording("relaxed")).decode(t, exitNotConverged)
	for _, key := range []string{"recording.order", "recording.flags", "now.iterations", "now.estimated_seconds"} {
		if got.at(key) != nil {
			t.Errorf("%s is %v", key, got.at(key))
		}
	}
	first := document(got["options"].([]any)[0].(map[string]any))
	verdict := got["verdict"].(string)
	if first.at("recommended.relative_time") != nil || !mentions(verdict, "is not recognised") ||
		!mentions(verdict, "A plain loop needs") {
		t.Errorf("the verdict is %q, and the first option is %v", verdict, first)
	}
	if met := query(t, "advise --tol 0.1", "--load", sampleRecording("relaxed")); met["decision"] != "keep" {
		t.Errorf("within the tolerance, the decision is %v", met["decision"])
	}
}

func TestAWrongBackwardPassIsNamed(t *testing.T) {
	arrays := arraysOfRecording(t, "temperature")
	floats.Scale(0.4, arrays["input_grad"].Values) // This backward pass forgets to divide by ε.
	got := invoke(t, "advise --format json --load", arrays.save(t)).decode(t, exitNotConverged)
	near(t, "error", got.at("now.gradient_error"), 0.6, 0.01)
	if got.at("recording.recognised") != false || got.at("recording.iterations") != 12.0 ||
		!mentions(got["verdict"].(string), "wrong hand-written backward pass") {
		t.Errorf("got %v and %q", got["recording"], got["verdict"])
	}
}

func TestTheFlagsThatARefusalNamesSettleIt(t *testing.T) {
	shape := arraysOfRecording(t, "slack")["input"].Shape
	n, m := shape[len(shape)-2], shape[len(shape)-1]
	weights := []string{"--a", file(t, strings.Repeat("1\n", n)), "--b", file(t, strings.Repeat("1\n", m))}
	for _, args := range [][]string{
		{sampleRecording("noise-inside"), "--eps", "1"},
		{sampleRecording("slack"), "--mass", "n"},
		{sampleRecording("slack"), "--rho", "1"},
		append([]string{sampleRecording("slack")}, weights...),
	} {
		got := invoke(t, "advise --format json --load", args...).decode(t, exitNotConverged)
		if got.at("recording.recognised") != false || !(got.number("now.plan_error") > 0.01) {
			t.Errorf("%v: got %v and %v", args, got["recording"], got["now"])
		}
	}
}

func TestFlagsDoNotReplaceTheMeasuredErrors(t *testing.T) {
	load := "advise --format json --load " + sampleRecording("temperature")
	plain := invoke(t, load).decode(t, exitNotConverged)
	longer := invoke(t, load, "--iters", "500").decode(t, exitNotConverged)
	near(t, "with --iters", longer.at("now.gradient_error"), plain.at("now.gradient_error"), 0)
	other := invoke(t, load, "--eps", "0.8").decode(t, exitNotConverged)
	if other.at("recording.eps") != 0.8 || other.at("recording.recognised") != false {
		t.Errorf("with --eps, got %v", other["recording"])
	}
	if o := invoke(t, load, "--loss", "cost"); o.status != exitBadInput {
		t.Errorf("a loss that was not recorded gave exit %d", o.status)
	}
}

func TestAnItemOfARecordingHasItsOwnIndex(t *testing.T) {
	arrays := arraysOfRecording(t, "temperature")
	for key, array := range arrays {
		arrays[key] = matfile.NamedArray{Shape: []int{2, 4, 10, 10}, Values: array.Values}
	}
	path := arrays.save(t)
	whole := invoke(t, "advise --format json --load", path).decode(t, exitNotConverged)
	worst := int(whole.number("now.worst_item")) - 1
	near(t, "index", whole.at("now.worst_index"), []any{float64(worst / 4), float64(worst % 4)}, 0)
	one := invoke(t, "advise --format json --load", path, "--item", fmt.Sprint(worst+1)).decode(t, exitNotConverged)
	near(t, "the item alone", one.at("now.gradient_error"), whole.at("now.worst"), 1e-12)
	if o := invoke(t, "solve --item 7 --load", path); !mentions(o.stdout, "item 7 of 8, at index [1, 2]") {
		t.Errorf("got %s", o.stdout)
	}
}

func TestNaNInARecordingIsAFinding(t *testing.T) {
	for key, want := range map[string][2]string{
		"input":       {"forward", "before the layer"},
		"output":      {"forward", "in the layer's forward pass"},
		"output_grad": {"backward", "after the layer"},
		"input_grad":  {"backward", "in the layer's backward pass"},
	} {
		arrays := arraysOfRecording(t, "temperature")
		arrays[key].Values[345] = math.NaN()
		got := invoke(t, "advise --tol 0.5 --format json --load", arrays.save(t)).decode(t, exitNotConverged)
		verdict := got["verdict"].(string)
		if got.at("now.breakdown.pass") != want[0] || !mentions(verdict, want[1]) || !mentions(verdict, "item 4 at [3]") {
			t.Errorf("NaN in %s: got %v and %q", key, got["now"], verdict)
		}
	}
}

func TestABadRecordingIsRefusedWithItsCause(t *testing.T) {
	edited := func(edit func(namedArrays)) string {
		arrays := arraysOfRecording(t, "temperature")
		edit(arrays)
		return arrays.save(t)
	}
	whole, err := os.ReadFile(sampleRecording("temperature"))
	if err != nil {
		t.Fatal(err)
	}
	for cause, path := range map[string]string{
		"cut short":        file(t, string(whole[:len(whole)/2])),
		"not a recording":  namedArrays{"C": {Shape: []int{1, 1}, Values: []float64{1}}}.save(t),
		"format version 2": edited(func(a namedArrays) { a["version"] = matfile.NamedArray{Values: []float64{2}} }),
		"save both":        edited(func(a namedArrays) { delete(a, "input_grad") }),
		"output is 10 × 8": edited(func(a namedArrays) { slices.Reverse(a["output"].Shape[:2]) }),
		"a is one number":  edited(func(a namedArrays) { a["a"] = matfile.NamedArray{Values: []float64{1}} }),
		"limit for a":      edited(func(a namedArrays) { a["input"].Shape[0] = 1e7 }),
	} {
		if o := invoke(t, "advise --load", path); o.status != exitBadInput || !mentions(o.stderr, cause) {
			t.Errorf("want %q, got exit %d and %q", cause, o.status, o.stderr)
		}
	}
}

func TestARecordingCanBeSavedAndReopened(t *testing.T) {
	for _, name := range []string{"costs", "dustbin", "padded"} {
		saved := filepath.Join(t.TempDir(), "run")
		invoke(t, "run --load", sampleRecording(name), "--out", saved)
		want := query(t, "grad", "--load", sampleRecording(name))
		const key = "exact.relative_distance"
		near(t, name, query(t, "grad", "--load", saved).at(key), want.at(key), 1e-12)
	}
}

func TestRecorderPrintsThePythonFile(t *testing.T) {
	want, err := os.ReadFile("../recorder/sinkscope_recorder.py")
	if o := invoke(t, "recorder"); err != nil || o.status != exitDone || o.stdout != string(want) {
		t.Errorf("exit %d, error %v, and %d bytes for %d", o.status, err, len(o.stdout), len(want))
	}
}
