package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// An outcome is what a command line printed, and its exit status.
type outcome struct {
	line           string
	stdout, stderr string
	status         int
}

// invoke runs the words of line, followed by more arguments.
func invoke(t *testing.T, line string, more ...string) outcome {
	t.Helper()
	args := append(strings.Fields(line), more...)
	var stdout, stderr bytes.Buffer
	status := Run(t.Context(), args, strings.NewReader(""), &stdout, &stderr)
	return outcome{strings.Join(args, " "), stdout.String(), stderr.String(), status}
}

// A document is decoded JSON.
type document map[string]any

// query runs a command that must succeed, and decodes its JSON.
func query(t *testing.T, line string, more ...string) document {
	t.Helper()
	return invoke(t, line+" --format json", more...).decode(t, exitDone)
}

func (o outcome) decode(t *testing.T, status int) (d document) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &d); err != nil || o.status != status {
		t.Fatalf("%s: exit %d, want %d; JSON error %v; stderr %q", o.line, o.status, status, err, o.stderr)
	}
	return d
}

// at follows a path of keys, separated by dots.
func (d document) at(path string) any {
	var value any = map[string]any(d)
	for key := range strings.SplitSeq(path, ".") {
		value = value.(map[string]any)[key]
	}
	return value
}

func (d document) number(path string) float64 {
	if number, ok := d.at(path).(float64); ok {
		return number
	}
	return math.NaN()
}

// differ returns the largest difference between two numbers or nested lists of
// them, and +Inf if their shapes disagree.
func differ(got, want any) float64 {
	if list, ok := want.([]any); ok {
		other, ok := got.([]any)
		if !ok || len(other) != len(list) {
			return math.Inf(1)
		}
		worst := 0.0
		for i := range list {
			worst = max(worst, differ(other[i], list[i]))
		}
		return worst
	}
	number, ok := got.(float64)
	if !ok {
		return math.Inf(1)
	}
	return math.Abs(number - want.(float64))
}

func near(t *testing.T, what string, got, want any, tolerance float64) {
	t.Helper()
	if !(differ(got, want) <= tolerance) {
		t.Errorf("%s: got %v, want %v to %g", what, got, want, tolerance)
	}
}

// file writes text into a new file and returns its path.
func file(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// asCSV writes a number, a list as a column, or a list of rows.
func asCSV(value any) string {
	list, ok := value.([]any)
	if !ok {
		return fmt.Sprintln(value)
	}
	var text strings.Builder
	for _, row := range list {
		text.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ",") + "\n")
	}
	return text.String()
}
