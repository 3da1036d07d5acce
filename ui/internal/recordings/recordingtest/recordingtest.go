// Package recordingtest makes recordings for tests. Its Sinkhorn loop shares no code with the solver.
package recordingtest

import (
	"archive/zip"
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/matfile"
)

// Call describes one call of a Sinkhorn layer on a batch of square matrices. Each iteration normalises the rows and
// then the columns.
type Call struct {
	Items, Size int
	Scale       float64 // Scale is the standard deviation of the input.
	Eps         float64 // Eps is ε for a layer that takes scores, and −ε for a layer that takes costs.
	Iters       int
	Seed        uint64
}

// Arrays holds the arrays of a recording by name. In each array, the matrices of the batch are stacked vertically.
type Arrays map[string]*mat.Dense

// Run returns the four arrays of a recording. It draws input and output_grad at random, and computes output and
// input_grad from them in float64.
func (c Call) Run() Arrays {
	random := rand.New(rand.NewPCG(c.Seed, 1))
	arrays := Arrays{}
	for _, name := range []string{"input", "output", "output_grad", "input_grad"} {
		arrays[name] = mat.NewDense(c.Items*c.Size, c.Size, nil)
	}
	for i := range c.Items {
		item := func(name string) []float64 { return arrays[name].RawMatrix().Data[i*c.Size*c.Size:][:c.Size*c.Size] }
		input, outputGrad := item("input"), item("output_grad")
		for k := range input {
			input[k] = c.Scale * random.NormFloat64()
			outputGrad[k] = random.NormFloat64()
		}
		c.runItem(input, outputGrad, item("output"), item("input_grad"))
	}
	return arrays
}

// runItem runs the forward and backward passes for one batch item. It stores the plan in output, and the gradient
// with respect to the input in grad.
//
// In the log domain, each row or column normalisation is a log-softmax. The backward pass of that normalisation
// subtracts the softmax times the gradient's sum along the row or column.
func (c Call) runItem(input, outputGrad, output, grad []float64) {
	for k := range input {
		output[k] = math.Exp(input[k] / c.Eps)
	}
	plans := make([][]float64, 2*c.Iters)
	for half := range plans {
		for k, sum := range c.lineSums(output, half) {
			output[k] /= sum
		}
		plans[half] = slices.Clone(output)
	}
	floats.MulTo(grad, outputGrad, output)
	for half, plan := range slices.Backward(plans) {
		for k, sum := range c.lineSums(grad, half) {
			grad[k] -= plan[k] * sum
		}
	}
	floats.Scale(1/c.Eps, grad)
}

// lineSums returns a matrix in which each entry is replaced by the sum of its row, or of its column. half is the
// index of the Sinkhorn half step: an even index selects rows, and an odd index selects columns.
func (c Call) lineSums(matrix []float64, half int) []float64 {
	lineOf := func(k int) int { return [2]int{k / c.Size, k % c.Size}[half%2] }
	sums := make([]float64, c.Size)
	for k, entry := range matrix {
		sums[lineOf(k)] += entry
	}
	byEntry := make([]float64, len(matrix))
	for k := range byEntry {
		byEntry[k] = sums[lineOf(k)]
	}
	return byEntry
}

// Errors returns the relative errors of the call's plan and gradient. The reference values come from running the
// same call for 3,000 iterations.
func (c Call) Errors() (plan, gradient float64) {
	short := c.Run()
	c.Iters = 3000
	long := c.Run()
	relative := func(name string) float64 {
		exact := long[name].RawMatrix().Data
		return floats.Distance(short[name].RawMatrix().Data, exact, 2) / floats.Norm(exact, 2)
	}
	return relative("output"), relative("input_grad")
}

// WithoutGradient deletes input_grad and output_grad from a, and returns a.
func (a Arrays) WithoutGradient() Arrays {
	delete(a, "input_grad")
	delete(a, "output_grad")
	return a
}

// Bytes encodes the arrays as an .npz file. It assumes that each matrix in the batch is square.
func (a Arrays) Bytes(t testing.TB) []byte {
	t.Helper()
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for name, values := range a {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store})
		if err != nil {
			t.Fatal(err)
		}
		rows, size := values.Dims()
		array := matfile.Shaped{Values: values, Shape: []int{rows / size, size, size}}
		if err := matfile.WriteNPY(member, array); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

// Write saves the arrays as a recording file at filepath.Join(parts...).
func (a Arrays) Write(t testing.TB, parts ...string) {
	t.Helper()
	WriteFile(t, a.Bytes(t), parts...)
}

// WriteFile saves content at filepath.Join(parts...), in the same way as the Python recorder does. It creates the
// folder, writes a hidden temporary file, and then renames that file.
func WriteFile(t testing.TB, content []byte, parts ...string) {
	t.Helper()
	path := filepath.Join(parts...)
	dir := filepath.Dir(path)
	draft := filepath.Join(dir, ".draft.tmp")
	err := errors.Join(os.MkdirAll(dir, 0o700), os.WriteFile(draft, content, 0o600), os.Rename(draft, path))
	if err != nil {
		t.Fatal(err)
	}
}
