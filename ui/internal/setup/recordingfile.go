package setup

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/matfile"
)

// This file reads a recording: an .npz file with what a layer received and returned in one call.

// MaxRecordingBytes is the most memory that the arrays of one recording may take, at 8 bytes for each number.
const MaxRecordingBytes = 1 << 30

// recordingVersion is the newest format version of a recording that this program reads.
const recordingVersion = 1

// A RecordingFault is a reason why a recording cannot be analysed.
type RecordingFault int

// These are the reasons why a recording cannot be analysed.
const (
	// The file is missing, half-written or damaged, or is not an .npz file.
	Unreadable     RecordingFault = iota + 1
	NotARecording                 // The archive has no arrays named input and output.
	UnknownVersion                // The recording has a format version that this program does not read.
	TooLarge                      // The arrays would take more than MaxRecordingBytes.
	// The arrays' shapes disagree, or their values do not form a valid transport problem.
	BadArrays
	NotFinite // The forward pass has NaN. The cause is a *recording.NotFiniteError.
	// The transport problem cannot be inferred. The cause is a *recording.UnknownProblemError.
	NoVerdict
)

// RecordingError reports a recording that cannot be analysed. IsBadInput returns true for this error.
type RecordingError struct {
	File   string
	Fault  RecordingFault
	Reason string // Reason gives the cause and the remedy, without the file's name. It is safe to show in a terminal.
	cause  error
}

func (e *RecordingError) Error() string { return Clean(e.File) + ": " + e.Reason }

// Unwrap returns a *matfile.Error with the same file name and reason. If an error from package recording was the
// cause, Unwrap returns that error too.
func (e *RecordingError) Unwrap() []error {
	wrapped := []error{&matfile.Error{File: Clean(e.File), Reason: e.Reason}}
	if e.cause != nil {
		wrapped = append(wrapped, e.cause)
	}
	return wrapped
}

// RecordingFile is a recording that has been read.
type RecordingFile struct {
	recording.Recording
	Path string
	// BatchShape holds the dimensions that come before each item's rows and columns. It is empty for one matrix.
	BatchShape []int
}

// IsRecording reports whether --load treats path as a single recording, rather than as a saved run or a folder.
func IsRecording(path string) bool {
	return matfile.IsArchive(path) || strings.EqualFold(filepath.Ext(path), ".npz") && !isFolder(path)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// ReadRecording reads a recording, and checks that the shapes of its arrays agree. Any error that it returns is a
// *RecordingError.
func ReadRecording(path string) (*RecordingFile, error) {
	f := &RecordingFile{Path: path}
	arrays, err := f.readArrays()
	if err != nil {
		return nil, err
	}
	if err := f.takeArrays(arrays); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *RecordingFile) fault(fault RecordingFault, format string, args ...any) *RecordingError {
	return &RecordingError{File: f.Path, Fault: fault, Reason: Clean(fmt.Sprintf(format, args...))}
}

// readFault turns an error from reading the archive into a *RecordingError.
func (f *RecordingFile) readFault(err error) *RecordingError {
	if tooLarge, ok := errors.AsType[*model.InputError](err); ok {
		return f.fault(TooLarge, "%s", tooLarge.Reason)
	}
	if fileErr, ok := errors.AsType[*matfile.Error](err); ok {
		return f.fault(Unreadable, "%s", fileErr.Reason)
	}
	return f.fault(Unreadable, "it cannot be read: %v", err)
}

// readArrays opens the .npz archive and returns its arrays by name. It reads only the arrays that the recording
// format defines.
func (f *RecordingFile) readArrays() (map[string]matfile.NamedArray, error) {
	names := []string{"version", "input", "output", "output_grad", "input_grad", "a", "b"}
	archive, err := matfile.OpenArchive(f.Path)
	if err != nil {
		return nil, f.readFault(err)
	}
	defer archive.Close()
	if !archive.Has("input") && !archive.Has("output") {
		return nil, f.fault(NotARecording, "it is not a recording, which has arrays named input and output; "+
			"its arrays are %s. To use one as the matrix, give --scores or --cost as FILE:NAME", archive.List())
	}
	if size := archive.Bytes(names...); size > MaxRecordingBytes {
		return nil, f.fault(TooLarge, "its arrays would take %.3g GiB, and the limit for a recording is 1 GiB; "+
			"record fewer items, as in record(…, items=16)", size/MaxRecordingBytes)
	}
	arrays := map[string]matfile.NamedArray{}
	for _, name := range names {
		if !archive.Has(name) {
			continue
		}
		array, err := archive.Read(name)
		if err != nil {
			return nil, f.readFault(err)
		}
		if name == "version" && !slices.Equal(array.Values, []float64{recordingVersion}) {
			return nil, f.versionFault(array)
		}
		arrays[name] = array
	}
	return arrays, nil
}

func (f *RecordingFile) versionFault(version matfile.NamedArray) error {
	if len(version.Values) != 1 {
		return f.fault(UnknownVersion, "its version is not one number; save version=%d", recordingVersion)
	}
	return f.fault(UnknownVersion, "it has format version %v, and this sinkscope reads only version %d; "+
		"use a newer sinkscope, or record again with the file that \"sinkscope recorder\" prints",
		version.Values[0], recordingVersion)
}

// takeArrays checks the shapes of a recording's arrays, and stores the arrays in f. The matrices of a batch are
// stacked vertically into one matrix.
func (f *RecordingFile) takeArrays(arrays map[string]matfile.NamedArray) (err error) {
	if err := f.checkShapes(arrays); err != nil {
		return err
	}
	shape := arrays["input"].Shape
	rank := len(shape)
	f.BatchShape = shape[:rank-2]
	f.Items = itemCount(f.BatchShape)
	stacked := func(name string) *mat.Dense {
		array, ok := arrays[name]
		if !ok {
			return nil
		}
		cols := array.Shape[rank-1]
		return mat.NewDense(len(array.Values)/cols, cols, array.Values)
	}
	f.Input, f.Output = stacked("input"), stacked("output")
	f.InputGrad, f.OutputGrad = stacked("input_grad"), stacked("output_grad")
	f.A, err = f.weightsOf(arrays, "a", shape[rank-2])
	if err != nil {
		return err
	}
	f.B, err = f.weightsOf(arrays, "b", shape[rank-1])
	return err
}

// checkShapes checks the shapes of the input, the output and their gradients.
func (f *RecordingFile) checkShapes(arrays map[string]matfile.NamedArray) error {
	input, hasInput := arrays["input"]
	output, hasOutput := arrays["output"]
	_, hasInputGrad := arrays["input_grad"]
	_, hasOutputGrad := arrays["output_grad"]
	rank := len(input.Shape)
	switch {
	case !hasInput || !hasOutput:
		return f.fault(BadArrays, "it has only one of the arrays input and output; save both")
	case hasInputGrad != hasOutputGrad:
		return f.fault(BadArrays, "it has only one of the arrays input_grad and output_grad; save both, or neither")
	case rank < 2 || len(input.Values) == 0:
		return f.fault(BadArrays, "the shape of its input is %s; save a matrix, or a batch of matrices",
			input.DescribeShape())
	}
	withDustbin := slices.Concat(input.Shape[:rank-2], []int{input.Shape[rank-2] + 1, input.Shape[rank-1] + 1})
	if !slices.Equal(output.Shape, input.Shape) && !slices.Equal(output.Shape, withDustbin) {
		return f.fault(BadArrays, "the shapes disagree: input is %s and output is %s; "+
			"save an output of the input's shape, or with one more row and column for a dustbin",
			input.DescribeShape(), output.DescribeShape())
	}
	for _, name := range []string{"input", "output"} {
		if grad, ok := arrays[name+"_grad"]; ok && !slices.Equal(grad.Shape, arrays[name].Shape) {
			return f.fault(BadArrays, "the shapes disagree: %s is %s and %s_grad is %s; "+
				"save the gradient of that same tensor", name, arrays[name].DescribeShape(), name, grad.DescribeShape())
		}
	}
	return nil
}

// weightsOf returns the recorded weights with the given name, "a" or "b", or nil if they were not recorded. length
// says how many weights each item of the batch needs.
func (f *RecordingFile) weightsOf(arrays map[string]matfile.NamedArray, name string, length int) ([]float64, error) {
	array, ok := arrays[name]
	if !ok {
		return nil, nil
	}
	if count := len(array.Values); count == length || count == length*f.Items {
		return array.Values, nil
	}
	// If the output is larger than the input, the layer has added a dustbin (an extra point for unmatched mass). The
	// solver then sets the weights itself, so the recorded weights can be ignored.
	if f.Output.RawMatrix().Cols > f.Input.RawMatrix().Cols {
		return nil, nil
	}
	return nil, f.fault(BadArrays, "the shapes disagree: input is %s and %s is %s; "+
		"save %d weights for each item, or %d for all the items to share",
		arrays["input"].DescribeShape(), name, array.DescribeShape(), length, length)
}

// ItemIndex converts a flat index into a multidimensional index, for a batch of the given shape. Both indices count
// from 0, as in PyTorch.
func ItemIndex(shape []int, item int) []int {
	index := make([]int, len(shape))
	for axis, size := range slices.Backward(shape) {
		index[axis] = item % size
		item /= size
	}
	return index
}

// ItemName returns the name of a batch item, such as "item 82 at [2, 17]". The item is passed as a flat index from
// 0, but is printed counting from 1, to match --item. The brackets hold its multidimensional index in a batch of
// the given shape.
func ItemName(shape []int, item int) string {
	return fmt.Sprintf("item %d at %s", item+1, IndexText(shape, item))
}

// IndexText writes an item's index as Python would, as in "[2, 17]".
func IndexText(shape []int, item int) string {
	return strings.ReplaceAll(fmt.Sprint(ItemIndex(shape, item)), " ", ", ")
}
