package setup

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"
)

// inFolder moves the test into a new folder that holds the given files.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func fromArgs(args []string, stdin io.Reader) (*Setup, error) {
	fs := pflag.NewFlagSet("", pflag.ContinueOnError)
	parsed := Flags(fs, GradientFlags()...)
	if err := fs.Parse(JoinAnswers(args)); err != nil {
		return nil, err
	}
	spec, err := parsed()
	if err != nil {
		return nil, err
	}
	return Build(spec, stdin)
}

func mustBuild(t *testing.T, line string) *Setup {
	t.Helper()
	s, err := fromArgs(strings.Fields(line), nil)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return s
}

func mustEdit(t *testing.T, s *Setup, edit func(*Spec)) *Setup {
	t.Helper()
	spec := s.Spec
	edit(&spec)
	edited, err := s.With(spec)
	if err != nil {
		t.Fatalf("%+v: %v", spec, err)
	}
	return edited
}

func checkRefused(t *testing.T, line, part string) {
	t.Helper()
	_, err := fromArgs(strings.Fields(line), nil)
	if !IsBadInput(err) || !strings.Contains(err.Error(), part) {
		t.Errorf("%s: got %v, want bad input with %q", line, err, part)
	}
}

func checkMatrix(t *testing.T, got *mat.Dense, cols int, values ...float64) {
	t.Helper()
	if want := mat.NewDense(len(values)/cols, cols, values); !mat.Equal(got, want) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
	}
}

func checkVector(t *testing.T, got []float64, values ...float64) {
	t.Helper()
	checkMatrix(t, mat.NewDense(1, len(got), got), len(values), values...)
}

func checkNotice(t *testing.T, s *Setup, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(s.Notices, "\n"), part) {
		t.Errorf("no notice has %q: %q", part, s.Notices)
	}
}
