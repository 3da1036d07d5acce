package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// object is a JSON object that keeps its keys in order.
type object []field

// field is one key and value of an object. The value may be nil, a bool, an int, a uint64, a float64, a string,
// an object, a lazyMatrix, a lazyObjects, a tensor, or a slice of float64s, ints, strings or objects.
type field struct {
	key   string
	value any
}

// lazyMatrix is a matrix whose rows are computed one at a time, while they are being written.
type lazyMatrix struct {
	rowCount int
	row      func(i int) []float64
}

// lazyObjects is a list of JSON objects that are computed while they are being written. Each object takes one line
// of output. The function that computes an object may be called from several goroutines at once.
type lazyObjects struct {
	count  int
	object func(i int) object
}

// tensor is an array in row-major order. It is written as nested lists, or as a number if shape is empty.
type tensor struct {
	values []float64
	shape  []int
}

// known builds an optional JSON value. It returns value if ok is true, and otherwise nil, which is written as null.
func known[T any](value T, ok bool) any {
	if !ok {
		return nil
	}
	return value
}

// nullUnless sets every value in fields to null if ok is false. It returns fields.
func nullUnless(ok bool, fields object) object {
	if !ok {
		for i := range fields {
			fields[i].value = nil
		}
	}
	return fields
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// jsonWriter streams JSON, and writes null for NaN and infinities. The encoding/json package is not used, because
// it would hold the text of a whole plan in memory, and because it rejects numbers that are not finite.
type jsonWriter struct {
	*bufio.Writer
	failed bool // failed is set after a write fails, so that the writing of a long list can stop early.
}

// writeJSON writes o as JSON, followed by a newline. Any write error is reported when the caller flushes w.
func writeJSON(w *bufio.Writer, o object) {
	out := &jsonWriter{Writer: w}
	out.value(o, 0)
	out.text("\n")
}

func (w *jsonWriter) text(s string) {
	_, err := w.WriteString(s)
	w.failed = err != nil
}

// value writes its argument as JSON, at the indentation level depth. It panics if the argument's type is not
// supported.
func (w *jsonWriter) value(value any, depth int) {
	switch v := value.(type) {
	case nil:
		w.text("null")
	case int:
		w.text(strconv.Itoa(v))
	case bool, uint64:
		w.text(fmt.Sprint(v))
	case string:
		quoted, _ := json.Marshal(v) // Marshalling a string cannot fail.
		w.text(string(quoted))
	case float64:
		w.number(v)
	case []float64:
		w.numbers(v)
	case []int:
		w.text(strings.ReplaceAll(fmt.Sprint(v), " ", ", "))
	case object:
		w.list("{", "}", len(v), depth, func(i int) {
			w.key(v[i].key)
			w.value(v[i].value, depth+1)
		})
	case []object:
		w.list("[", "]", len(v), depth, func(i int) { w.value(v[i], depth+1) })
	case []string:
		w.list("[", "]", len(v), depth, func(i int) { w.value(v[i], depth+1) })
	case lazyMatrix:
		w.list("[", "]", v.rowCount, depth, func(i int) { w.numbers(v.row(i)) })
	case lazyObjects:
		const numbersPerObject = 8 // Formatting a typical object takes as long as formatting this many numbers.
		w.parallelList(v.count, numbersPerObject, depth, func(w *jsonWriter, i int) { w.objectOnOneLine(v.object(i)) })
	case tensor:
		w.tensor(v, depth)
	default:
		panic(fmt.Sprintf("no JSON form for %T", value))
	}
}

func (w *jsonWriter) objectOnOneLine(o object) {
	w.text("{")
	for i, f := range o {
		if i > 0 {
			w.text(", ")
		}
		w.key(f.key)
		w.value(f.value, 0)
	}
	w.text("}")
}

func (w *jsonWriter) key(key string) {
	w.text(`"`)
	w.text(key)
	w.text(`": `)
}

func (w *jsonWriter) tensor(t tensor, depth int) {
	switch len(t.shape) {
	case 0:
		w.number(t.values[0])
	case 1:
		w.numbers(t.values)
	default:
		sliceSize := len(t.values) / max(t.shape[0], 1)
		w.parallelList(t.shape[0], sliceSize, depth, func(w *jsonWriter, i int) {
			slice := tensor{values: t.values[i*sliceSize : (i+1)*sliceSize], shape: t.shape[1:]}
			w.tensor(slice, depth+1)
		})
	}
}

// list writes count items between two brackets. Each item starts on a new line.
func (w *jsonWriter) list(opening, closing string, count, depth int, writeItem func(i int)) {
	w.text(opening)
	w.items(0, count, depth, writeItem)
	if count > 0 {
		w.newLine(depth)
	}
	w.text(closing)
}

// items writes the list elements whose indices are in the range [from, to). It also writes the comma and the line
// break that precede each element.
func (w *jsonWriter) items(from, to, depth int, writeItem func(i int)) {
	for i := from; i < to && !w.failed; i++ {
		if i > 0 {
			w.text(",")
		}
		w.newLine(depth + 1)
		writeItem(i)
	}
}

func (w *jsonWriter) newLine(depth int) {
	w.text("\n")
	w.text(strings.Repeat(" ", 2*depth))
}

// parallelList writes a JSON array, and formats its items on all cores. count is the number of items, and
// numbersPerItem estimates how many numbers each item holds. Each core formats a block of items into its own
// buffer, and the buffers are then written in order.
func (w *jsonWriter) parallelList(count, numbersPerItem, depth int, writeItem func(w *jsonWriter, i int)) {
	const numbersPerBlock = 16 << 10
	blockSize := numbersPerBlock / max(numbersPerItem, 1)
	// One goroutine writes the list if it fits in a single block, or if a single item is larger than a block.
	if blockSize == 0 || count <= blockSize {
		w.list("[", "]", count, depth, func(i int) { writeItem(w, i) })
		return
	}
	w.text("[")
	buffers := make([]bytes.Buffer, runtime.GOMAXPROCS(0))
	for first := 0; first < count && !w.failed; first += blockSize * len(buffers) {
		var group sync.WaitGroup
		for b := range buffers {
			group.Go(func() {
				from := first + b*blockSize
				block := &jsonWriter{Writer: bufio.NewWriter(&buffers[b])}
				block.items(from, min(from+blockSize, count), depth, func(i int) { writeItem(block, i) })
				_ = block.Flush() // Writing to memory cannot fail.
			})
		}
		group.Wait()
		for b := range buffers {
			_, err := buffers[b].WriteTo(w)
			w.failed = err != nil
		}
	}
	w.newLine(depth)
	w.text("]")
}

func (w *jsonWriter) numbers(values []float64) {
	w.text("[")
	for i, v := range values {
		if i > 0 {
			w.text(", ")
		}
		w.number(v)
	}
	w.text("]")
}

// number writes v with the fewest digits that read back as v. A whole number gets a decimal point,
// so that a reader such as Python's json module gives a float and not an integer.
func (w *jsonWriter) number(v float64) {
	if !isFinite(v) {
		w.text("null")
		return
	}
	digits := strconv.AppendFloat(w.AvailableBuffer(), v, 'g', -1, 64)
	if v == math.Trunc(v) && !bytes.Contains(digits, []byte("e")) {
		digits = append(digits, ".0"...)
	}
	_, err := w.Write(digits)
	w.failed = err != nil
}
