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

// An object is a JSON object that keeps its order. encoding/json would hold a
// whole plan in memory as text, and refuses what is not finite; this streams,
// and writes null.
type object []field

// A field's value is nil, a bool, int, uint64, float64 or string, an object, a
// slice of floats, ints, strings or objects, rows, lines or a tensor.
type field struct {
	key   string
	value any
}

// rows is a matrix that is read a row at a time.
type rows struct {
	count int
	row   func(i int) []float64
}

// lines is a list of objects that are made as they are needed, on any goroutine, and written one a line.
type lines struct {
	count  int
	object func(i int) object
}

// tensor is an array in C order, which is written as nested lists. With no dimensions it is a number.
type tensor struct {
	values []float64
	shape  []int
}

// unknown makes every value null.
func unknown(fields object) object {
	for i := range fields {
		fields[i].value = nil
	}
	return fields
}

// known returns value if ok, and otherwise null.
func known[T any](value T, ok bool) any {
	if !ok {
		return nil
	}
	return value
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// jsonWriter leaves its errors in the buffer, for Flush to return.
type jsonWriter struct {
	*bufio.Writer
	failed bool
}

func writeJSON(w *bufio.Writer, o object) {
	out := &jsonWriter{Writer: w}
	out.value(o, 0)
	out.text("\n")
}

func (w *jsonWriter) text(s string) {
	_, err := w.WriteString(s)
	w.failed = err != nil
}

func (w *jsonWriter) value(value any, depth int) {
	switch v := value.(type) {
	case nil:
		w.text("null")
	case int:
		w.text(strconv.Itoa(v))
	case bool, uint64:
		w.text(fmt.Sprint(v))
	case string:
		quoted, _ := json.Marshal(v) // every string can be marshalled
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
	case rows:
		w.list("[", "]", v.count, depth, func(i int) { w.numbers(v.row(i)) })
	case lines:
		const typicalLine = 8 // as long as this many numbers take
		w.longList(v.count, typicalLine, depth, func(w *jsonWriter, i int) { w.line(v.object(i)) })
	case tensor:
		w.tensor(v, depth)
	default:
		panic(fmt.Sprintf("no JSON form for %T", value))
	}
}

func (w *jsonWriter) line(o object) {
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
		stride := len(t.values) / max(t.shape[0], 1)
		w.longList(t.shape[0], stride, depth, func(w *jsonWriter, i int) { w.tensor(tensor{t.values[i*stride:][:stride], t.shape[1:]}, depth+1) })
	}
}

// list writes its items a line each.
func (w *jsonWriter) list(opening, closing string, count, depth int, item func(i int)) {
	w.text(opening)
	w.items(0, count, depth, item)
	if count > 0 {
		w.newLine(depth)
	}
	w.text(closing)
}

func (w *jsonWriter) items(from, to, depth int, item func(i int)) {
	for i := from; i < to && !w.failed; i++ {
		if i > 0 {
			w.text(",")
		}
		w.newLine(depth + 1)
		item(i)
	}
}

func (w *jsonWriter) newLine(depth int) {
	w.text("\n")
	w.text(strings.Repeat(" ", 2*depth))
}

// longList is list for items of about that many numbers each, whose digits are found on all cores.
func (w *jsonWriter) longList(count, numbers, depth int, item func(w *jsonWriter, i int)) {
	const numbersAtOnce = 16 << 10
	step := numbersAtOnce / max(numbers, 1)
	if step == 0 || count <= step {
		w.list("[", "]", count, depth, func(i int) { item(w, i) })
		return
	}
	w.text("[")
	blocks := make([]bytes.Buffer, runtime.GOMAXPROCS(0))
	for first := 0; first < count && !w.failed; first += step * len(blocks) {
		var group sync.WaitGroup
		for b := range blocks {
			group.Go(func() {
				own := &jsonWriter{Writer: bufio.NewWriter(&blocks[b])}
				own.items(first+b*step, min(first+(b+1)*step, count), depth, func(i int) { item(own, i) })
				_ = own.Flush() // into memory
			})
		}
		group.Wait()
		for b := range blocks {
			_, err := blocks[b].WriteTo(w)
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

// number writes the shortest digits that read back as v. A whole number gets a
// decimal point, so that readers which tell integers apart see one type.
func (w *jsonWriter) number(v float64) {
	if !finite(v) {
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
