package cli

import (
	"slices"
	"strings"
	"testing"

	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

func TestThePresentErrorAndEachOptionAreSaidOnceBeforeTheSearchEnds(t *testing.T) {
	preset, err := presets.Find("paper")
	if err != nil {
		t.Fatal(err)
	}
	batch, err := preset.Batch(12, 9, 1)
	if err != nil {
		t.Fatal(err)
	}
	batch.Problem.A = append(slices.Repeat([]float64{1}, 11), 0)
	var said, notes []string
	early := earlyAdvice{
		say:      func(sentence string) { said = append(said, sentence) },
		sayNotes: func(added ...string) { notes = append(notes, added...) },
	}
	settings := advice.Settings{Grad: solver.GradSettings{Iters: 5}, HasK: true}
	settings.Publish = func(partial advice.Advice) { early.update(words.Adviser{Advice: partial}) }
	result, err := advice.Advise(t.Context(), batch, settings)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Options) < 2 || len(said) != 1+len(result.Options) || !strings.HasPrefix(said[0], "After 5 iterations") {
		t.Errorf("for %d options, advise said %q", len(result.Options), said)
	}
	if len(notes) != 1 || !strings.HasPrefix(notes[0], "Zero weights (1 in a") {
		t.Errorf("the notes on one zero weight are %q", notes)
	}
}
