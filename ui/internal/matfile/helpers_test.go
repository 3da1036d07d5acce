package matfile

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	nan = math.NaN()
	inf = math.Inf(1)
)

type rows = [][]float64

func column(values ...float64) rows {
	var all rows
	for _, x := range values {
		all = append(all, []float64{x})
	}
	return all
}

func vector(length int) Options { return Options{Kind: Vector, Rows: []int{length}} }

func readContent(content string, opts Options) (*Array, error) {
	return new(Reader).Read("-", strings.NewReader(content), opts)
}

func rowsOf(a *Array) rows {
	var all rows
	for i := range a.Values.RawMatrix().Rows {
		all = append(all, a.Values.RawRowView(i))
	}
	return all
}

func sameRows(got, want rows) bool {
	return slices.EqualFunc(got, want, func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
	})
}

// reading is a test case: a file's content, and the values that reading the file must give.
type reading struct {
	name, content string
	opts          Options
	want          rows
	notice        string // notice is text that some notice must contain, or "none" if there must be no notice.
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, r := range readings {
		t.Run(r.name, func(t *testing.T) {
			array, err := readContent(r.content, r.opts)
			if err != nil {
				t.Fatalf("refused: %v", err)
			}
			if got := rowsOf(array); !sameRows(got, r.want) {
				t.Errorf("read %v, want %v; notices %q", got, r.want, array.Notices)
			}
			notices := strings.Join(array.Notices, "\n")
			if r.notice == "none" && notices != "" || r.notice != "none" && !strings.Contains(notices, r.notice) {
				t.Errorf("notices are %q, want %q", notices, r.notice)
			}
		})
	}
}

// refusal is a test case: the content of an invalid file, and the text that the error must contain.
type refusal struct {
	name, content string
	opts          Options
	parts         []string
}

func says(parts ...string) []string { return parts }

func checkRefusals(t *testing.T, refusals []refusal) {
	t.Helper()
	for _, r := range refusals {
		t.Run(r.name, func(t *testing.T) {
			array, err := readContent(r.content, r.opts)
			if err == nil {
				t.Fatalf("read as %v with notices %q", rowsOf(array), array.Notices)
			}
			checkMessage(t, err, r.parts...)
		})
	}
}

func checkMessage(t *testing.T, err error, parts ...string) {
	t.Helper()
	fileErr, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("got %v, want an *Error", err)
	}
	checkFlags(t, fileErr)
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the message lacks %q: %v", part, err)
		}
	}
}

var suggestedFlag = regexp.MustCompile(`add --([a-z-]+)`)

// checkFlags checks that an error's Flags are exactly the flags that its reason tells the user to add.
func checkFlags(t *testing.T, err *Error) {
	t.Helper()
	var want []string
	for _, match := range suggestedFlag.FindAllStringSubmatch(err.Reason, -1) {
		want = append(want, match[1])
	}
	if !slices.Equal(err.Flags, slices.Compact(want)) {
		t.Errorf("the flags are %q for the reason %q", err.Flags, err.Reason)
	}
}
