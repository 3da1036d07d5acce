package setup

import (
	"maps"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func buildFromArgs(t *testing.T, args []string) *Setup {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	readSpec := Flags(flags, GradientFlags()...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	spec, err := readSpec()
	if err != nil {
		t.Fatal(err)
	}
	s, err := Build(spec, nil)
	if err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return s
}

func TestTheCommandLineOfAnEditedRecordingReopensIt(t *testing.T) {
	edits := []func(*Spec){
		func(s *Spec) { s.Eps = 0.7 },
		func(s *Spec) { s.Omega, s.Iters = "1.3", "30" },
		func(s *Spec) { s.Mass = "3" },
	}
	lines := []string{"costs.npz", "dustbin.npz", "padded.npz", "slack.npz --mass n", "noise-inside.npz --eps 1"}
	for _, line := range lines {
		loaded := buildFromArgs(t, strings.Fields("--load ../cli/testdata/recordings/"+line))
		for _, edit := range edits {
			spec := loaded.Spec
			edit(&spec)
			edited, err := loaded.With(spec)
			if err != nil {
				t.Fatal(err)
			}
			if !loaded.IsAsRecorded() || edited.IsAsRecorded() {
				t.Errorf("%v: only the setup before the edit is as recorded", edited.Args())
			}
			reopened := buildFromArgs(t, edited.Args())
			got, want := reopened.flagsToSave(), edited.flagsToSave()
			if !maps.Equal(got, want) {
				t.Errorf("%v reopens with %v, not %v", edited.Args(), got, want)
			}
			if reopened.Problem.Eps != edited.Problem.Eps {
				t.Errorf("%v reopens with ε = %v", edited.Args(), reopened.Problem.Eps)
			}
		}
	}
}
