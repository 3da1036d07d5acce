package matfile

import (
	"encoding/csv"
	"math"
	"strings"
	"testing"
)

func TestCSVWriterQuotesAsTheStandardLibraryDoes(t *testing.T) {
	names := []string{"", "plain", " leading", "\u00a0leading", "trailing ", "a,b", `say "hi"`, `\.`, "名前"}
	var got, want strings.Builder
	if err := WriteTable(&got, names, 0, nil); err != nil {
		t.Fatal(err)
	}
	if err := csv.NewWriter(&want).WriteAll([][]string{names}); err != nil {
		t.Fatal(err)
	}
	if got.String() != want.String() {
		t.Errorf("wrote %q, want %q", got.String(), want.String())
	}
}

func TestCSVWriterGuardsEveryCellThatIsNotANumber(t *testing.T) {
	type label string
	cells := []any{-1, -2.5, 1e6, CompactNumber(1e6), math.NaN(), nil, true, "-1", label("=A1"), "\x1b[31m@red"}
	var got strings.Builder
	if err := WriteTable(&got, []string{"+h"}, 1, func(int) []any { return cells }); err != nil {
		t.Fatal(err)
	}
	if want := "'+h\n-1,-2.5,1000000,1e+06,,,true,'-1,'=A1,'@red\n"; got.String() != want {
		t.Errorf("wrote %q, want %q", got.String(), want)
	}
}
